import type { DatabaseSyncInstance as Database, StatementSyncInstance as Statement } from '@photostructure/sqlite';
import type { Alert, AlertQuery } from '../../shared/api/alerts.js';
import type { KnownDrive } from '../../shared/api/drive.js';
import type { DriveEvent, EventQuery } from '../../shared/api/events.js';
import type { History, HistoryQuery, HistorySample } from '../../shared/api/history.js';
import type { Problem } from '../../shared/api/status.js';
import { isoTime } from '../../shared/clock.js';
import type { Cancel, Clock } from '../../shared/clock.js';
import { Emitter } from '../../shared/emitter.js';
import { messageOf } from '../../shared/errors.js';
import type { Config } from '../config/config.js';
import { openDatabase } from './database.js';
import { toHistorySample } from './sample.js';
import type { Sample } from './sample.js';
import { SampleTable } from './sample-table.js';
import { inTransaction } from './schema.js';

const FLUSH_MS = 500;
const UPKEEP_MS = 60_000;
const DAY_MS = 86_400_000;
/** While writes fail, this many wait in memory. Beyond that the oldest are lost. */
const MAX_PENDING = 20_000;

interface DriveRow {
  key: number;
  identity: string;
  serial: string | null;
  model: string | null;
  last_slot: string;
  first_seen_ms: number;
  last_seen_ms: number;
}

/** History, events and alerts by drive identity. Writes are gathered and committed together, twice a second. */
export class Store {
  /** Set while writes fail. */
  problem: Problem | null = null;
  readonly problemChanged = new Emitter<Problem | null>();
  readonly database: Database;
  private readonly closeDatabase: () => void;
  private readonly samples: SampleTable;
  private readonly prepared = new Map<string, Statement>();
  private readonly drives: Map<string, DriveRow>;
  private readonly unsavedDrives = new Set<DriveRow>();
  private readonly cursors = new Map<string, readonly string[]>();
  private readonly lastIds: Record<'events' | 'alerts', number>;
  private pending: (() => void)[] = [];
  private awaitingUpkeep: number[] = [];
  private upkeepDueMs = 0;
  private cancelFlush: Cancel | null = null;

  constructor(
    folder: string | null,
    private readonly retention: Config['retention'],
    private readonly clock: Clock,
  ) {
    ({ database: this.database, close: this.closeDatabase } = openDatabase(folder));
    this.samples = new SampleTable(this.database, {
      0: (retention.raw_hours * DAY_MS) / 24,
      60: retention.minute_days * DAY_MS,
      3600: retention.hour_days * DAY_MS,
    });
    this.drives = new Map(
      (this.sql('SELECT * FROM drives').all() as DriveRow[]).map((row) => [row.identity, { ...row }]),
    );
    const lastId = (table: string): number =>
      (this.sql(`SELECT coalesce(max(id), 0) AS id FROM ${table}`).get() as { id: number }).id;
    this.lastIds = { events: lastId('events'), alerts: lastId('alerts') };
  }

  knownDrives(): KnownDrive[] {
    return [...this.drives.values()]
      .sort((a, b) => b.last_seen_ms - a.last_seen_ms)
      .map(({ identity, serial, model, last_slot, first_seen_ms, last_seen_ms }) => ({
        identity,
        serial,
        model,
        last_slot,
        first_seen_at: isoTime(first_seen_ms),
        last_seen_at: isoTime(last_seen_ms),
      }));
  }

  knows(identity: string): boolean {
    return this.drives.has(identity);
  }

  /** Call it before storing anything under this identity. */
  noteDrive(identity: string, slot: string, serial: string | null, model: string | null): void {
    const nowMs = this.clock.wallMs();
    const row = this.drives.get(identity) ?? {
      key: this.drives.size + 1,
      identity,
      serial,
      model,
      last_slot: slot,
      first_seen_ms: nowMs,
      last_seen_ms: nowMs,
    };
    this.drives.set(
      identity,
      Object.assign(row, { serial, model: model ?? row.model, last_slot: slot, last_seen_ms: nowMs }),
    );
    this.unsavedDrives.add(row);
  }

