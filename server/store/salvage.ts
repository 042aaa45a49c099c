import { pathToFileURL } from 'node:url';
import type { Cell, Connection } from './connection.js';
import { STEPS } from './sample-table.js';

const CHUNK_ROWS = 200;
const SMALL_TABLES = ['drives', 'event_cursors', 'hours', 'outbox', 'named_values'];
/** The second way leaves out the write-ahead log, but needs nothing written beside the file. */
const WAYS_TO_READ = ['mode=ro', 'mode=ro&readonly_shm=1', 'immutable=1'];

function succeeds(work: () => unknown): boolean {
  try {
    work();
    return true;
  } catch {
    return false;
  }
}

function attach(database: Connection, path: string): boolean {
  return WAYS_TO_READ.some((way) => {
    if (!succeeds(() => database.run('ATTACH ? AS old', `${pathToFileURL(path).href}?${way}`))) return false;
    if (succeeds(() => database.value('SELECT count(*) FROM old.drives'))) return true;
    database.exec('DETACH old');
    return false;
  });
}

/** The start of a statement that copies a table of any version. */
function copying(database: Connection, table: string): string {
  const columns = database.column<string>("SELECT name FROM pragma_table_info(?, 'old')", table).join();
  return `INSERT OR IGNORE INTO main.${table} (${columns}) SELECT ${columns} FROM old.${table}`;
}

/** From the newest row back to the damage, and then from the oldest up to it. */
function copyEnds(database: Connection, table: string, order: string, where: string, keys: Cell[], most: number): void {
  const fromOneEnd = (isNewestFirst: boolean): boolean => {
    const [beyond, direction] = isNewestFirst ? ['<', 'DESC'] : ['>', 'ASC'];
    const chunk = `WHERE ${where} AND ${order} ${beyond} ? ORDER BY ${order} ${direction} LIMIT ?`;
    let edge = isNewestFirst ? Number.MAX_SAFE_INTEGER : Number.MIN_SAFE_INTEGER;
    let copied = 0;
    const copyBy = (size: number): void => {
      const copy = `${copying(database, table)} ${chunk}`;
      for (let isFull = true; isFull && copied < most; copied += size) {
        database.run(copy, ...keys, edge, size);
        const taken = database.column<number>(`SELECT ${order} FROM old.${table} ${chunk}`, ...keys, edge, size);
        isFull = taken.length === size;
        edge = taken.at(-1) ?? edge;
      }
    };
    // A chunk that meets damage is lost whole, so its rows are then taken one by one.
    return [CHUNK_ROWS, 1].some((size) => succeeds(() => copyBy(size)));
  };
  if (!fromOneEnd(true)) fromOneEnd(false);
}

/**
 * Copies what can be read of a history into an empty one, and changes no byte of it. `mostRows` is shared among the drives
 * and steps, newest first. False if nothing could be read.
 */
export function salvage(database: Connection, path: string, mostRows = Infinity): boolean {
  // Without this, SQLite refuses a file that is shorter than its header says.
  database.exec('PRAGMA writable_schema = ON');
  const isAttached = attach(database, path);
  if (isAttached) {
    for (const table of SMALL_TABLES) succeeds(() => database.exec(copying(database, table)));
    succeeds(() => database.exec(`${copying(database, 'marks')} WHERE name != 'filled_in'`));
    succeeds(() => database.exec(`${copying(database, 'alerts')} WHERE cleared_ms IS NULL`));
    for (const table of ['alerts', 'events']) copyEnds(database, table, 'id', 'true', [], mostRows / 10);
    const drives = database.column<number>('SELECT key FROM main.drives');
    const share = mostRows / drives.length / STEPS.length;
    for (const drive of drives) {
      copyEnds(database, 'refreshes', 'at_ms', 'drive = ?', [drive], share);
      for (const step of STEPS) copyEnds(database, 'samples', 'at_ms', 'drive = ? AND step = ?', [drive, step], share);
    }
    database.exec('DETACH old');
  }
  database.exec('PRAGMA writable_schema = OFF');
  return isAttached;
}
