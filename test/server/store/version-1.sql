-- A history of format version 1. Every later release must open it, so this file never changes.
PRAGMA application_id = 0x4e564d49;
PRAGMA user_version = 1;
CREATE TABLE drives (key INTEGER PRIMARY KEY, identity TEXT NOT NULL UNIQUE, serial TEXT, model TEXT, last_slot TEXT NOT NULL, first_seen_ms INTEGER NOT NULL, last_seen_ms INTEGER NOT NULL) STRICT;
CREATE TABLE samples (drive INTEGER NOT NULL, step INTEGER NOT NULL, at_ms INTEGER NOT NULL, count INTEGER NOT NULL, gap_before INTEGER NOT NULL, temperature REAL, temperature_min REAL, temperature_max REAL, sensors TEXT NOT NULL, percent_used REAL, avail_spare REAL, read_rate REAL, write_rate REAL, host_bytes REAL NOT NULL, media_bytes REAL NOT NULL, data_units_read TEXT, data_units_written TEXT, media_errors TEXT, num_err_log_entries TEXT, hbmw TEXT, mbmw TEXT, mbe TEXT, PRIMARY KEY (drive, step, at_ms)) STRICT, WITHOUT ROWID;
CREATE TABLE events (id INTEGER PRIMARY KEY, drive INTEGER NOT NULL, at_ms INTEGER NOT NULL, kind TEXT NOT NULL, json TEXT NOT NULL) STRICT;
CREATE INDEX events_of_drive ON events (drive, id);
CREATE INDEX events_by_time ON events (at_ms);
CREATE TABLE event_cursors (drive INTEGER NOT NULL, log TEXT NOT NULL, entries TEXT NOT NULL, PRIMARY KEY (drive, log)) STRICT;
CREATE TABLE alerts (id INTEGER PRIMARY KEY, slot TEXT NOT NULL, cleared_ms INTEGER, json TEXT NOT NULL) STRICT;

INSERT INTO drives VALUES (1, 'fffe-OLD', 'OLD', 'Model', 'i2c-3', 1767225600000, 1767225600000);
INSERT INTO samples VALUES (1, 0, 1767225600000, 1, 0, 41, 41, 41, '[48,null,39]', 91, 100, 0, 0, 4096, 6144, '1', '2', '0', '0', '18446744073709551617', '28446744073709551617', '0');
INSERT INTO events VALUES (1, 1, 1767225600000, 'inserted', '{"id":1,"drive_id":"i2c-3","identity":"fffe-OLD","at":"2026-01-01T00:00:00.000Z","kind":"inserted","title":"Drive found","message":"Found.","advice":null,"log":null,"fdp":null}');
INSERT INTO event_cursors VALUES (1, 'host', '["03"]');
INSERT INTO alerts VALUES (1, 'i2c-3', NULL, '{"id":1,"drive_id":"i2c-3","identity":"fffe-OLD","serial":"OLD","model":"Model","kind":"wear","severity":"warning","reason":"91 % of the rated life is used","raised_at":"2026-01-01T00:00:00.000Z","cleared_at":null,"acknowledged_at":null}');