  addSample(identity: string, sample: Sample): void {
    const key = this.keyOf(identity);
    this.write(() => this.samples.insert(key, sample));
  }

  /** The newest count of media errors in a drive's history, or null if it has none. */
  lastMediaErrors(identity: string): bigint | null {
    this.flush();
    return this.samples.lastMediaErrors(this.keyOf(identity));
  }

  /** The events and the cursor that lies after them are committed together, so a crash can neither lose nor repeat one. */
  addEvents(
    identity: string,
    unnumbered: readonly Omit<DriveEvent, 'id'>[],
    cursor?: { log: string; entries: readonly string[] },
  ): DriveEvent[] {
    const key = this.keyOf(identity);
    const events = unnumbered.map((event) => ({ id: ++this.lastIds.events, ...event }));
    if (cursor) this.cursors.set(`${key} ${cursor.log}`, cursor.entries);
    this.write(() => {
      for (const event of events)
        this.sql('INSERT INTO events VALUES (?, ?, ?, ?, ?)').run(
          event.id,
          key,
          Date.parse(event.at),
          event.kind,
          JSON.stringify(event),
        );
      if (cursor)
        this.sql('INSERT OR REPLACE INTO event_cursors VALUES (?, ?, ?)').run(
          key,
          cursor.log,
          JSON.stringify(cursor.entries),
        );
    });
    return events;
  }

  /** Null for a log that has never been read. */
  cursor(identity: string, log: string): readonly string[] | null {
    const key = this.keyOf(identity);
    const row = (): { entries: string } | undefined =>
      this.sql('SELECT entries FROM event_cursors WHERE drive = ? AND log = ?').get(key, log) as
        { entries: string } | undefined;
    return this.cursors.get(`${key} ${log}`) ?? (JSON.parse(row()?.entries ?? 'null') as string[] | null);
  }

  nextAlertId(): number {
    return ++this.lastIds.alerts;
  }

  saveAlert(alert: Alert): void {
    const clearedMs = alert.cleared_at === null ? null : Date.parse(alert.cleared_at);
    this.write(() =>
      this.sql('INSERT OR REPLACE INTO alerts VALUES (?, ?, ?, ?)').run(
        alert.id,
        alert.drive_id,
        clearedMs,
        JSON.stringify(alert),
      ),
    );
  }

  alerts({ limit, active, driveId, beforeId }: AlertQuery): Alert[] {
    const sql =
      'SELECT json FROM alerts WHERE id < ?1 AND (?2 IS NULL OR slot = ?2) AND (?3 IS NULL OR (cleared_ms IS NULL) = ?3) ORDER BY id DESC LIMIT ?4';
    return this.readJson(
      sql,
      beforeId ?? Number.MAX_SAFE_INTEGER,
      driveId ?? null,
      active === undefined ? null : Number(active),
      limit,
    );
  }

  events(
    identity: string,
    { limit, beforeId = Number.MAX_SAFE_INTEGER, fromMs = 0, toMs = Number.MAX_SAFE_INTEGER, kinds }: EventQuery,
  ): DriveEvent[] {
    const sql = `SELECT json FROM events INDEXED BY events_of_drive WHERE drive = ?1 AND id < ?2 AND at_ms BETWEEN ?3 AND ?4
      AND (?5 IS NULL OR kind IN (SELECT value FROM json_each(?5))) ORDER BY id DESC LIMIT ?6`;
    return this.readJson(
      sql,
      this.keyOf(identity),
      beforeId,
      fromMs,
      toMs,
      kinds ? JSON.stringify(kinds) : null,
      limit,
    );
  }

