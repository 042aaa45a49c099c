import type { DatabaseSyncInstance as Database } from '@photostructure/sqlite';
import { InputError } from '../../shared/errors.js';

/** "NVMI": marks the file as ours. */
const APPLICATION_ID = 0x4e564d49;

/** Entry N takes a file from version N to N + 1. Released entries never change; add one instead. */
export const MIGRATIONS: readonly string[] = [
  `CREATE TABLE drives (
    key INTEGER PRIMARY KEY,
    identity TEXT NOT NULL UNIQUE,
    serial TEXT,
    model TEXT,
    last_slot TEXT NOT NULL,
    first_seen_ms INTEGER NOT NULL,
    last_seen_ms INTEGER NOT NULL
  ) STRICT;

  -- step is 0 for single refreshes, and 60 or 3600 for roll-ups. Counters are decimal text, since they pass 64 bits.
  CREATE TABLE samples (
    drive INTEGER NOT NULL,
    step INTEGER NOT NULL,
    at_ms INTEGER NOT NULL,
    count INTEGER NOT NULL,
    gap_before INTEGER NOT NULL,
    temperature REAL,
    temperature_min REAL,
    temperature_max REAL,
    sensors TEXT NOT NULL,
    percent_used REAL,
    avail_spare REAL,
    read_rate REAL,
    write_rate REAL,
    host_bytes REAL NOT NULL,
    media_bytes REAL NOT NULL,
    data_units_read TEXT,
    data_units_written TEXT,
    media_errors TEXT,
    num_err_log_entries TEXT,
    hbmw TEXT,
    mbmw TEXT,
    mbe TEXT,
    PRIMARY KEY (drive, step, at_ms)
  ) STRICT, WITHOUT ROWID;

  CREATE TABLE events (id INTEGER PRIMARY KEY, drive INTEGER NOT NULL, at_ms INTEGER NOT NULL, kind TEXT NOT NULL, json TEXT NOT NULL) STRICT;
  CREATE INDEX events_of_drive ON events (drive, id);
  CREATE INDEX events_by_time ON events (at_ms);

  -- The entries of an FDP Events log as they were last seen, so that a restart stores none of them again.
  CREATE TABLE event_cursors (drive INTEGER NOT NULL, log TEXT NOT NULL, entries TEXT NOT NULL, PRIMARY KEY (drive, log)) STRICT;

  CREATE TABLE alerts (id INTEGER PRIMARY KEY, slot TEXT NOT NULL, cleared_ms INTEGER, json TEXT NOT NULL) STRICT;`,
];

/** Each step is one transaction, so a file is always at some version. One from a later release is left untouched. */
export function migrate(database: Database, path: string, migrations = MIGRATIONS): void {
  const pragma = (name: string): number => Number(Object.values(database.prepare(`PRAGMA ${name}`).get() as object)[0]);
  const version = pragma('user_version');
  if (pragma('application_id') !== APPLICATION_ID && pragma('schema_version') > 0) {
    throw new InputError(
      'not-a-history',
      `${path} is another program's database`,
      'Move it away, or choose another --data-dir',
    );
  }
  if (version > migrations.length) {
    throw new InputError(
      'newer-history',
      `${path} is of version ${version}, and this release reads up to ${migrations.length}`,
      'Upgrade nvme-mi, or choose another --data-dir',
    );
  }
  migrations
    .slice(version)
    .forEach((statements, index) =>
      inTransaction(database, () =>
        database.exec(
          `${statements}; PRAGMA user_version = ${version + index + 1}; PRAGMA application_id = ${APPLICATION_ID}`,
        ),
      ),
    );
}

export function inTransaction(database: Database, work: () => void): void {
  database.exec('BEGIN IMMEDIATE');
  try {
    work();
    database.exec('COMMIT');
  } catch (error) {
    // After some failures, a full disk among them, SQLite has rolled back by itself.
    if (database.isTransaction) database.exec('ROLLBACK');
    throw error;
  }
}
