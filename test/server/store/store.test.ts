import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DatabaseSync } from '@photostructure/sqlite';
import { describe, expect, it, onTestFinished } from 'vitest';
import { VirtualClock } from '../../../firmware-sim/index.js';
import { SAMPLE_COLUMNS } from '../../../server/store/sample.js';
import { migrate, MIGRATIONS } from '../../../server/store/schema.js';
import { Store } from '../../../server/store/store.js';
import { settledMonitor } from '../../support/monitor.js';
import { tempDir } from '../../support/temp.js';

const HOUR_MS = 3_600_000;
const RETENTION = { raw_hours: 2, minute_days: 1, hour_days: 3, event_days: 1 };
const BLANK = {
  ...Object.fromEntries(SAMPLE_COLUMNS.map((column) => [column, null])),
  count: 1,
  gap_before: false,
  sensors: [],
  host_bytes: 0,
  media_bytes: 0,
};

function storeIn(folder) {
  const clock = new VirtualClock();
  const store = new Store(folder, RETENTION, clock);
  onTestFinished(() => store.close());
  store.noteDrive('drive', 'slot', 'serial', 'model');
  return { store, clock };
}

describe('history', () => {
  it('is rolled up into minutes and hours that keep means, extremes and write amplification, and then expires', async () => {
    const { store, clock } = storeIn(null);
    const startMs = clock.wallMs();
    for (let step = 0; step < 4 * 24 * 120; step++) {
      const temperature = step % 2 ? 50 : 30;
      store.addSample('drive', {
        ...BLANK,
        at_ms: clock.wallMs(),
        temperature,
        temperature_min: temperature,
        temperature_max: temperature,
        host_bytes: step % 2 ? 3 : 1,
        media_bytes: 4,
        hbmw: String(2n ** 100n + BigInt(step)),
      });
      await clock.advance(30_000);
    }
    const samples = [...store.historyPages('drive', 0, Infinity)].flat();
    const times = samples.map(({ at }) => Date.parse(at));
    expect(new Set(times.slice(1).map((time, index) => time - times[index]))).toEqual(
      new Set([HOUR_MS, 60_000, 30_000]),
    );
    expect(Math.round((times[0] - startMs) / HOUR_MS)).toBe(24);
    expect(samples[0]).toMatchObject({
      temperature_celsius: 40,
      temperature_min_celsius: 30,
      temperature_max_celsius: 50,
      waf_interval: 2,
    });
    expect(samples.at(-1).hbmw).toBe(String(2n ** 100n + 11_519n));

    const { samples: few, step_seconds } = store.history('drive', { fromMs: 0, toMs: clock.wallMs(), maxSamples: 30 });
    expect([few.length <= 30, few.length > 15, step_seconds % 3600]).toEqual([true, true, 0]);
  });

  it('reports a full disk while live data goes on, and catches up once there is room', async () => {
    const rig = await settledMonitor({ folder: tempDir() });
    // SQLite fails at this limit just as it does on a full disk.
    rig.store.database.exec('PRAGMA max_page_count = 1');
    await rig.pass(600);
    expect(rig.monitor.problems()).toMatchObject([{ source: 'history', message: expect.stringContaining('full') }]);
    expect(rig.clock.wallMs() - Date.parse(rig.item().updated_at)).toBeLessThan(2000);
    rig.store.database.exec('PRAGMA max_page_count = 100000');
    await rig.pass(10);
    expect([rig.monitor.problems(), (await rig.samples()).length]).toEqual([[], 310]);
  });

  it('belongs to one server at a time', () => {
    const folder = tempDir();
    storeIn(folder);
    expect(() => storeIn(folder)).toThrow('Another server is using');
  });
});

describe('the schema', () => {
  it('takes a file through a later migration whole, or leaves it as it was', () => {
    const { store } = storeIn(tempDir());
    store.addSample('drive', { ...BLANK, at_ms: 5, temperature: 31 });
    store.flush();
    const { database } = store;
    const state = () => [
      database.prepare('PRAGMA user_version').get().user_version,
      database.prepare('SELECT * FROM samples').get().power,
    ];
    const later = 'ALTER TABLE samples ADD COLUMN power REAL; UPDATE samples SET power = temperature';
    expect(() => migrate(database, 'file', [...MIGRATIONS, `${later}; SELECT no_such_column`])).toThrow();
    expect(state()).toEqual([MIGRATIONS.length, undefined]);
    migrate(database, 'file', [...MIGRATIONS, later]);
    expect(state()).toEqual([MIGRATIONS.length + 1, 31]);
  });

  it('of version 1 opens with all that it holds', () => {
    const folder = tempDir();
    const written = new DatabaseSync(join(folder, 'history.sqlite'));
    written.exec(readFileSync(join(import.meta.dirname, 'version-1.sql'), 'utf8'));
    written.close();
    const { store } = storeIn(folder);
    expect([...store.historyPages('fffe-OLD', 0, Infinity)].flat()).toMatchObject([
      { temperature_celsius: 41, sensors_celsius: [48, null, 39], hbmw: '18446744073709551617', waf_interval: 1.5 },
    ]);
    expect([
      store.events('fffe-OLD', { limit: 9 }),
      store.alerts({ limit: 9 }),
      store.cursor('fffe-OLD', 'host'),
    ]).toMatchObject([[{ kind: 'inserted' }], [{ kind: 'wear' }], ['03']]);
  });

  it.each([
    ['a later release', 'PRAGMA application_id = 0x4e564d49; PRAGMA user_version = 99', /version 99/],
    ['another program', 'CREATE TABLE theirs (id)', /another program/],
    ['no database', null, /Cannot open/],
  ])('of %s is refused, and the file is left as it is', (_, sql, cause) => {
    const folder = tempDir();
    const path = join(folder, 'history.sqlite');
    if (sql) {
      const database = new DatabaseSync(path);
      database.exec(sql);
      database.close();
    } else writeFileSync(path, 'text '.repeat(100));
    const before = readFileSync(path);
    expect(() => storeIn(folder)).toThrow(cause);
    expect(readFileSync(path)).toEqual(before);
  });
});
