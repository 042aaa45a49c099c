import { InputError } from '../errors.js';
import { printable } from '../text.js';

export function badLine(number: number, problem: string, hint: string | null = null): InputError {
  return new InputError('bad-dump', `Line ${number}: ${printable(problem)}`, hint);
}

/** A line of a dump with offsets: i2cdump, xxd, hexdump, od, nvme-cli and the like. */
export interface AddressedRow {
  offset: number;
  bytes: number[];
  /** i2cdump could not read the next byte. */
  unreadable: boolean;
}

const WITH_COLON = /^(?:0x)?([\da-f]{2,16}):(?=\s)/i;
const WITH_BAR = /^(?:0x)?([\da-f]{4,16})\s+\|(?=\s)/i;
/** Without a colon, only its width tells an offset from data. */
const BARE = /^(?:0x)?([\da-f]{4,16})(?=\s+[\da-f]{2}(\s|$))|^([\da-f]{7})(?=\s+[\da-f]{4}(\s|$))/i;
const CELL = /([\s|]+)(?:0x)?([\da-f]+|xx)(?=\s|$)/iy;
const LONGEST_ROW = 256;

export function readAddressedRow(line: string, number: number): AddressedRow | null {
  const head = WITH_COLON.exec(line) ?? WITH_BAR.exec(line) ?? BARE.exec(line);
  if (!head) return null;
  // Plain hexdump prints 16-bit words of a little-endian machine.
  const swapped = head[3] !== undefined;
  const row: AddressedRow = { offset: parseInt(head[1] ?? head[3] ?? '', 16), bytes: [], unreadable: false };
  let width = 0;
  let end = (CELL.lastIndex = head[0].length);
  for (let cell = CELL.exec(line); cell && row.bytes.length < LONGEST_ROW; cell = CELL.exec(line)) {
    const [, gap = '', digits = ''] = cell;
    // A wide gap is where the column of characters begins, but for the one in the middle of a row.
    const inMiddle = row.bytes.length === 8 && width === 2 && (gap.length === 2 || /^ {1,2}\| {1,2}$/.test(gap));
    if (width > 0 && ((gap.length > 1 && !inMiddle) || digits.length > width)) break;
    if (digits.length % 2 === 1) break;
    if (digits.toLowerCase() === 'xx') return { ...row, unreadable: true };
    // i2cdump leaves blank the columns before its range.
    if (width === 0 && head[1]?.length === 2 && gap.length % 3 === 1) row.offset += (gap.length - 1) / 3;
    width ||= digits.length;
    const bytes = (digits.match(/../g) ?? []).map((pair) => parseInt(pair, 16));
    row.bytes.push(...(swapped ? bytes.reverse() : bytes));
    end = CELL.lastIndex;
  }
  const typo = /^ (\w{1,2}) [\da-f]{2}( |$)/i.exec(line.slice(end, end + 8))?.[1];
  if (typo && row.bytes.length < 16) throw badLine(number, `"${typo}" is not a byte in hex`);
  return row.bytes.length > 0 ? row : null;
}

const TOKEN = /[^\s,;|{}[\]()"'`\\]+/g;
const BYTE = /^(?:0x|x|\$)?([\da-f]{1,2})h?$/i;
const RUN = /^(?:0x)?([\da-f]+)$/i;
const JOINED = /^[\da-f]{2}([:.-][\da-f]{2}){3}/i;

/** The bytes of one token, as hex digit pairs; null when it is no hex. */
function digitsOf(token: string): string | null {
  const byte = token.length <= 5 ? BYTE.exec(token)?.[1] : undefined;
  if (byte) return byte.padStart(2, '0');
  const digits = RUN.exec(JOINED.test(token) ? token.replace(/[:.-]/g, '') : token)?.[1];
  return digits && digits.length % 2 === 0 ? digits : null;
}

/**
 * How many bytes a line of bare hex holds, or 0 for a line of words. One that is mostly hex and partly not is a
 * mistake, which must not pass for a title.
 */
export function countPlainBytes(line: string, number: number): number {
  let [tokens, good, bytes] = [0, 0, 0];
  let bad: string | undefined;
  let word: string | undefined;
  for (const [token] of line.matchAll(TOKEN)) {
    const digits = digitsOf(token);
    tokens++;
    if (digits) [good, bytes] = [good + 1, bytes + digits.length / 2];
    else bad ??= token;
    if (/^0x[\da-f]{4}(?:[\da-f]{4})?$/i.test(token)) word = token;
  }
  if (bad === undefined) {
    if (word && tokens > 1)
      throw badLine(number, `${word} is a word, and its byte order cannot be known`, 'Dump single bytes');
    return bytes;
  }
  const shown = bad.length > 24 ? `${bad.slice(0, 24)}...` : bad;
  if (/^[\d\s,;[\]]+$/.test(line) && tokens >= 4)
    throw badLine(
      number,
      `${shown} is not a byte in hex; the line looks decimal`,
      'Write the bytes in hex, or as a JSON list',
    );
  if (tokens === 1 && /^(0x)?[\da-f]{9,}$/i.test(bad))
    throw badLine(number, `it has an odd number of hex digits (${bad.replace(/^0x/i, '').length})`);
  if (tokens >= 4 && good >= 0.75 * tokens) throw badLine(number, `"${shown}" is not a byte in hex`);
  return 0;
}

export function readPlainBytes(line: string, push: (byte: number, startsLine: boolean) => void): void {
  let first = true;
  for (const [token] of line.matchAll(TOKEN)) {
    const digits = digitsOf(token) ?? '';
    for (let at = 0; at < digits.length; at += 2, first = false) push(parseInt(digits.slice(at, at + 2), 16), first);
  }
}
