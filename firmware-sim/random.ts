const STEP = 0x9e3779b9 | 0;

function mix(state: number): number {
  let mixed = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
  mixed = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
  return mixed ^ (mixed >>> 15);
}

/** A small seeded generator (SplitMix32), so that every run of the simulator can be repeated. */
export class Random {
  private state: number;

  constructor(seed: number) {
    this.state = seed | 0;
  }

  uint32(): number {
    return mix((this.state = (this.state + STEP) | 0)) >>> 0;
  }

  /** The bits of the next `count` values of `uint32`. */
  fill(values: Int32Array, count: number): void {
    // `| 0` keeps the loop in integer registers.
    const step = STEP | 0;
    let state = this.state | 0;
    for (let index = 0; index < count; index++) values[index] = mix((state = (state + step) | 0));
    this.state = state;
  }

  /** From 0 up to, but not including, 1. */
  fraction(): number {
    return this.uint32() / 2 ** 32;
  }

  /** A whole number from 0 to `limit` - 1. */
  below(limit: number): number {
    return Math.floor(this.fraction() * limit);
  }

  chance(probability: number): boolean {
    return probability > 0 && this.fraction() < probability;
  }
}
