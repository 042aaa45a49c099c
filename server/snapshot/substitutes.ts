import { createHmac, randomBytes } from 'node:crypto';
import { fromLatin1, latin1, toHex } from '../../shared/bytes.js';

/** Fewer than this would also be found where they mean something else, as in a counter. */
const LEAST_TO_SEARCH = { bytes: 6, distinct: 3 } as const;
const MARK = 'ANON';
const UUID_TEXT = /[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}/i;

const dashed = (digits: string): string => digits.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');

/**
 * Gives each identifier a substitute of its length, the same wherever it stands. The key is thrown away, so that trying
 * every serial number of a model leads nowhere.
 */
export class Substitutes {
  private readonly key = randomBytes(32);
  /** By each form in which an identifier may stand elsewhere, as Latin-1. */
  private readonly known = new Map<string, string>();

  /** For a serial number or a tag. The spaces and NULs that pad it stay. */
  text(padded: Uint8Array): Uint8Array {
    const whole = latin1(padded);
    const replaced = whole.replace(/[^ \0](.*[^ \0])?/s, (text) => {
      const digits = toHex(this.draw(fromLatin1(text), text.length)).toUpperCase();
      const substitute = (text.length > 2 * MARK.length ? MARK + digits : digits).slice(0, text.length);
      this.remember(fromLatin1(text), text, substitute);
      this.remember(fromLatin1(text), utf16Of(text), utf16Of(substitute));
      return substitute;
    });
    return fromLatin1(replaced);
  }

  /** Zeros and ones name nothing, and stay. So do the bytes in `kept`, such as those of the maker's OUI. */
  bytes(identifier: Uint8Array, kept: readonly number[] = []): Uint8Array {
    if (identifier.every((byte) => byte === 0) || identifier.every((byte) => byte === 0xff)) return identifier;
    const earlier = this.known.get(latin1(identifier));
    if (earlier !== undefined) return fromLatin1(earlier);
    const substitute = this.draw(identifier, identifier.length);
    for (const at of kept) substitute[at] = identifier[at] ?? 0;
    const [from, to] = [toHex(identifier), toHex(substitute)];
    this.remember(identifier, latin1(identifier), latin1(substitute));
    this.remember(identifier, latin1(identifier.toReversed()), latin1(substitute.toReversed()));
    for (const spell of [String, dashed]) {
      this.remember(identifier, spell(from), spell(to));
      this.remember(identifier, spell(from).toUpperCase(), spell(to).toUpperCase());
    }
    return substitute;
  }

  /** It stays a UUID of its version and variant. */
  uuid(identifier: Uint8Array): Uint8Array {
    return this.bytes(identifier, [6, 8]);
  }

  /** What follows the naming authority is the maker's to choose, so none of it stays. */
  nqn(padded: Uint8Array): Uint8Array {
    const [name = ''] = latin1(padded).split('\0');
    const [, authority = '', own = name] = /^(nqn\.[\w.-]{1,128}:(?:uuid:)?)(.*)$/s.exec(name) ?? [];
    const uuid = UUID_TEXT.exec(own)?.[0].replaceAll('-', '');
    let substitute = own.trim() && `anonymised-${toHex(this.draw(fromLatin1(own), 6))}`;
    if (uuid) substitute = dashed(toHex(this.uuid(Buffer.from(uuid, 'hex'))));
    return fromLatin1((authority + substitute).padEnd(padded.length, '\0').slice(0, padded.length));
  }

  /** Replaces, in place, every identifier seen so far, in whatever field it has been copied to. */
  replaceAllIn(bytes: Uint8Array): void {
    const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    for (const [from, to] of [...this.known].toSorted(([a], [b]) => b.length - a.length)) {
      for (let at = buffer.indexOf(from, 0, 'latin1'); at >= 0; at = buffer.indexOf(from, at + from.length, 'latin1')) {
        buffer.write(to, at, 'latin1');
      }
    }
  }

  private remember(identifier: Uint8Array, from: string, to: string): void {
    const isDistinctive =
      identifier.length >= LEAST_TO_SEARCH.bytes && new Set(identifier).size >= LEAST_TO_SEARCH.distinct;
    if (isDistinctive) this.known.set(from, to);
  }

  private draw(identifier: Uint8Array, length: number): Uint8Array {
    const block = (index: number): Buffer =>
      createHmac('sha256', this.key).update(`${index} `).update(identifier).digest();
    const blocks = Array.from({ length: Math.ceil(length / 32) }, (_, index) => block(index));
    return new Uint8Array(Buffer.concat(blocks).subarray(0, length));
  }
}

function utf16Of(text: string): string {
  return Buffer.from(text, 'utf16le').toString('latin1');
}
