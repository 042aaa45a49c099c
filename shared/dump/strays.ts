import { InputError } from '../errors.js';
import type { Block } from './block.js';
import { isCommandLine } from './command-lines.js';

// Without offsets or a checksum, only its lengths show that a dump has gained or lost a byte at the edge of a line.

const SHORTEST_ROW = 8;
/** The headers and checksum round the data of an NVMe-MI response. */
const LONGEST_WRAPPING = 28;
/** Too few to be taken for a dump among the words of their line. */
const BYTES_AT_END = /(?:\s(?:0x)?[\da-f]{2},?){1,6}$/i;

const isPowerOfTwo = (length: number): boolean => (length & (length - 1)) === 0;

/** A round number of bytes, and a byte or a 16-bit offset more. */
const isJustOverRound = (length: number): boolean => length % 8 === 1 || length % 16 === 2;

function startsOnLineBefore({ bytes, label, isLogged }: Block): boolean {
  const lineBefore = label.slice(label.lastIndexOf('\n') + 1);
  const [ending] = BYTES_AT_END.exec(lineBefore) ?? [];
  if (!ending || isLogged || isCommandLine(lineBefore)) return false;
  return (bytes.length + ending.trim().split(/\s/).length) % 8 === 0;
}

function doubtOf(block: Block, size: number): string | null {
  const { bytes, lineStarts, isLogged } = block;
  const secondLine = lineStarts.indexOf(1, 1);
  const rowLength = secondLine < 0 ? bytes.length : secondLine;
  if (rowLength === 2 && [0, 1, 2, 3].every((row) => bytes[2 * row] === row))
    return 'The first number of each line counts up, as an offset does';
  if (isPowerOfTwo(bytes.length)) return null;
  if (startsOnLineBefore(block)) return 'The line before the dump ends in what may be its first bytes';

  const surplus = bytes.length - size;
  const isRow = (secondLine > 0 || isLogged) && rowLength >= SHORTEST_ROW;
  if (isRow && (isJustOverRound(rowLength) || (rowLength % 2 === 1 && surplus > 0)))
    return `A line holds ${rowLength} bytes, so one of its numbers may be a count, an offset or an identifier`;
  if (surplus > 0 && surplus <= LONGEST_WRAPPING && bytes.length % 8 !== 0)
    return `The dump holds ${bytes.length} bytes and the structure ${size}, so it may start with a header`;
  return null;
}

/** Throws if numbers beside the dump of a structure of `size` bytes may have shifted its bytes. */
export function refuseStrays(block: Block, size: number): void {
  const isText = block.lineStarts.length === block.bytes.length;
  if (!isText || block.hasOffsets || block.bytes.length === size) return;
  const doubt = doubtOf(block, size);
  if (!doubt) return;
  const hint = "Leave only the structure's own bytes, or give --offset 0 if the dump is right as it stands";
  throw new InputError('ambiguous', doubt, hint);
}
