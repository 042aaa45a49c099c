import { concatBytes } from '../bytes.js';
import { InputError } from '../errors.js';

export const BYTE_ORDERS = ['little', 'big'] as const;
export type ByteOrder = (typeof BYTE_ORDERS)[number];

/** How a dump in words was printed. Its block holds the digits as they stand, until the order is settled. */
export interface Words {
  size: number;
  /** Zeros that filled up the last word. */
  padding: number;
  /** What the column of characters shows. */
  shownOrder: ByteOrder | null;
  /** The tool that alone lays its lines out in this way. */
  tool: { name: string; order: ByteOrder } | null;
  /** Laid out as by xxd, whose lines look the same with and without -e. */
  isLikeXxd?: boolean;
}

/** A run of bytes that the input shows as one piece. */
export interface Block {
  bytes: Uint8Array;
  /** Non-zero at each byte that began a line. */
  lineStarts: Uint8Array;
  /** The offset of the first byte, in a dump that has offsets. */
  origin: number;
  /** The prompt and title lines before it. */
  label: string;
  hasOffsets?: boolean;
  /** Where the lines start with memory addresses: how far into its symbol the first is, or 0 without one. */
  symbolOffset?: number;
  words?: Words;
  /** It stood among a logger's or a program's words. */
  isLogged?: boolean;
  /** A log line with the same words as the one before, so perhaps the next row of the same dump. */
  follows?: boolean;
  /** One long number among words, which is more often an identifier than data. */
  isLoneNumber?: boolean;
  /** Why these bytes cannot be used. It matters only if they are the ones asked for. */
  refusal?: InputError;
}

export type BlockFacts = Omit<Block, 'bytes' | 'lineStarts'>;

/** A line with a `*` can stand for any number of bytes, so the total has a limit of its own. */
const MAX_BYTES = 256 * 2 ** 20;
const MAX_BLOCKS = 100_000;

export const blockOf = (bytes: Uint8Array, label = ''): Block => ({
  bytes,
  lineStarts: Uint8Array.of(1),
  origin: 0,
  label,
});

/** Joins each log line to the dump that it follows, until that dump has `size` bytes. */
export function joinLogLines(blocks: readonly Block[], size = Infinity): Block[] {
  const dumps: { first: Block; lines: Block[]; length: number }[] = [];
  for (const block of blocks) {
    const dump = dumps.at(-1);
    if (dump && block.follows && dump.length < size) {
      dump.lines.push(block);
      dump.length += block.bytes.length;
    } else {
      dumps.push({ first: block, lines: [block], length: block.bytes.length });
    }
  }
  return dumps.map(({ first, lines }) => {
    if (lines.length === 1) return first;
    const bytes = concatBytes(lines.map((line) => line.bytes));
    const lineStarts = concatBytes(lines.map((line) => line.lineStarts));
    const refusal = lines.find((line) => line.refusal)?.refusal;
    return { ...first, bytes, lineStarts, refusal, isLoneNumber: false };
  });
}

/** Collects blocks in one growing buffer. */
export class BlockWriter {
  private size = 0;
  private start = 0;
  private bytes = new Uint8Array(4096);
  private lineStarts = new Uint8Array(4096);
  private readonly ended: { start: number; end: number; facts: BlockFacts }[] = [];

  /** Of the block that is being written. */
  get length(): number {
    return this.size - this.start;
  }

  push(byte: number, startsLine = false): void {
    this.reserve(1);
    this.lineStarts[this.size] = Number(startsLine);
    this.bytes[this.size++] = byte;
  }

  /** Adds `count` bytes that repeat the last `period`. */
  repeat(period: number, count: number): void {
    this.reserve(count);
    for (const end = this.size + count; this.size < end; this.size++)
      this.bytes[this.size] = this.bytes[this.size - period] ?? 0;
  }

  /** Takes back the bytes of the block that is being written. */
  rewind(): Uint8Array {
    const taken = this.bytes.slice(this.start, this.size);
    this.size = this.start;
    return taken;
  }

  end(facts: BlockFacts): void {
    if (this.length === 0) return;
    if (this.ended.push({ start: this.start, end: this.size, facts }) > MAX_BLOCKS)
      throw new InputError('too-many-pieces', `The input holds more than ${MAX_BLOCKS} separate dumps`);
    this.start = this.size;
  }

  /** A whole block at once. */
  add(bytes: Iterable<number>, label: string): void {
    for (const byte of bytes) this.push(byte, this.length === 0);
    this.end({ label, origin: 0 });
  }

  blocks(): Block[] {
    return this.ended.map(({ start, end, facts }) => ({
      ...facts,
      bytes: this.bytes.subarray(start, end),
      lineStarts: this.lineStarts.subarray(start, end),
    }));
  }

  private reserve(count: number): void {
    if (this.size + count <= this.bytes.length) return;
    if (this.size + count > MAX_BYTES) throw new InputError('too-large', 'The dump stands for more than 256 MiB');
    const grown = (old: Uint8Array): Uint8Array<ArrayBuffer> => {
      const copy = new Uint8Array(Math.min(MAX_BYTES, Math.max(2 * old.length, this.size + count)));
      copy.set(old);
      return copy;
    };
    [this.bytes, this.lineStarts] = [grown(this.bytes), grown(this.lineStarts)];
  }
}
