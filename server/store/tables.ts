import type { Alert, AlertQuery } from '../../shared/api/alerts.js';
import type { DriveEvent, EventQuery } from '../../shared/api/events.js';
import { isoTime } from '../../shared/clock.js';
import { correctedAlert } from './clock-watch.js';
import type { Correction } from './clock-watch.js';
import { parsed } from './connection.js';
import type { Cell, Connection } from './connection.js';
import { Ages, Marks } from './retention.js';
import type { Kept, Retention } from './retention.js';
import type { Sample } from './sample.js';
import { SampleTable } from './sample-table.js';
import type { Range, Step } from './sample-table.js';
import type { DriveRecord, NumberedBatch, SavedState, Write } from './writes.js';

const STEP_OF = { raw: 0, minutes: 60, hours: 3600 } as const;
const DRIVE_COLUMNS = [
  'identity',
  'serial',
  'model',
  'last_slot',
  'first_seen_ms',
  'last_seen_ms',
  'turn',
  'media_errors',
] as const;
type Numbered = keyof SavedState['lastIds'];
const MOST = Number.MAX_SAFE_INTEGER;

/**
 * One database as the history. Writes gather in an open transaction, where queries see them and the disk does not.
 * After any failure, make a new one: what it holds in memory belongs to the transaction that was lost.
 */
export class Tables {
  /** The number of the last batch in it. */
  lastBatch: number;
  private readonly marks: Marks;
  private readonly ages: Ages;
  private readonly samples: SampleTable;
  private readonly keys: Map<string, number>;

  constructor(
    readonly database: Connection,
    private readonly retention: Retention,
  ) {
    this.marks = new Marks(database);
    this.ages = new Ages(database, this.marks);
    this.samples = new SampleTable(database);
    this.keys = new Map(database.rows<[string, number]>('SELECT identity, key FROM drives'));
    this.lastBatch = this.marks.get('last_batch') ?? 0;
    if (this.marks.get('filled_in') === null) this.fillIn();
  }

  /** A batch that it already has is left out, so a journal can be replayed twice. */
  apply({ number, stretch, ranMs, writes }: NumberedBatch): void {
    if (number <= this.lastBatch) return;
    this.begin();
    this.lastBatch = number;
    this.ages.runningMs += ranMs;
    for (const write of writes) this.write(write, stretch);
  }

  commit(): void {
    this.begin();
    this.samples.rollUp();
    this.ages.save(this.retention, (kept, hour) => this.expire(kept, hour));
    this.marks.set('last_batch', this.lastBatch);
    this.database.exec('COMMIT');
  }

  state(): SavedState {
    const { database } = this;
    const pairs = DRIVE_COLUMNS.map((column) => `'${column}', ${column}`).join();
    return {
      drives: this.json<DriveRecord>(`SELECT json_object(${pairs}) FROM drives`),
      cursors: database.rows(
        'SELECT identity, log, entries FROM event_cursors JOIN drives ON drive = key WHERE json_valid(entries)',
      ),
      activeAlerts: this.json<Alert>('SELECT json FROM alerts WHERE cleared_ms IS NULL ORDER BY id DESC'),
      outbox: database.rows('SELECT id, receiver, json FROM outbox WHERE json_valid(json) ORDER BY id'),
      values: database.rows('SELECT name, json FROM named_values WHERE json_valid(json)'),
      lastIds: { events: this.lastId('events'), alerts: this.lastId('alerts'), outbox: this.lastId('outbox') },
    };
  }

  extent(identity: string, range: Range): Range | null {
    this.samples.rollUp();
    return this.samples.extent(this.keys.get(identity) ?? 0, range);
  }

  /** The first samples of a range. */
  page(identity: string, range: Range, finest: Step, most: number): Sample[] {
    this.samples.rollUp();
    const page: Sample[] = [];
    for (const sample of this.samples.walk(this.keys.get(identity) ?? 0, range, finest)) {
      if (page.push(sample) === most) break;
    }
    return page;
  }

  events(identity: string, { limit, beforeId = MOST, fromMs = 0, toMs = MOST, kinds }: EventQuery): DriveEvent[] {
    const sql = `SELECT json FROM events INDEXED BY events_of_drive WHERE drive = ?1 AND id < ?2 AND at_ms BETWEEN ?3 AND ?4
      AND (?5 IS NULL OR kind IN (SELECT value FROM json_each(?5))) ORDER BY id DESC LIMIT ?6`;
    const key = this.keys.get(identity) ?? 0;
    return this.json(sql, key, beforeId, fromMs, toMs, kinds ? JSON.stringify(kinds) : null, limit);
  }

  alerts({ limit, active, driveId, beforeId = MOST }: AlertQuery): Alert[] {
    const sql = `SELECT json FROM alerts WHERE id < ?1 AND (?2 IS NULL OR slot = ?2)
      AND (?3 IS NULL OR (cleared_ms IS NULL) = ?3) ORDER BY id DESC LIMIT ?4`;
    return this.json(sql, beforeId, driveId ?? null, active === undefined ? null : Number(active), limit);
  }

