import { deflateSync, inflateSync } from 'node:zlib';
import type { Connection } from './connection.js';
import type { Sample } from './sample.js';
import { rowOf, sampleOf } from './sample-row.js';
import type { SampleRow } from './sample-row.js';

const MINUTE_MS = 60_000;
const OF_MINUTE = 'FROM refreshes WHERE drive = ? AND at_ms = ?';

export interface Refresh extends Sample {
  step: 0;
  stretch: number | null;
}

type Packed = [stretch: number | null, ...SampleRow][];

export const minuteOf = (atMs: number): number => Math.floor(atMs / MINUTE_MS) * MINUTE_MS;

/**
 * Single refreshes, compressed a minute to a row. SQLite writes each page four times between its first use and its
 * expiry, so a row for each refresh would treble what the disk has to take.
 */
export class RefreshTable {
  constructor(private readonly database: Connection) {}

  /** A clock that was set back can show one millisecond twice. The later refresh is then moved to the next. */
  add(drive: number, refreshes: readonly Refresh[]): void {
    const minutes = new Map<number, Map<number, Refresh>>();
    for (const refresh of refreshes) {
      const startMs = minuteOf(refresh.at_ms);
      const byTime = minutes.get(startMs) ?? new Map(this.inMinute(drive, startMs).map((old) => [old.at_ms, old]));
      while (byTime.has(refresh.at_ms) && byTime.size < MINUTE_MS) {
        refresh.at_ms = startMs + ((refresh.at_ms + 1) % MINUTE_MS);
      }
      minutes.set(startMs, byTime.set(refresh.at_ms, refresh));
    }
    for (const [startMs, byTime] of minutes) {
      const all = [...byTime.values()];
      const count = all.reduce((sum, refresh) => sum + refresh.count, 0);
      const packed: Packed = all.map((refresh) => [refresh.stretch, ...rowOf(refresh)]);
      const bytes = deflateSync(JSON.stringify(packed));
      this.database.run('INSERT OR REPLACE INTO refreshes VALUES (?, ?, ?, ?)', drive, startMs, count, bytes);
    }
  }

  /** In no order. A spoiled row fails its checksum, and gives none. */
  inMinute(drive: number, atMs: number): Refresh[] {
    const bytes = this.database.value<Uint8Array>(`SELECT packed ${OF_MINUTE}`, drive, minuteOf(atMs));
    if (!bytes) return [];
    try {
      const packed = JSON.parse(inflateSync(bytes).toString()) as Packed;
      return packed.map(([stretch, ...row]) => ({ ...sampleOf(row), step: 0, stretch }));
    } catch {
      return [];
    }
  }

  countInMinute(drive: number, atMs: number): number {
    return this.database.value<number>(`SELECT count ${OF_MINUTE}`, drive, minuteOf(atMs)) ?? 0;
  }

  /** Each minute that starts in the range. */
  remove(drive: number, fromMs: number, toMs: number): void {
    this.database.run('DELETE FROM refreshes WHERE drive = ? AND at_ms BETWEEN ? AND ?', drive, fromMs, toMs);
  }
}
