import { InputError } from '../errors.js';

/** A run of bytes that the input shows as one piece. */
export interface Block {
  bytes: Uint8Array;
  /** Non-zero at each byte that began a line. */
  lineStarts: Uint8Array;
  /** The offset of the first byte, in a dump that has offsets. */
  origin: number;
  /** The prompt and title lines before it. */
  label: string;
}

/** A line with a `*` can stand for any number of bytes, so the total has a limit of its own. */
const MAX_BYTES = 256 * 2 ** 20;
const MAX_BLOCKS = 100_000;

export const blockOf = (bytes: Uint8Array, label = ''): Block => ({
  bytes,
  lineStarts: Uint8Array.of(1),
  origin: 0,
  label,
});

/** Collects blocks in one growing buffer. */
export class BlockWriter {
  size = 0;
  private bytes = new Uint8Array(4096);
  private lineStarts = new Uint8Array(4096);
  private readonly starts: { at: number; origin: number; label: string }[] = [];

  /** The offset that the next byte has in the dump. */
  get offset(): number {
    const block = this.starts.at(-1);
    return block ? block.origin + this.size - block.at : 0;
  }

  begin(label: string, origin = 0): void {
    if (this.starts.push({ at: this.size, origin, label }) > MAX_BLOCKS) {
      throw new InputError('too-many-pieces', `The input holds more than ${MAX_BLOCKS} separate dumps`);
    }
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

  blocks(): Block[] {
    return this.starts
      .map(({ at, origin, label }, index) => {
        const end = this.starts[index + 1]?.at ?? this.size;
        return { bytes: this.bytes.subarray(at, end), lineStarts: this.lineStarts.subarray(at, end), origin, label };
      })
      .filter(({ bytes }) => bytes.length > 0);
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
