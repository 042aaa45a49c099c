import type { Alert, AlertQuery } from '../../shared/api/alerts.js';
import type { KnownDrive } from '../../shared/api/drive.js';
import type { DriveEvent, EventQuery } from '../../shared/api/events.js';
import type { History, HistoryQuery, HistorySample } from '../../shared/api/history.js';
import type { Problem } from '../../shared/api/status.js';
import { isoTime } from '../../shared/clock.js';
import type { Cancel, Clock } from '../../shared/clock.js';
import { Emitter } from '../../shared/emitter.js';
import { messageOf } from '../../shared/errors.js';
import type { Trouble } from './archive.js';
import { archiveHere } from './archive-port.js';
import type { ArchivePort } from './archive-port.js';
import { archiveInThread } from './archive-thread.js';
import { ClockWatch, correctedAlert } from './clock-watch.js';
import type { Boot, Correction } from './clock-watch.js';
import { DriveBook } from './drive-book.js';
import { Outbox, Values } from './outbox.js';
import type { Retention } from './retention.js';
import { toHistorySample } from './sample.js';
import type { Sample } from './sample.js';
import { rowOf } from './sample-row.js';
import type { Write } from './writes.js';

const FLUSH_MS = 500;
/** A storm of events shares its waits for the disk. */
const URGENT_GAP_MS = 100;
const URGENT: ReadonlySet<Write[0]> = new Set(['event', 'alert', 'queued', 'delivered']);
const SIGHTINGS_MS = 60_000;
/** Rows age by no more than this between two batches, in case even the monotonic clock leaps. */
const LONGEST_RUN_MS = 900_000;
const CLOCK_VALUE = 'store.clock';

/**
 * History, events and alerts by drive identity. Writing never waits and never fails, and all that a verdict needs is
 * answered from memory. What is written in one turn of the event loop is kept together or not at all.
 */
export class Store {
  problem: Problem | null = null;
  readonly problemChanged = new Emitter<Problem | null>();
  /** The wall clock was found to have been wrong. Whoever holds a time from then should correct it. */
  readonly clockCorrected = new Emitter<Correction>();
  readonly outbox: Outbox;
  readonly values: Values;
  private readonly drives: DriveBook;
  private readonly watch: ClockWatch;
  private readonly cursors = new Map<string, readonly string[]>();
  private readonly active: Map<number, Alert>;
  private readonly lastIds: Record<'events' | 'alerts', number>;
  private writes: Write[] = [];
  private isUrgent = false;
  private cancelFlush: Cancel | null = null;
  private flushedMs: number;
  private sightingsDueMs = 0;
  private lastWrite: Promise<void> = Promise.resolve();
  private closing: Promise<void> | null = null;

  /** The history is kept by another thread. */
  static async open(folder: string | null, retention: Retention, clock: Clock, boot: Boot | null): Promise<Store> {
    return new Store(folder, retention, clock, boot, await archiveInThread({ folder, retention }, clock));
  }

  /** Without a folder the history is in memory. Unless told, it is kept by this thread, on `clock`. */
  constructor(
    folder: string | null,
    retention: Retention,
    private readonly clock: Clock,
    boot: Boot | null = null,
    private readonly archive: ArchivePort = archiveHere({ folder, retention }, clock),
  ) {
    const { state } = archive;
    const write = (change: Write): void => this.write(change);
    this.outbox = new Outbox(state, write);
    this.values = new Values(state, write);
    this.drives = new DriveBook(state.drives, clock, write);
    this.active = new Map(state.activeAlerts.map((alert) => [alert.id, alert]));
    this.lastIds = state.lastIds;
    for (const [identity, log, entries] of state.cursors) {
      this.cursors.set(`${identity} ${log}`, JSON.parse(entries) as string[]);
    }
    this.flushedMs = clock.nowMs();
    this.report(archive.trouble);
    archive.troubleChanged.on((trouble) => this.report(trouble));
    this.watch = new ClockWatch(clock, boot, this.values.get(CLOCK_VALUE));
    this.followClock();
  }

  knownDrives(): KnownDrive[] {
    return this.drives.list();
  }

  knows(identity: string): boolean {
    return this.drives.get(identity) !== undefined;
  }

  /** Call it before storing anything under this identity. */
  noteDrive(identity: string, slot: string, serial: string | null, model: string | null): void {
    this.drives.note(identity, slot, serial, model);
  }

  addSample(identity: string, sample: Sample): void {
    this.write(['sample', identity, rowOf(sample)]);
    if (sample.media_errors !== null) this.drives.noteMediaErrors(identity, sample.media_errors);
  }

  /** The newest count of media errors in a drive's history, or null if it has none. */
  lastMediaErrors(identity: string): bigint | null {
    const count = this.drives.get(identity)?.media_errors;
    return count && /^\d+$/.test(count) ? BigInt(count) : null;
  }

  /** The events and the cursor that lies after them are kept together, so a crash can neither lose nor repeat one. */
  addEvents(
    identity: string,
    unnumbered: readonly Omit<DriveEvent, 'id'>[],
    cursor?: { log: string; entries: readonly string[] },
  ): DriveEvent[] {
    const events = unnumbered.map((event) => ({ id: ++this.lastIds.events, ...event }));
    for (const event of events) this.write(['event', identity, event]);
    if (cursor) {
      this.cursors.set(`${identity} ${cursor.log}`, cursor.entries);
      this.write(['cursor', identity, cursor.log, cursor.entries]);
    }
    return events;
  }

