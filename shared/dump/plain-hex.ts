import type { InputError } from '../errors.js';
import type { BlockFacts, BlockWriter } from './block.js';
import { badLine } from './text.js';

const TOKEN = /[^\s,;|{}[\]()"'`\\]+/g;
const BYTE = /^(?:0x|x|\$)?([\da-f]{1,2})h?$/i;
const RUN = /^(?:0x)?([\da-f]+)$/i;
const JOINED = /^[\da-f]{2}([:.-][\da-f]{2}){3}/i;
const WORD_WIDTHS = [4, 8, 16];
/** The even widths of words in octal. */
const OCTAL_WIDTHS = [6, 22];

/** The bytes of one token, as hex digit pairs; null when it is no hex. */
function digitsOf(token: string): string | null {
  const byte = token.length <= 5 ? BYTE.exec(token)?.[1] : undefined;
  if (byte) return byte.padStart(2, '0');
  const digits = RUN.exec(JOINED.test(token) ? token.replace(/[:.-]/g, '') : token)?.[1];
  return digits && digits.length % 2 === 0 ? digits : null;
}

/** How many bytes a line of bare hex holds, or 0 when anything else stands in it. */
export function countPlainBytes(line: string): number {
  let bytes = 0;
  for (const [token] of line.matchAll(TOKEN)) {
    const digits = digitsOf(token);
    if (!digits) return 0;
    bytes += digits.length / 2;
  }
  return bytes;
}

/** A row of sixteen bytes without its column of characters. */
export function withoutColumn(line: string): string {
  const [, row, column = ''] = /^((?:[\da-f]{2} {1,2}){15}[\da-f]{2}) {2,}(\S.{0,17})$/i.exec(line) ?? [];
  return row && (column.length >= 16 || countPlainBytes(column) === 0) && !/^\w\w \w\w /.test(column) ? row : line;
}

const looksDecimal = (number: number, problem: string): InputError =>
  badLine(number, problem, 'Write each byte as two hex digits or with 0x, or decimal bytes as a JSON list');

/** A line that is mostly hex and partly not is a mistake, which must not pass for a title. */
export function refuseDamagedHex(line: string, number: number): void {
  let [tokens, good] = [0, 0];
  let bad: string | undefined;
  for (const [token] of line.matchAll(TOKEN)) {
    tokens++;
    if (digitsOf(token)) good++;
    else bad ??= token;
  }
  if (bad === undefined) return;
  const shown = bad.length > 24 ? `${bad.slice(0, 24)}...` : bad;
  if (/^[\d\s,;[\]-]+$/.test(line) && (tokens >= 4 || (tokens >= 2 && /^-?\d{9,}$/.test(bad))))
    throw looksDecimal(number, `${shown} is not a byte in hex; the line looks decimal`);
  if (tokens === 1 && /^(0x)?[\da-f]{9,}$/i.test(bad))
    throw badLine(number, `it has an odd number of hex digits (${bad.replace(/^0x/i, '').length})`);
  const isMostlyHex = tokens >= 4 && good >= 0.75 * tokens;
  const isUnevenWords = tokens >= 2 && /^0x[\da-f]+$/i.test(bad) && /^0x[\da-fx\s,]+$/i.test(line);
  const isCharacters = /(?:\\0|\bnul)\s+(?:\\0|nul\b)/.test(line);
  if (isMostlyHex || isUnevenWords || isCharacters) throw badLine(number, `"${shown}" is not a byte in hex`);
}

/** Lines of hex without offsets. Their tokens together tell bytes from words, and hex from decimal. */
export class PlainDump {
  private tokens = 0;
  private firstWidth = 0;
  private lastWidth = 0;
  /** Every token is as wide as the first, but for a shorter last one. */
  private isEven = true;
  private prefixedWord: string | null = null;
  private showsHex = false;
  private hasZeroInFront = false;
  private hasSeveralDigits = false;

  constructor(
    private readonly writer: BlockWriter,
    private readonly facts: Omit<BlockFacts, 'origin'>,
    private readonly firstLine: number,
  ) {}

  add(line: string): void {
    let startsLine = true;
    for (const [token] of line.matchAll(TOKEN)) {
      const digits = digitsOf(token) ?? '';
      this.observe(token, digits);
      for (let at = 0; at < digits.length; at += 2, startsLine = false)
        this.writer.push(parseInt(digits.slice(at, at + 2), 16), startsLine);
    }
  }

  close(): void {
    const isWords = this.isEven && WORD_WIDTHS.includes(this.firstWidth) && (this.tokens > 1 || this.prefixedWord);
    const words = isWords ? { size: this.firstWidth / 2, padding: 0, shownOrder: null, tool: null } : undefined;
    this.writer.end({ ...this.facts, origin: 0, words, refusal: isWords ? undefined : this.refusal() });
  }

  private observe(token: string, digits: string): void {
    const isJoined = token.length > digits.length + 2;
    const width = isJoined ? 2 : digits.length;
    if (this.tokens++ === 0) this.firstWidth = width;
    else if (this.lastWidth !== this.firstWidth || width > this.firstWidth) this.isEven = false;
    this.lastWidth = width;
    if (WORD_WIDTHS.includes(width) && token.length > width) this.prefixedWord ??= token;
    if (this.showsHex) return;
    this.showsHex = /\D/.test(token);
    this.hasSeveralDigits ||= token.length > 1;
    this.hasZeroInFront ||= /^0\d/.test(token);
    if (token.length === 1) this.isEven = false;
  }

  private refusal(): InputError | undefined {
    if (this.prefixedWord) {
      const problem = `${this.prefixedWord} is a word among numbers of other sizes, and its byte order cannot be known`;
      return badLine(this.firstLine, problem, 'Dump single bytes');
    }
    if (this.showsHex) return undefined;
    if (this.isEven && OCTAL_WIDTHS.includes(this.firstWidth) && this.tokens >= 4)
      return badLine(this.firstLine, 'these numbers look octal', 'Dump the bytes in hex, as od -t x1 does');
    const mayBeDecimal = !this.isEven && !this.hasZeroInFront && this.hasSeveralDigits;
    return mayBeDecimal ? looksDecimal(this.firstLine, 'these numbers can be read as hex or as decimal') : undefined;
  }
}
