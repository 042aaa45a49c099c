import { accessSync, constants, existsSync, mkdirSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { InputError, messageOf } from '../../shared/errors.js';
import { Connection, isDamage } from './connection.js';
import { Journal } from './journal.js';
import { salvage } from './salvage.js';
import { migrate, versionOf } from './schema.js';

export const HISTORY_FILE = 'history.sqlite';

/** A larger file would keep a start waiting. Damage deep inside it is found when it is met. */
const CHECKED_BYTES = 64 * 2 ** 20;
/** Enough for an empty history and its write-ahead log. */
const PROBE_BYTES = 256 * 1024;
const SETTINGS = 'PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA busy_timeout = 100';
/** In pages. Up to 32 MB of changes stay in memory until the commit, so that no page is written twice. */
const SPILL = 'PRAGMA cache_spill = 8000; PRAGMA journal_size_limit = 8388608';

export function openInMemory(): Connection {
  const database = new Connection(':memory:');
  migrate(database, 'memory');
  return database;
}

const statOf = (path: string): { ino: number; size: number } | undefined => statSync(path, { throwIfNoEntry: false });

/** SQLite would open such a file for reading only, without a word, and stay that way when it can be written again. */
function requireWritable(path: string): void {
  if (existsSync(path)) accessSync(path, constants.W_OK);
}

/** The files of one data folder, which belong to one server at a time. */
export class DataFolder {
  readonly historyPath: string;
  journal: Journal | null = null;
  /** The last damaged file that was moved aside. */
  keptAs: string | null = null;
  private lock: Connection | null = null;
  private history: { database: Connection; inode: number | undefined } | null = null;
  private isDamaged = false;
  private awaitsSalvage = false;

  constructor(readonly path: string) {
    this.historyPath = join(path, HISTORY_FILE);
  }

  /** The history, ready for writing. After a failure it can be called again, and goes on from where that was. */
  open(): Connection {
    if (this.history && this.hasVanished()) this.close();
    this.takeLock();
    if (this.history) return this.history.database;
    this.probe();
    this.journal ??= new Journal(this.path);
    if (this.isDamaged || !this.isSound()) this.moveAside();
    requireWritable(this.historyPath);
    const database = new Connection(this.historyPath);
    try {
      database.exec(`${SETTINGS}; ${SPILL}`);
      migrate(database, this.historyPath);
      if (this.awaitsSalvage && this.keptAs) {
        database.exec('PRAGMA synchronous = NORMAL');
        salvage(database, this.keptAs);
        database.exec(SETTINGS);
      }
    } catch (error) {
      database.close();
      throw error;
    }
    this.awaitsSalvage = false;
    this.history = { database, inode: statOf(this.historyPath)?.ino };
    return database;
  }

  /** SQLite would go on writing to a file that was deleted or replaced under it. */
  hasVanished(): boolean {
    return statOf(this.historyPath)?.ino !== this.history?.inode;
  }

  /** Also when the folder cannot be looked into. */
  mayHoldHistory(): boolean {
    try {
      return Boolean(statOf(this.historyPath)?.size);
    } catch {
      return true;
    }
  }

  /** Drops the open transaction. A damaged file is moved aside, at once or at the next `open`. */
  failed(error: unknown): void {
    this.isDamaged ||= isDamage(error);
    try {
      this.history?.database.rollBack();
      if (this.isDamaged && this.history) this.moveAside();
    } catch {
      this.history = null;
    }
  }

  close(): void {
    this.history?.database.close();
    this.journal?.close();
    this.lock?.close();
    this.history = this.journal = this.lock = null;
  }

  /** The kernel frees this lock however the process ends, and readers of the history never meet it. */
  private takeLock(): void {
    if (this.lock) return;
    mkdirSync(this.path, { recursive: true });
    const path = join(this.path, 'lock');
    requireWritable(path);
    const lock = new Connection(path);
    try {
      lock.exec('PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE');
      this.lock = lock;
    } catch (error) {
      lock.close();
      if (isDamage(error)) {
        writeFileSync(path, '');
        return this.takeLock();
      }
      if (!/locked/.test(messageOf(error))) throw error;
      throw new InputError(
        'history-in-use',
        `Another server is using ${this.path}`,
        'Give each server its own --data-dir',
      );
    }
  }

  /** Fails in the system's own words, which say more than SQLite's, and before a file is half made. */
  private probe(): void {
    const path = join(this.path, 'probe');
    try {
      writeFileSync(path, new Uint8Array(PROBE_BYTES));
    } finally {
      rmSync(path, { force: true });
    }
  }

  /** Through a connection that cannot write, so that a file which fails stays as it was found. */
  private isSound(): boolean {
    const size = statOf(this.historyPath)?.size;
    if (!size) return true;
    // A hot rollback journal, from a first start that was cut short, can only be undone by a writer.
    if (existsSync(`${this.historyPath}-journal`)) return true;
    let database: Connection | undefined;
    try {
      database = new Connection(this.historyPath, { readOnly: true });
      versionOf(database, this.historyPath);
      if (size <= CHECKED_BYTES) return database.value('PRAGMA quick_check(1)') === 'ok';
      const loggedBytes = statOf(`${this.historyPath}-wal`)?.size ?? 0;
      return database.pragma('page_count') * database.pragma('page_size') <= size + loggedBytes;
    } catch (error) {
      if (isDamage(error)) return false;
      throw error;
    } finally {
      database?.close();
    }
  }

  /** The file moves before it is closed: SQLite then leaves it alone, and does not fold the log into it. */
  private moveAside(): void {
    let number = 1;
    const nameOf = (): string => join(this.path, `history.damaged-${number}.sqlite`);
    while (existsSync(nameOf())) number++;
    if (existsSync(this.historyPath)) {
      if (existsSync(`${this.historyPath}-wal`)) renameSync(`${this.historyPath}-wal`, `${nameOf()}-wal`);
      renameSync(this.historyPath, nameOf());
      rmSync(`${this.historyPath}-shm`, { force: true });
      this.keptAs = nameOf();
      this.awaitsSalvage = true;
    }
    this.isDamaged = false;
    this.history?.database.close();
    this.history = null;
  }
}