  /** Null for a log that has never been read. */
  cursor(identity: string, log: string): readonly string[] | null {
    return this.cursors.get(`${identity} ${log}`) ?? null;
  }

  nextAlertId(): number {
    return ++this.lastIds.alerts;
  }

  saveAlert(alert: Alert): void {
    const corrections = this.followClock();
    const corrected = corrections.reduce(correctedAlert, alert);
    if (corrected.cleared_at === null) this.active.set(alert.id, corrected);
    else this.active.delete(alert.id);
    this.write(['alert', corrected]);
  }

  /** Newest first. */
  activeAlerts(): Alert[] {
    return [...this.active.values()].sort((a, b) => b.id - a.id);
  }

  alerts(query: AlertQuery): Promise<Alert[]> {
    return this.upToDate().call('alerts', query);
  }

  events(identity: string, query: EventQuery): Promise<DriveEvent[]> {
    return this.upToDate().call('events', identity, query);
  }

  /** As `history`, with all that a sample holds. */
  async samples(identity: string, query: HistoryQuery): Promise<Sample[]> {
    return (await this.upToDate().call('chart', identity, query)).samples;
  }

  async history(identity: string | null, query: HistoryQuery): Promise<History> {
    const { stepSeconds, samples } = await this.upToDate().call('chart', identity ?? '', query);
    return {
      from: isoTime(query.fromMs),
      to: isoTime(query.toMs),
      step_seconds: stepSeconds,
      samples: samples.map(toHistorySample),
    };
  }

  async *historyPages(identity: string, fromMs: number, toMs: number): AsyncIterable<HistorySample[]> {
    const range = { fromMs, toMs: Math.min(toMs, Number.MAX_SAFE_INTEGER) };
    for (const archive = this.upToDate(); ;) {
      const page = await archive.call('page', identity, { ...range });
      const last = page.at(-1);
      if (!last) return;
      range.fromMs = Date.parse(last.at) + 1;
      yield page;
    }
  }

  /** Settles when all that was written in this turn and before is on the disk, or the disk has refused it. */
  async saved(): Promise<void> {
    await Promise.resolve();
    this.isUrgent ||= this.writes.length > 0;
    this.flush();
    await this.lastWrite;
  }

  close(): Promise<void> {
    if (!this.closing) {
      this.followClock();
      this.saveSightings();
      this.flush();
      this.closing = this.archive.call('close').catch((error: unknown) => this.reportFailure(error));
    }
    return this.closing;
  }

  private upToDate(): ArchivePort {
    this.followClock();
    this.flush();
    return this.archive;
  }

  private write(write: Write): void {
    if (this.closing) return;
    this.followClock();
    this.writes.push(write);
    if (URGENT.has(write[0]) && !this.isUrgent) {
      this.isUrgent = true;
      this.cancelFlush?.();
      this.cancelFlush = this.clock.after(this.flushedMs + URGENT_GAP_MS - this.clock.nowMs(), () => this.flush());
    }
    this.cancelFlush ??= this.clock.after(FLUSH_MS, () => this.flush());
  }

  private flush(): void {
    if (this.writes.length === 0) return;
    const nowMs = this.clock.nowMs();
    if (nowMs >= this.sightingsDueMs && this.watch.runsOn()) this.saveSightings();
    const ranMs = Math.min(LONGEST_RUN_MS, Math.floor(nowMs) - Math.floor(this.flushedMs));
    const batch = { stretch: this.watch.stretch, ranMs, writes: this.writes };
    const { isUrgent } = this;
    this.cancelFlush?.();
    this.cancelFlush = null;
    this.writes = [];
    this.isUrgent = false;
    this.flushedMs = nowMs;
    this.lastWrite = this.archive.call('write', batch, isUrgent).catch((error: unknown) => this.reportFailure(error));
  }

  private saveSightings(): void {
    this.sightingsDueMs = this.clock.nowMs() + SIGHTINGS_MS;
    this.drives.saveSightings();
    this.values.set(CLOCK_VALUE, this.watch.record);
  }

  /** After a jump of the wall clock, ends the batch of the old time, and corrects what can be. */
  private followClock(): Correction[] {
    if (this.closing || this.watch.runsOn()) return [];
    this.flush();
    const corrections = this.watch.begin();
    for (const correction of corrections) {
      this.write(['correction', correction]);
      this.drives.correct(correction);
      for (const [id, alert] of this.active) this.active.set(id, correctedAlert(alert, correction));
      this.clockCorrected.emit(correction);
    }
    this.values.set(CLOCK_VALUE, this.watch.record);
    return corrections;
  }

  private reportFailure(error: unknown): void {
    this.report({ message: `History is not being saved: ${messageOf(error)}`, isSaving: false });
  }

  private report(trouble: Trouble | null): void {
    if (trouble?.message === this.problem?.message) return;
    const since = isoTime(this.clock.wallMs());
    this.problem = trouble && { source: 'history', message: trouble.message, since, past: trouble.isSaving };
    this.problemChanged.emit(this.problem);
  }
}
