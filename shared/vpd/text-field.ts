import { concatBytes, fromLatin1, latin1, toHex } from '../bytes.js';
import { trimPadding } from '../text.js';

export const END_OF_FIELDS = 0xc1;
const MAX_LENGTH = 0x3f;
const TYPE_TEXT = 0xc0;
const BCD_PLUS = '0123456789 -.???';

export function fieldLength(typeAndLength: number): number {
  return typeAndLength & MAX_LENGTH;
}

/** Binary fields come out as hex. Text is Latin-1 in an English area, and UTF-16 in any other. */
export function decodeTextField(typeAndLength: number, body: Uint8Array, english: boolean): string {
  switch (typeAndLength >> 6) {
    case 0:
      return toHex(body);
    case 1:
      return trimPadding(toHex(body).replace(/./g, (digit) => BCD_PLUS.charAt(parseInt(digit, 16))));
    case 2:
      return trimPadding(sixBitAscii(body));
    default:
      return trimPadding(english ? latin1(body) : utf16(body));
  }
}

function sixBitAscii(body: Uint8Array): string {
  const codes = Array.from({ length: Math.floor((body.length * 8) / 6) }, (_, index) => {
    const at = (index * 6) >> 3;
    return 0x20 + ((((body[at] ?? 0) | ((body[at + 1] ?? 0) << 8)) >> ((index * 6) & 7)) & 0x3f);
  });
  return String.fromCharCode(...codes);
}

function utf16(body: Uint8Array): string {
  const unit = (_: unknown, index: number): number => (body[index * 2] ?? 0) | ((body[index * 2 + 1] ?? 0) << 8);
  return String.fromCharCode(...Array.from({ length: body.length >> 1 }, unit));
}

/** Pads with spaces to `minLength`, which must not be 1: a one-character field would read as the end mark. */
export function encodeTextField(label: string, text: string, minLength: number): Uint8Array {
  if (text.length > MAX_LENGTH || /[\u0100-\uffff]/.test(text)) {
    throw new RangeError(`${label} takes at most ${MAX_LENGTH} Latin-1 characters`);
  }
  const padded = text.padEnd(text.length === 1 ? Math.max(2, minLength) : minLength);
  return concatBytes([[TYPE_TEXT | padded.length], fromLatin1(padded)]);
}
