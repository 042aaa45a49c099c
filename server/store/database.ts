import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { DatabaseSync } from '@photostructure/sqlite';
import type { DatabaseSyncInstance as Database } from '@photostructure/sqlite';
import { InputError, messageOf } from '../../shared/errors.js';
import { migrate } from './schema.js';

const SQLITE_BUSY = 5;

export const HISTORY_FILE = 'history.sqlite';

/** In memory without a folder. `close` also frees the folder for another server. */
export function openDatabase(folder: string | null): { database: Database; close(): void } {
  const path = folder === null ? ':memory:' : join(folder, HISTORY_FILE);
  const opened: Database[] = [];
  const open = (file: string): Database => opened[opened.push(new DatabaseSync(file)) - 1] as Database;
  const close = (): void =>
    opened
      .splice(0)
      .reverse()
      .forEach((database) => database.close());
  try {
    if (folder !== null) {
      mkdirSync(folder, { recursive: true });
      // The kernel frees this lock however the process ends, and readers of the history never meet it.
      open(join(folder, 'lock')).exec('PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE');
    }
    const database = open(path);
    migrate(database, path);
    // With a write-ahead log, a commit outlives the process without waiting for the disk.
    database.exec('PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; PRAGMA busy_timeout = 100');
    return { database, close };
  } catch (error) {
    close();
    if (error instanceof InputError) throw error;
    if ((error as { errcode?: number }).errcode === SQLITE_BUSY)
      throw new InputError(
        'history-in-use',
        `Another server is using ${folder}`,
        'Give each server its own --data-dir',
      );
    throw new InputError(
      'bad-history',
      `Cannot open ${path}: ${messageOf(error)}`,
      'The file is left as it is. Mend or move it, or choose another --data-dir',
    );
  }
}
