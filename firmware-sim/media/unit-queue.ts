/** Reclaim unit numbers, first in and first out. */
export class UnitQueue {
  length = 0;
  private head = 0;
  private readonly ring: Int32Array;

  constructor(capacity: number) {
    this.ring = new Int32Array(capacity);
  }

  push(unit: number): void {
    this.ring[(this.head + this.length++) % this.ring.length] = unit;
  }

  shift(): number {
    const unit = this.ring[this.head] ?? 0;
    this.head = (this.head + 1) % this.ring.length;
    this.length--;
    return unit;
  }
}