  history(identity: string | null, query: HistoryQuery): History {
    this.flush();
    const { stepSeconds, samples } = this.samples.query(identity === null ? 0 : this.keyOf(identity), query);
    return {
      from: isoTime(query.fromMs),
      to: isoTime(query.toMs),
      step_seconds: stepSeconds,
      samples: samples.map(toHistorySample),
    };
  }

  *historyPages(identity: string, fromMs: number, toMs: number): Iterable<HistorySample[]> {
    this.flush();
    for (const page of this.samples.pages(this.keyOf(identity), fromMs, toMs)) yield page.map(toHistorySample);
  }

  /** What fails to be written stays pending, and is tried again. */
  flush(): void {
    this.cancelFlush?.();
    this.cancelFlush = null;
    if (this.pending.length + this.unsavedDrives.size === 0) return;
    try {
      inTransaction(this.database, () => {
        for (const { key, identity, serial, model, last_slot, first_seen_ms, last_seen_ms } of this.unsavedDrives) {
          this.sql('INSERT OR REPLACE INTO drives VALUES (?, ?, ?, ?, ?, ?, ?)').run(
            key,
            identity,
            serial,
            model,
            last_slot,
            first_seen_ms,
            last_seen_ms,
          );
        }
        for (const write of this.pending) write();
      });
      this.pending = [];
      this.unsavedDrives.clear();
      this.keepUp();
      this.report(null);
    } catch (error) {
      this.report(`History is not being saved: ${messageOf(error)}`);
      // Dropping what has expired may be just what a full disk needs.
      this.attempt(() => this.keepUp());
      this.cancelFlush = this.clock.after(10 * FLUSH_MS, () => this.flush());
    }
  }

  close(): void {
    this.flush();
    this.cancelFlush?.();
    this.closeDatabase();
  }

  private write(work: () => void): void {
    if (this.pending.push(work) > MAX_PENDING) this.pending.splice(0, MAX_PENDING / 10);
    this.cancelFlush ??= this.clock.after(FLUSH_MS, () => this.flush());
  }

  /** Roll-ups and retention, a few drives with each commit so that polling never waits long. */
  private keepUp(): void {
    const nowMs = this.clock.wallMs();
    if (this.awaitingUpkeep.length === 0 && this.clock.nowMs() >= this.upkeepDueMs) {
      this.upkeepDueMs = this.clock.nowMs() + UPKEEP_MS;
      this.awaitingUpkeep = [...this.drives.values()].map(({ key }) => key);
      const expiredMs = nowMs - this.retention.event_days * DAY_MS;
      // The newest row of each stays, so that no id is ever given twice.
      this.sql('DELETE FROM events WHERE at_ms < ? AND id < (SELECT max(id) FROM events)').run(expiredMs);
      this.sql('DELETE FROM alerts WHERE cleared_ms < ? AND id < (SELECT max(id) FROM alerts)').run(expiredMs);
    }
    const keys = this.awaitingUpkeep.splice(0, 8);
    if (keys.length > 0) inTransaction(this.database, () => keys.forEach((key) => this.samples.rollUp(key, nowMs)));
  }

  private attempt(work: () => void): void {
    try {
      work();
    } catch {
      // The problem is already reported.
    }
  }

  private report(message: string | null): void {
    if (message === (this.problem?.message ?? null)) return;
    this.problem = message === null ? null : { source: 'history', message, since: isoTime(this.clock.wallMs()) };
    this.problemChanged.emit(this.problem);
  }

  private readJson<T>(sql: string, ...parameters: (string | number | null)[]): T[] {
    this.flush();
    return (this.sql(sql).all(...parameters) as { json: string }[]).map(({ json }) => JSON.parse(json) as T);
  }

  /** 0, which no row has, for a drive that is not known. */
  private keyOf(identity: string): number {
    return this.drives.get(identity)?.key ?? 0;
  }

  private sql(text: string): Statement {
    const statement = this.prepared.get(text) ?? this.database.prepare(text);
    this.prepared.set(text, statement);
    return statement;
  }
}
