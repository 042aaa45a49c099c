const BLOCK_SHIFT = 6;
const BLOCK_UNITS = 1 << BLOCK_SHIFT;
/** Added to the count of a unit that is erased or open, so that no search picks it. */
const NOT_CLOSED = 1 << 29;

/**
 * The valid pages of each reclaim unit. The least count of every 64 units is kept too, which costs one comparison when
 * a page dies and spares greedy collection a walk over the whole drive.
 */
export class ValidCounts {
  private readonly keys: Int32Array;
  private readonly blockLeast: Int32Array;

  constructor(units: number) {
    this.keys = new Int32Array(units).fill(NOT_CLOSED);
    this.blockLeast = new Int32Array(Math.ceil(units / BLOCK_UNITS)).fill(NOT_CLOSED);
  }

  of(unit: number): number {
    return (this.keys[unit] ?? 0) & ~NOT_CLOSED;
  }

  isClosed(unit: number): boolean {
    return (this.keys[unit] ?? 0) < NOT_CLOSED;
  }

  /** Only an open unit gains pages. */
  add(unit: number, pages: number): void {
    this.keys[unit] = (this.keys[unit] ?? 0) + pages;
  }

  dropOne(unit: number): void {
    this.lower(unit, (this.keys[unit] ?? 0) - 1);
  }

  close(unit: number): void {
    this.lower(unit, this.of(unit));
  }

  erase(unit: number): void {
    const { keys } = this;
    keys[unit] = NOT_CLOSED;
    const first = unit & ~(BLOCK_UNITS - 1);
    const end = Math.min(first + BLOCK_UNITS, keys.length);
    let least = NOT_CLOSED;
    for (let other = first; other < end; other++) least = Math.min(least, keys[other] ?? 0);
    this.blockLeast[unit >> BLOCK_SHIFT] = least;
  }

  /** The closed unit from `first` up to `end` with the fewest valid pages, if it has fewer than `limit`; or -1. */
  emptiest(first: number, end: number, limit: number): number {
    const { keys, blockLeast } = this;
    let best = -1;
    let least = limit;
    for (let block = first >> BLOCK_SHIFT; least > 0 && block << BLOCK_SHIFT < end; block++) {
      if ((blockLeast[block] ?? 0) >= least) continue;
      const blockEnd = Math.min(end, (block + 1) << BLOCK_SHIFT);
      for (let unit = Math.max(first, block << BLOCK_SHIFT); unit < blockEnd; unit++) {
        const key = keys[unit] ?? 0;
        if (key < least) {
          least = key;
          best = unit;
        }
      }
    }
    return best;
  }

  total(first: number, end: number): number {
    let pages = 0;
    for (let unit = first; unit < end; unit++) pages += this.of(unit);
    return pages;
  }

  private lower(unit: number, key: number): void {
    this.keys[unit] = key;
    // The lesser of the two, without a branch that the processor could not predict.
    const least = this.blockLeast[unit >> BLOCK_SHIFT] ?? 0;
    this.blockLeast[unit >> BLOCK_SHIFT] = least + ((key - least) & ((key - least) >> 31));
  }
}
