import { InputError } from '../../shared/errors.js';
import type { Connection } from './connection.js';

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

  `-- A stretch is a time in which the wall clock did not jump. Its rows can be found again to correct their time.
  ALTER TABLE samples ADD COLUMN groups TEXT;
  ALTER TABLE samples ADD COLUMN stretch INTEGER;
  ALTER TABLE events ADD COLUMN stretch INTEGER;
  ALTER TABLE alerts ADD COLUMN stretch INTEGER;
  CREATE INDEX alerts_by_end ON alerts (cleared_ms);

  -- What a start needs to know without trusting the time of a row. The drive seen last has the highest turn.
  ALTER TABLE drives ADD COLUMN turn INTEGER NOT NULL DEFAULT 0;
  ALTER TABLE drives ADD COLUMN media_errors TEXT;
  UPDATE drives SET turn = last_seen_ms, media_errors = (
    SELECT media_errors FROM samples WHERE drive = key AND step IN (0, 60, 3600) AND media_errors IS NOT NULL
    ORDER BY step, at_ms DESC LIMIT 1
  );

  -- Each hour of the wall clock that has rows, and for how long the server had run when it last wrote one.
  CREATE TABLE hours (hour INTEGER PRIMARY KEY, running_ms INTEGER NOT NULL) STRICT;
  CREATE INDEX hours_by_age ON hours (running_ms);

  -- A minute of single refreshes, as compressed JSON. Those of version 1 stay in samples until they expire.
  CREATE TABLE refreshes (drive INTEGER NOT NULL, at_ms INTEGER NOT NULL, count INTEGER NOT NULL, packed BLOB NOT NULL, UNIQUE (drive, at_ms)) STRICT;

  CREATE TABLE outbox (id INTEGER PRIMARY KEY, receiver TEXT NOT NULL, json TEXT NOT NULL) STRICT;
  CREATE TABLE named_values (name TEXT PRIMARY KEY, json TEXT NOT NULL) STRICT, WITHOUT ROWID;
  CREATE TABLE marks (name TEXT PRIMARY KEY, value INTEGER NOT NULL) STRICT, WITHOUT ROWID;`,
];

/** The version of a history. Throws for a database that is none, or is from a later release. */
export function versionOf(database: Connection, path: string, latest = MIGRATIONS.length): number {
  const version = database.pragma('user_version');
  if (database.pragma('application_id') !== APPLICATION_ID && database.pragma('schema_version') > 0) {
    throw new InputError(
      'not-a-history',
      `${path} is another program's database`,
      'Move it away, or choose another --data-dir',
    );
  }
  if (version > latest) {
    throw new InputError(
      'newer-history',
      `${path} is of version ${version}, and this release reads up to ${latest}`,
      'Upgrade nvme-mi, or choose another --data-dir',
    );
  }
  return version;
}

/** Each step is one transaction, so a file is always at some version. One from a later release is left untouched. */
export function migrate(database: Connection, path: string, migrations = MIGRATIONS): void {
  const version = versionOf(database, path, migrations.length);
  migrations.slice(version).forEach((statements, index) => {
    const marks = `PRAGMA user_version = ${version + index + 1}; PRAGMA application_id = ${APPLICATION_ID}`;
    try {
      database.exec(`BEGIN IMMEDIATE; ${statements}; ${marks}; COMMIT`);
    } finally {
      database.rollBack();
    }
  });
}