  private begin(): void {
    if (!this.database.inTransaction) this.database.exec('BEGIN IMMEDIATE');
  }

  /** Rows of version 1, and those rescued from a damaged file, may lack their roll-ups and ages. */
  private fillIn(): void {
    this.begin();
    for (const key of this.keys.values()) this.samples.fillIn(key);
    this.ages.fillIn();
    this.marks.set('filled_in', 1);
  }

  private write(write: Write, stretch: number): void {
    switch (write[0]) {
      case 'drive':
        return this.put('drives', this.keyOf(write[1].identity), ...DRIVE_COLUMNS.map((column) => write[1][column]));
      case 'sample':
        return this.ages.touch(this.samples.add(this.keyOf(write[1]), write[2], stretch));
      case 'event':
        return this.putEvent(this.keyOf(write[1]), write[2], stretch);
      case 'cursor':
        return this.put('event_cursors', this.keyOf(write[1]), write[2], JSON.stringify(write[3]));
      case 'alert':
        return this.putAlert(write[1], stretch);
      case 'queued':
        return this.put('outbox', write[1], write[2], write[3]);
      case 'delivered':
        return write[1].forEach((id) => this.remove('outbox', 'id = ?', id));
      case 'value':
        if (write[2] === null) this.database.run('DELETE FROM named_values WHERE name = ?', write[1]);
        else this.put('named_values', write[1], write[2]);
        return;
      case 'correction':
        return this.correct(write[1]);
    }
  }

  private putEvent(key: number, event: DriveEvent, stretch: number): void {
    const atMs = Date.parse(event.at);
    this.ages.touch(atMs);
    this.put('events', event.id, key, atMs, event.kind, JSON.stringify(event), stretch);
  }

  private putAlert(alert: Alert, stretch: number): void {
    const clearedMs = alert.cleared_at === null ? null : Date.parse(alert.cleared_at);
    if (clearedMs !== null) this.ages.touch(clearedMs);
    this.put('alerts', alert.id, alert.drive_id, clearedMs, JSON.stringify(alert), stretch);
  }

  private correct(correction: Correction): void {
    const { stretch, fromMs, toMs, byMs } = correction;
    this.samples.rollUp();
    for (const key of this.keys.values()) this.samples.correct(key, correction);
    this.ages.touch(fromMs + byMs, toMs + byMs);

    const events = 'SELECT drive, json FROM events WHERE stretch = ? AND at_ms BETWEEN ? AND ?';
    for (const [key, json] of this.database.rows<[number, string]>(events, stretch, fromMs, toMs)) {
      const event = JSON.parse(json) as DriveEvent;
      this.putEvent(key, { ...event, at: isoTime(Date.parse(event.at) + byMs) }, stretch);
    }
    // An alert may have been raised in that stretch and saved again in a later one.
    const alerts = 'SELECT stretch, json FROM alerts WHERE stretch >= ?';
    for (const [own, json] of this.database.rows<[number, string]>(alerts, stretch)) {
      this.putAlert(correctedAlert(JSON.parse(json) as Alert, correction), own);
    }
  }

  private expire(kept: Kept, hour: Range): void {
    if (kept !== 'events') {
      for (const key of this.keys.values()) this.samples.remove(key, STEP_OF[kept], hour);
      return;
    }
    this.remove('events', 'at_ms BETWEEN ? AND ?', hour.fromMs, hour.toMs);
    this.remove('alerts', 'cleared_ms BETWEEN ? AND ?', hour.fromMs, hour.toMs);
  }

  /** The highest id is remembered, so that none is ever given twice. */
  private remove(table: Numbered, where: string, ...parameters: Cell[]): void {
    this.marks.set(`last_in_${table}`, this.lastId(table));
    this.database.run(`DELETE FROM ${table} WHERE ${where}`, ...parameters);
  }

  private lastId(table: Numbered): number {
    const highest = this.database.value<number>(`SELECT max(id) FROM ${table}`);
    return Math.max(highest ?? 0, this.marks.get(`last_in_${table}`) ?? 0);
  }

  /** A drive whose own row was lost gets one here, which its next record completes. */
  private keyOf(identity: string): number {
    const known = this.keys.get(identity);
    if (known !== undefined) return known;
    const key = Math.max(0, ...this.keys.values()) + 1;
    this.put('drives', key, identity, null, null, '', 0, 0, 0, null);
    this.keys.set(identity, key);
    return key;
  }

  private put(table: string, ...cells: Cell[]): void {
    this.database.run(`INSERT OR REPLACE INTO ${table} VALUES (${cells.map(() => '?').join()})`, ...cells);
  }

  private json<T>(sql: string, ...parameters: Cell[]): T[] {
    return this.database.column<string>(sql, ...parameters).flatMap(parsed<T>);
  }
}
