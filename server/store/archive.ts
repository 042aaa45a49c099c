import { existsSync } from 'node:fs';
import type { Alert, AlertQuery } from '../../shared/api/alerts.js';
import type { DriveEvent, EventQuery } from '../../shared/api/events.js';
import type { HistoryQuery, HistorySample } from '../../shared/api/history.js';
import type { Cancel, Clock } from '../../shared/clock.js';
import { InputError, messageOf } from '../../shared/errors.js';
import { Backlog } from './backlog.js';
import { chartOf } from './chart.js';
import type { Chart, SampleReader } from './chart.js';
import { DataFolder, openInMemory } from './folder.js';
import { readJournal } from './journal.js';
import type { Retention } from './retention.js';
import { salvage } from './salvage.js';
import { toHistorySample } from './sample.js';
import type { Range } from './sample-table.js';
import { Tables } from './tables.js';
import type { Batch, NumberedBatch, SavedState } from './writes.js';

/** A commit rewrites several pages for each drive, so it is rare, and the journal keeps what lies between two. */
const COMMIT_MS = 300_000;
const COMMIT_WRITES = 10_000;
/** With the half second for which writes are gathered, a power cut loses less than a minute. */
const SYNC_MS = 55_000;
const RETRY_MS = 5000;
const MOST_JOURNAL_BYTES = 32 * 2 ** 20;
const PAGE_ROWS = 500;
const STAND_IN = { rows: 100_000, retention: { raw_hours: 2, minute_days: 1 } };
/** Above any id that a history has given by counting. */
const UNUSED_ID = 1e9;

/** What is wrong. With `isSaving`, it is past, and has left something to look at. */
export interface Trouble {
  message: string;
  isSaving: boolean;
}

/**
 * Keeps batches in the journal and the database, and answers queries. While the file fails, a database in memory stands
 * in, with the newest of what can be read of the file. It blocks, so a server runs it in a thread.
 */
export class Archive {
  private readonly folder: DataFolder | null;
  private readonly backlog = new Backlog();
  private tables: Tables;
  private isOnFile = false;
  private lastBatch = 0;
  /** Ids start here when a file is there that cannot be read, so that they meet none of its own once it can. */
  private leastId = 0;
  private cancelCommit: Cancel | null = null;
  private cancelSync: Cancel | null = null;

  constructor(
    path: string | null,
    private readonly retention: Retention,
    private readonly clock: Clock,
    private readonly report: (trouble: Trouble | null) => void,
  ) {
    this.tables = new Tables(openInMemory(), retention);
    this.folder = path === null ? null : new DataFolder(path);
    if (!this.folder) return;
    for (const batch of readJournal(this.folder.path)) this.backlog.add(batch);
    this.lastBatch = this.backlog.batches.at(-1)?.number ?? 0;
    try {
      this.openFile(this.folder);
    } catch (error) {
      if (error instanceof InputError) {
        this.folder.close();
        throw error;
      }
      this.fail(this.folder, error);
    }
  }

  state(): SavedState {
    const state = this.read((tables) => tables.state());
    for (const name of ['events', 'alerts', 'outbox'] as const) {
      state.lastIds[name] = Math.max(state.lastIds[name], this.leastId);
    }
    return state;
  }

  /** An urgent batch is on the disk when this returns, if the disk takes it. */
  write(unnumbered: Batch, isUrgent: boolean): void {
    const batch = { number: ++this.lastBatch, ...unnumbered };
    if (this.folder) this.backlog.add(batch);
    this.cancelCommit ??= this.clock.after(COMMIT_MS, () => this.commit());
    try {
      this.tables.apply(batch);
    } catch (error) {
      if (!this.folder || !this.isOnFile) throw error;
      this.fail(this.folder, error);
    }
    this.keepInJournal(batch, isUrgent);
    if (this.isOnFile && this.backlog.writes >= COMMIT_WRITES) this.commit();
  }

  chart(identity: string, query: HistoryQuery): Promise<Chart> {
    const reader: SampleReader = {
      extent: (range) => this.read((tables) => tables.extent(identity, range)),
      page: (range, finest) => this.read((tables) => tables.page(identity, range, finest, PAGE_ROWS)),
    };
    return chartOf(reader, query);
  }

  /** The first samples of a range, at their finest. */
  page(identity: string, range: Range): HistorySample[] {
    return this.read((tables) => tables.page(identity, range, 0, PAGE_ROWS)).map(toHistorySample);
  }

