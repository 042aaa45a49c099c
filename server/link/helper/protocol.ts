// What a helper program or the relay may say. docs/adapters.md and docs/relay.md describe the lines.
import { printable } from '../../../shared/text.js';

/** Twice the relay's longest message, with room for its words. */
export const MAX_LINE_BYTES = 16_384;
const QUOTED_CHARACTERS = 80;
const REFUSALS = ['nack', 'collision', 'timeout', 'unsupported'] as const;

export type Answer =
  | { word: 'ok'; bytes: Uint8Array }
  | { word: (typeof REFUSALS)[number] }
  | { word: 'error'; text: string }
  /** Only from the relay: a system call and its errno. */
  | { word: 'failed'; call: string; errno: number };

export type Line = Answer | { word: 'received'; bytes: Uint8Array };

/** Null for a line that is not in the protocol. */
export function parseLine(text: string): Line | null {
  const [first = '', ...rest] = text.split(/[ \t]+/);
  const word = first.toLowerCase();
  if (word === 'error') return { word, text: rest.join(' ') };
  if (word === 'failed') return parseFailure(rest);
  if (word === 'ok' || word === 'received') {
    const bytes = parseBytes(rest);
    const isEmptyFrame = word === 'received' && bytes?.length === 0;
    return bytes && !isEmptyFrame ? { word, bytes } : null;
  }
  const refusal = REFUSALS.find((each) => each === word);
  return refusal && rest.length === 0 ? { word: refusal } : null;
}

function parseBytes([digits = '', ...surplus]: string[]): Uint8Array | null {
  const isHex = digits.length % 2 === 0 && /^[0-9a-f]*$/i.test(digits);
  return isHex && surplus.length === 0 ? new Uint8Array(Buffer.from(digits, 'hex')) : null;
}

function parseFailure([call = '', errno = '', ...surplus]: string[]): Answer | null {
  const isWellFormed = /^[a-z-]+$/.test(call) && /^\d{1,4}$/.test(errno) && surplus.length === 0;
  return isWellFormed ? { word: 'failed', call, errno: Number(errno) } : null;
}

/** An address, an EID or an offset as a word of a request. */
export function byteWord(value: number): string {
  return value.toString(16).padStart(2, '0');
}

/** The start of another program's text, fit for a message. */
export function quoted(text: string): string {
  const more = text.length > QUOTED_CHARACTERS ? '…' : '';
  return `"${printable(text.slice(0, QUOTED_CHARACTERS))}${more}"`;
}
