import type { Config } from '../config/config.js';
import type { Connection } from './connection.js';
import { HOUR_MS } from './sample-table.js';
import type { Range } from './sample-table.js';

export type Retention = Config['retention'];
export type Kept = 'raw' | 'minutes' | 'hours' | 'events';

const DAY_MS = 24 * HOUR_MS;

/** A roll-up is kept at least as long as its parts, since queries find them through it. */
function spansOf({ raw_hours, minute_days, hour_days, event_days }: Retention): [Kept, number][] {
  const rawMs = raw_hours * HOUR_MS;
  const minutesMs = Math.max(rawMs, minute_days * DAY_MS);
  return [
    ['raw', rawMs],
    ['minutes', minutesMs],
    ['hours', Math.max(minutesMs, hour_days * DAY_MS)],
    ['events', event_days * DAY_MS],
  ];
}

/** Numbers that the store keeps about itself, committed with the rows that they speak of. */
export class Marks {
  constructor(private readonly database: Connection) {}

  get(name: string): number | null {
    return this.database.value<number>('SELECT value FROM marks WHERE name = ?', name);
  }

  set(name: string, value: number): void {
    this.database.run('INSERT OR REPLACE INTO marks VALUES (?, ?)', name, Math.floor(value));
  }
}

/** Rows age while the server runs, by the monotonic clock. So nothing that the wall clock does can make one expire. */
export class Ages {
  runningMs: number;
  private readonly written = new Set<number>();

  constructor(
    private readonly database: Connection,
    private readonly marks: Marks,
  ) {
    this.runningMs = marks.get('running_ms') ?? 0;
  }

  /** Notes that a row was written under these wall times. */
  touch(fromMs: number, toMs = fromMs): void {
    for (let hour = Math.floor(fromMs / HOUR_MS); hour * HOUR_MS <= toMs; hour++) this.written.add(hour);
  }

  /** For rows of unknown age: each later hour that has rows counts as one that the server ran. */
  fillIn(): void {
    const times = `SELECT at_ms FROM drives CROSS JOIN samples ON drive = key AND step = 3600
      UNION ALL SELECT at_ms FROM events UNION ALL SELECT cleared_ms FROM alerts WHERE cleared_ms IS NOT NULL`;
    this.database.run(
      `INSERT OR IGNORE INTO hours SELECT hour, ? - ${HOUR_MS} * (row_number() OVER (ORDER BY hour DESC) - 1)
        FROM (SELECT DISTINCT at_ms / ${HOUR_MS} AS hour FROM (${times}))`,
      this.runningMs,
    );
  }

  /** Saves the ages, and has `expire` drop each hour that has passed a limit since the last call. */
  save(retention: Retention, expire: (kept: Kept, hour: Range) => void): void {
    const { database, marks, runningMs } = this;
    marks.set('running_ms', runningMs);
    for (const hour of this.written) database.run('INSERT OR REPLACE INTO hours VALUES (?, ?)', hour, runningMs);
    this.written.clear();

    const spans = spansOf(retention);
    for (const [kept, spanMs] of spans) {
      const doneMs = marks.get(`expired_${kept}`) ?? Number.MIN_SAFE_INTEGER;
      const limitMs = Math.floor(runningMs - spanMs);
      const due = 'SELECT hour FROM hours WHERE running_ms >= ? AND running_ms < ?';
      for (const hour of database.column<number>(due, doneMs, limitMs)) {
        expire(kept, { fromMs: hour * HOUR_MS, toMs: (hour + 1) * HOUR_MS - 1 });
      }
      marks.set(`expired_${kept}`, Math.max(limitMs, Number.MIN_SAFE_INTEGER));
    }
    const longestMs = Math.max(...spans.map(([, spanMs]) => spanMs));
    database.run('DELETE FROM hours WHERE running_ms < ?', Math.floor(runningMs - longestMs));
  }
}
