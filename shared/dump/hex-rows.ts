import { BYTE_ORDERS } from './block.js';
import type { ByteOrder } from './block.js';
import { badLine, bytesOfDigits } from './text.js';

/** A line of a dump with offsets: i2cdump, xxd, hexdump, od, nvme-cli, a debugger and the like. */
export interface Row extends Cells {
  /** As printed: only the rows together tell its radix. */
  offset: string;
  /** The offset with its prefix and punctuation. */
  head: string;
  /** Columns that i2cdump leaves blank before its range. */
  skipped: number;
}

interface Cells {
  /** In the order of the digits. */
  bytes: number[];
  wordSize: number;
  /** What the column of characters shows, if it fits one order alone. */
  shownOrder: ByteOrder | null;
  /** i2cdump could not read the next byte. */
  unreadable: boolean;
  /** What follows the cells. */
  rest: string;
}

export interface Neighbours {
  /** The row before, while its dump is open. */
  previous: Row | undefined;
  nextLine: string;
}

const WITH_COLON = /^(?:0x|(?=\w\w))([\da-f]{1,16})h?(?: <[^>]{1,200}>)?:(?=\s)/i;
const WITH_BAR = /^(?:0x)?([\da-f]{4,16})\s+[|-](?=\s)/i;
const BARE = /^(?:0x)?([\da-f]{2,16})(?=(\s+)(?:0x)?([\da-f]+)(\s+|$))/i;
/** Only od and hexdump start a line so. */
const OD_OFFSET = /^(?:0[\da-f]{6}|00[\da-f]{4})(?=\s)/i;
const CELL = /([\s|]+|-)(0x)?([\da-f]+|xx)(?=\s|$|-[\da-f]{2}(?:\s|$))/iy;
/** WinDbg parts the halves of a 64-bit number. */
const BACKTICK = /(?<=[\da-f]{8})`(?=[\da-f]{8})/gi;
const WORD_SIZES = [1, 2, 4, 8, 16];
const LONGEST_ROW = 256;
const USUAL_ROW = 16;

/** Each byte in a column of characters, without regard to spaces and case. */
const CHARACTERS = Array.from({ length: 256 }, (_, byte) =>
  byte >= 0x20 && byte < 0x7f ? String.fromCharCode(byte).trim().toLowerCase() : '.',
);

/** The byte orders in which `text` is the column of characters of these words. Pasting may have changed its spaces and case. */
function ordersOfColumn(text: string, words: readonly number[][], length: number): ByteOrder[] {
  const column = text.trim();
  if (column === '' || column.length > length + 2) return [];
  const shown = column.replaceAll(' ', '').toLowerCase();
  const unframed = /^[|>"].*[|<"]$/.test(shown) ? shown.slice(1, -1) : shown;
  return BYTE_ORDERS.filter((order) => {
    let expected = '';
    for (const word of words)
      for (const byte of order === 'little' ? word.toReversed() : word) expected += CHARACTERS[byte] ?? '';
    return expected === shown || expected === unframed;
  });
}

/** Whether a gap of several spaces lies between two cells, rather than before the column of characters. */
function isInnerGap(gap: string, digits: string, width: number, lengthBefore: number, gapBefore: string): boolean {
  const isMiddle = lengthBefore === 8 && (gap.length === 2 || /^ {1,2}\| {1,2}$/.test(gap));
  if (width === 2) return isMiddle;
  // xxd -e sets a last, short word to the right.
  if (digits.length < width) return gap.length + digits.length === width + 1;
  return isMiddle || gap === gapBefore || (lengthBefore === width / 2 && gap.length <= 4);
}

function readCells(line: string, from: number): Cells {
  const words: number[][] = [];
  let [end, length, width, gapBefore] = [from, 0, 0, ''];
  let unreadable = false;
  while (length < LONGEST_ROW) {
    CELL.lastIndex = end;
    const [cell, gap = '', prefix, digits = ''] = CELL.exec(line) ?? [];
    if (!cell || digits.length % 2 === 1) break;
    if (width > 0) {
      const mayBeColumn = gap.length > 1 || length === USUAL_ROW;
      if (mayBeColumn && ordersOfColumn(line.slice(end), words, length).length > 0) break;
      if (digits.length > width) break;
      if (gap.length > 1 && !prefix && !isInnerGap(gap, digits, width, length, gapBefore)) break;
    }
    unreadable = digits.toLowerCase() === 'xx';
    if (unreadable) break;
    words.push(bytesOfDigits(digits));
    width ||= digits.length;
    length += digits.length / 2;
    end += cell.length;
    gapBefore = gap;
    if (digits.length < width) break;
  }
  const rest = line.slice(end);
  const [order = null, otherOrder] = width > 2 ? ordersOfColumn(rest, words, length) : [];
  return { bytes: words.flat(), wordSize: width / 2, shownOrder: otherOrder ? null : order, unreadable, rest };
}

/** Without a colon, an offset differs from data by its width, by the gap after it, or by counting on. */
function bareHead(line: string, { previous, nextLine }: Neighbours): RegExpExecArray | null {
  const head = BARE.exec(line);
  if (!head) return null;
  const [whole, offset = '', gap = '', cell = '', nextGap = ''] = head;
  const isRound = /[08]$/.test(offset);
  if (offset.length >= 4 && cell.length === 2) return head;
  if (OD_OFFSET.test(line) && offset.length !== cell.length) return head;
  if (!isRound) return null;
  const stepOf = (from: string, to = ''): number => parseInt(to.slice(-8), 16) - parseInt(from.slice(-8), 16);
  const isLikePrevious = previous && !/[:|]$/.test(previous.head) && offset.length >= previous.offset.length;
  if (isLikePrevious && stepOf(previous.offset, offset) > 0) return head;
  const step = stepOf(offset, BARE.exec(nextLine)?.[1]);
  const standsApart = gap.length > nextGap.length + (offset.length < 4 ? 1 : 0) && nextGap !== '';
  const isWider = offset.length >= 4 && offset.length !== cell.length && /^0+$/.test(offset);
  if (!standsApart && !isWider && step !== 8 && step !== 16 && step !== 32) return null;
  const { bytes } = readCells(line, whole.length);
  return step === bytes.length || ((standsApart || isWider) && bytes.length % 8 === 0) ? head : null;
}

function notHex(number: number): Error {
  return badLine(
    number,
    'this dump is in octal, decimal, binary or characters, not in hex',
    'Make it with xxd, hexdump -C or od -t x1',
  );
}

export function readRow(text: string, number: number, neighbours: Neighbours): Row | null {
  const line = text.includes('`') ? text.replace(BACKTICK, '') : text;
  const head = WITH_COLON.exec(line) ?? WITH_BAR.exec(line) ?? bareHead(line, neighbours);
  if (!head) {
    if (/^0{6,7}\s+\S/.test(line)) throw notHex(number);
    return null;
  }
  const [whole, offset = ''] = head;
  const cells = readCells(line, whole.length);
  const { bytes, wordSize, rest, unreadable } = cells;
  if (OD_OFFSET.test(line) && (!WORD_SIZES.includes(wordSize) || /^[\s\d-]+$|^[^>|]*\\[0\d]/.test(rest)))
    throw notHex(number);
  if (/^( [01]{8}){6} {2}.{1,6}$/.test(line.slice(whole.length))) throw notHex(number);
  const typo = /^ (\w{1,2}) [\da-f]{2}( |$)/i.exec(rest)?.[1];
  if (typo && !unreadable && bytes.length < USUAL_ROW) throw badLine(number, `"${typo}" is not a byte in hex`);
  if (bytes.length === 0 && !unreadable) return null;
  const blanks = /^[\da-f]{2}: ((?: {3})+)\w/i.exec(line)?.[1] ?? '';
  return { ...cells, offset, head: whole, skipped: blanks.length / 3 };
}
