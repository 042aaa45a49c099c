import { InputError } from '../errors.js';
import { BYTE_ORDERS } from './block.js';
import type { Block, ByteOrder, Words } from './block.js';
import { wordToolOf } from './command-lines.js';

export interface OrderOptions {
  /** What the user says. */
  byteOrder: ByteOrder | undefined;
  /** Whether a checksum holds over these bytes. */
  checksOut(block: Block): boolean;
  /** Whether a drive could have sent these bytes as the page that was asked for. */
  fits(block: Block): boolean;
  note(text: string): void;
}

function inOrder(block: Block, { size, padding }: Words, order: ByteOrder): Block {
  const bytes = order === 'little' ? block.bytes.slice() : block.bytes;
  if (order === 'little') for (let at = 0; at < bytes.length; at += size) bytes.subarray(at, at + size).reverse();
  return { ...block, bytes: bytes.subarray(0, bytes.length - padding), words: undefined };
}

/** The bytes of a dump in words, as they lay in memory. Where nothing tells their order, the block carries a refusal. */
export function settleOrder(block: Block, { byteOrder, checksOut, fits, note }: OrderOptions): Block {
  const { words } = block;
  if (!words) return block;
  const readings = { little: inOrder(block, words, 'little'), big: inOrder(block, words, 'big') };
  const bits = `${8 * words.size}-bit words`;
  const because = (order: ByteOrder, reason: string): Block => {
    // Digits in the order of the bytes are what anyone expects.
    if (order === 'little') note(`Read as little-endian ${bits}, ${reason}`);
    return readings[order];
  };

  if (words.shownOrder) {
    if (byteOrder && byteOrder !== words.shownOrder)
      note(`The column of characters shows ${words.shownOrder}-endian ${bits}, so the byte order given is not used`);
    return because(words.shownOrder, 'as the column of characters shows');
  }
  if (byteOrder) return readings[byteOrder];
  if (readings.little.bytes.every((byte, at) => byte === readings.big.bytes[at])) return readings.big;
  const [proven, alsoProven] = BYTE_ORDERS.filter((order) => checksOut(readings[order]));
  if (proven && !alsoProven) return because(proven, 'because a checksum holds in that order alone');
  const tool = wordToolOf(block.label) ?? words.tool;
  if (tool) return because(tool.order, `as ${tool.name} prints them`);
  // Content only confirms the usual xxd: an odd page is likelier than words that were swapped on purpose.
  if (words.isLikeXxd && fits(readings.big) && !fits(readings.little)) return readings.big;
  const refusal = new InputError(
    'ambiguous-byte-order',
    `The dump is in ${bits}, which can be read in two byte orders, and no checksum, column of characters or command line decides`,
    'Say which with --byte-order: little for the words of a PC or an Arm machine, big if the digits stand in the order of the bytes, as in xxd without -e',
  );
  return { ...readings.big, refusal };
}
