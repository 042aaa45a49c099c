import type { NumberedBatch } from './writes.js';

/** While the file cannot be written, this many writes wait in memory. */
const MOST_WRITES = 50_000;

/** The batches that no commit has taken yet. */
export class Backlog {
  batches: NumberedBatch[] = [];
  writes = 0;

  add(batch: NumberedBatch): void {
    this.batches.push(batch);
    this.writes += batch.writes.length;
    if (this.writes > MOST_WRITES) this.shed();
  }

  clear(): void {
    this.batches = [];
    this.writes = 0;
  }

  /** Frees a tenth. The oldest samples go first, then events, and alerts only if there is nothing else. */
  private shed(): void {
    const target = 0.9 * MOST_WRITES;
    for (const kinds of [['sample', 'drive'], ['event', 'cursor', 'value'], null]) {
      for (const batch of this.batches) {
        if (this.writes <= target) break;
        const kept = batch.writes.filter(([kind]) => kinds !== null && !kinds.includes(kind));
        this.writes -= batch.writes.length - kept.length;
        batch.writes = kept;
      }
    }
    this.batches = this.batches.filter(({ writes }) => writes.length > 0);
  }
}
