import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { Connection } from '../../../server/store/connection.js';
import { migrate, MIGRATIONS } from '../../../server/store/schema.js';
import { QUIET_FDP, settledMonitor } from '../../support/monitor.js';
import { serve } from '../../support/server.js';
import { BLANK, HOUR_MS, storeRig } from '../../support/store.js';
import { tempDir } from '../../support/temp.js';

function folderWith(sql) {
  const folder = tempDir();
  const database = new Connection(join(folder, 'history.sqlite'));
  database.exec(sql);
  database.close();
  return folder;
}

const VERSION_1 = readFileSync(join(import.meta.dirname, 'version-1.sql'), 'utf8');

describe('history', () => {
  it('is rolled up into minutes and hours that keep means, extremes and write amplification, and then expires', async () => {
    const rig = storeRig(null);
    const { store, clock } = rig;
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
    const samples = await rig.samples();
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

    const { samples: few, step_seconds } = await store.history('drive', {
      fromMs: 0,
      toMs: clock.wallMs(),
      maxSamples: 30,
    });
    expect([few.length <= 30, few.length > 15, step_seconds % 3600]).toEqual([true, true, 0]);
  });

  it('gives a chart the same sums however its pages and the ends of its range fall', async () => {
    const rig = storeRig(null);
    const startMs = rig.clock.wallMs();
    await rig.record(1400, 5000, { host_bytes: 1 });
    for (const maxSamples of [1, 2, 50, 700, 2000]) {
      const range = { fromMs: startMs + 7000, toMs: startMs + 6_000_000 };
      const samples = await rig.store.samples('drive', { ...range, maxSamples });
      expect(samples.length).toBeLessThanOrEqual(maxSamples);
      if (maxSamples > 1) expect(samples.reduce((sum, { host_bytes }) => sum + host_bytes, 0)).toBe(1199);
    }
  });

  it('has each endurance group', async () => {
    const enduranceGroups = [0.5, 0.5].map((share) => ({ share, fdp: 'on' }));
    const namespaces = [1, 2].map((enduranceGroup) => ({ ...QUIET_FDP.namespaces[0], enduranceGroup }));
    const rig = await settledMonitor({ drives: [{ ...QUIET_FDP, enduranceGroups, namespaces }] });
    await rig.pass(30);
    const last = (await rig.samples()).at(-1);
    expect(last.endurance_groups).toMatchObject([
      { id: 1, hbmw: last.hbmw },
      { id: 2, hbmw: expect.any(String) },
    ]);
  });

  it('keeps the outbox in order for each receiver, and named values, across a restart', async () => {
    const rig = storeRig(tempDir());
    const [first] = ['chat', 'pager', 'chat', 'chat'].map((receiver, at) => rig.store.outbox.add(receiver, { at }));
    rig.store.outbox.remove([first.id]);
    for (const name of ['kept', 'gone']) rig.store.values.set(name, [name]);
    rig.store.values.set('gone', undefined);
    await rig.restart();
    const { outbox, values } = rig.store;
    outbox.add('chat', { at: 4 });
    expect(outbox.waiting('chat').map(({ body }) => body.at)).toEqual([2, 3, 4]);
    expect(outbox.receivers()).toEqual(['pager', 'chat']);
    expect([values.get('kept'), values.get('gone')]).toEqual([['kept'], undefined]);
  });

  it('belongs to one server at a time', () => {
    const folder = tempDir();
    storeRig(folder);
    expect(() => storeRig(folder)).toThrow('Another server is using');
  });
});

it('exports have each endurance group, and rows from before the clock was set', async () => {
  const folder = tempDir();
  const rig = storeRig(folder, { wrongByMs: -Date.UTC(2026, 0, 1) });
  const groups = [2, 1].map((id) => ({ id, hbmw: '10', mbmw: `${id}0`, mbe: '0', host_bytes: 0, media_bytes: 0 }));
  rig.tell('long ago');
  await rig.record(1, 1000, { groups });
  await rig.store.close();
  const { request, api } = await serve(['sim:0', '--no-workload', '--data-dir', folder]);
  const [head, line] = (await request('/api/v1/drives/drive/history/export')).text.split('\r\n');
  const cells = Object.fromEntries(head.split(',').map((name, at) => [name, line.split(',')[at]]));
  expect(cells).toMatchObject({
    at: '1970-01-01T00:00:00.000Z',
    serial: 'serial',
    group_1_waf: '1',
    group_2_mbmw: '20',
  });
  expect((await api('/drives/drive/events')).events).toMatchObject([{ title: 'long ago' }]);
});

describe('the schema', () => {
  it('takes a file through a later migration whole, or leaves it as it was', () => {
    const database = new Connection(join(folderWith(VERSION_1), 'history.sqlite'));
    migrate(database, 'file');
    const state = () => [database.pragma('user_version'), database.value('SELECT temperature FROM samples')];
    const later = 'UPDATE samples SET temperature = temperature + 273';
    expect(() => migrate(database, 'file', [...MIGRATIONS, `${later}; SELECT no_such_column`])).toThrow();
    expect(state()).toEqual([MIGRATIONS.length, 41]);
    migrate(database, 'file', [...MIGRATIONS, later]);
    expect(state()).toEqual([MIGRATIONS.length + 1, 314]);
  });

  it('of version 1 opens with all that it holds', async () => {
    const { store, samples } = storeRig(folderWith(VERSION_1));
    expect(await samples('fffe-OLD')).toMatchObject([
      { temperature_celsius: 41, sensors_celsius: [48, null, 39], hbmw: '18446744073709551617', waf_interval: 1.5 },
    ]);
    expect([
      await store.events('fffe-OLD', { limit: 9 }),
      store.activeAlerts(),
      store.cursor('fffe-OLD', 'host'),
      store.lastMediaErrors('fffe-OLD'),
    ]).toMatchObject([[{ kind: 'inserted' }], [{ kind: 'wear' }], ['03'], 0n]);
  });

  it('of version 1 opens with what a killed server left in its write-ahead log', async () => {
    const [written, left] = [tempDir(), tempDir()];
    const database = new Connection(join(written, 'history.sqlite'));
    database.exec(`PRAGMA journal_mode = WAL; ${VERSION_1}`);
    cpSync(written, left, { recursive: true });
    database.close();
    expect(await storeRig(left).samples('fffe-OLD')).toHaveLength(1);
  });

  it.each([
    ['a later release', 'PRAGMA application_id = 0x4e564d49; PRAGMA user_version = 99', /version 99/],
    ['another program', 'CREATE TABLE theirs (id)', /another program/],
  ])('of %s is refused, and the file is left as it is', (_, sql, cause) => {
    const folder = folderWith(sql);
    const before = readFileSync(join(folder, 'history.sqlite'));
    expect(() => storeRig(folder)).toThrow(cause);
    expect(readFileSync(join(folder, 'history.sqlite'))).toEqual(before);
  });
});