  events(identity: string, query: EventQuery): DriveEvent[] {
    return this.read((tables) => tables.events(identity, query));
  }

  alerts(query: AlertQuery): Alert[] {
    return this.read((tables) => tables.alerts(query));
  }

  close(): void {
    this.commit();
    this.sync();
    // So that the file alone is the whole history, for whoever copies it.
    if (this.isOnFile) this.attempt(() => this.tables.database.exec('PRAGMA wal_checkpoint(TRUNCATE)'));
    this.cancelCommit?.();
    this.tables.database.close();
    this.folder?.close();
  }

  private keepInJournal(batch: NumberedBatch, isUrgent: boolean): void {
    const journal = this.folder?.journal;
    if (!journal || (!this.isOnFile && journal.bytes > MOST_JOURNAL_BYTES)) return;
    this.attempt(() => journal.append(batch));
    if (isUrgent) this.sync();
    else this.cancelSync ??= this.clock.after(SYNC_MS, () => this.sync());
  }

  private sync(): void {
    this.cancelSync?.();
    this.cancelSync = null;
    this.attempt(() => this.folder?.journal?.sync());
  }

  private commit(): void {
    const { folder } = this;
    this.cancelCommit?.();
    this.cancelCommit = null;
    if (!this.isOnFile) this.tables.commit();
    if (!folder) return;
    try {
      if (this.isOnFile && folder.hasVanished()) throw new Error('the file was removed or replaced');
      if (this.isOnFile) this.commitTo(this.tables, folder);
      else this.openFile(folder);
    } catch (error) {
      this.fail(folder, error);
    }
  }

  private commitTo(tables: Tables, folder: DataFolder): void {
    tables.commit();
    this.backlog.clear();
    folder.journal?.clear();
    const { keptAs } = folder;
    const message = `The history was damaged. What could be read of it is in a new file, and the old one is kept as ${keptAs}`;
    this.report(keptAs && existsSync(keptAs) ? { message, isSaving: true } : null);
  }

  private openFile(folder: DataFolder): void {
    const tables = this.withBacklog(new Tables(folder.open(), this.retention));
    this.commitTo(tables, folder);
    this.tables.database.close();
    this.tables = tables;
    this.isOnFile = true;
  }

  private withBacklog(tables: Tables): Tables {
    for (const batch of this.backlog.batches) tables.apply(batch);
    this.lastBatch = Math.max(this.lastBatch, tables.lastBatch);
    return tables;
  }

  private fail(folder: DataFolder, error: unknown): void {
    const hasStandIn = !this.isOnFile && this.tables.lastBatch > 0;
    this.isOnFile = false;
    folder.failed(error);
    this.report({ message: `History is not being saved in ${folder.path}: ${messageOf(error)}`, isSaving: false });
    if (!hasStandIn) this.tables = this.standIn(folder);
    this.cancelCommit?.();
    // Each try replays the backlog, so a long one is tried less often.
    this.cancelCommit = this.clock.after(RETRY_MS + this.backlog.writes, () => this.commit());
  }

  private standIn(folder: DataFolder): Tables {
    const retention = { ...this.retention, ...STAND_IN.retention };
    const paths = [folder.historyPath, folder.keptAs ?? []].flat();
    const database = openInMemory();
    const isRead = paths.some((path) => salvage(database, path, STAND_IN.rows));
    // The journal's ids say nothing of the file's: it may hold no event at all.
    if (!isRead && folder.mayHoldHistory()) {
      this.leastId = Math.max(UNUSED_ID, this.clock.wallMs());
      this.lastBatch = Math.max(this.lastBatch, this.leastId);
    }
    try {
      return this.withBacklog(new Tables(database, retention));
    } catch {
      // What was rescued is damaged itself.
      return this.withBacklog(new Tables(openInMemory(), retention));
    }
  }

  /** A query that meets damage is answered from what can be rescued. */
  private read<T>(query: (tables: Tables) => T): T {
    try {
      return query(this.tables);
    } catch (error) {
      const isOfTheFile = (error as { code?: string }).code === 'ERR_SQLITE_ERROR';
      if (!this.folder || !this.isOnFile || !isOfTheFile) throw error;
      this.fail(this.folder, error);
      return query(this.tables);
    }
  }

  /** For work on the disk. If that has failed already, the problem is known and a new try is due. */
  private attempt(work: () => void): void {
    try {
      work();
    } catch (error) {
      if (this.folder && this.isOnFile) this.fail(this.folder, error);
    }
  }
}
