import { execFileSync } from 'node:child_process';
import { appendFileSync, cpSync, mkdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { readConfig } from '../../../server/config/config.js';
import { Backlog } from '../../../server/store/backlog.js';
import { Journal } from '../../../server/store/journal.js';
import { Store } from '../../../server/store/store.js';
import { systemClock } from '../../../server/system-clock.js';
import { eventually, serve } from '../../support/server.js';
import { storeRig } from '../../support/store.js';
import { tempDir } from '../../support/temp.js';

const ALERT = { id: 1, drive_id: 'slot', raised_at: '2026-01-01T00:00:00.000Z', cleared_at: null };
const historyIn = (folder) => join(folder, 'history.sqlite');

/** The folder as a crash at this moment would leave it. */
function crashed(folder) {
  const copy = tempDir();
  cpSync(folder, copy, { recursive: true });
  return copy;
}

describe('a crash', () => {
  it('of the process loses no more than half a second, and nothing comes twice', async () => {
    const folder = tempDir();
    const rig = storeRig(folder);
    await rig.record(100, 2000);
    const journal = readFileSync(join(folder, 'history.journal'));
    await rig.record(60, 2000);
    await rig.record(1, 500);
    const left = crashed(folder);
    // As if the journal had not been emptied after the commit, and its end were torn.
    const lines = [journal, readFileSync(join(left, 'history.journal')), journal.subarray(0, 99)];
    writeFileSync(join(left, 'history.journal'), Buffer.concat(lines));
    expect(await storeRig(left).refreshes()).toBe(161);
  });

  it('of the power loses under a minute of samples, and no event, alert or message', async () => {
    const folder = tempDir();
    let synced;
    const sync = vi.spyOn(Journal.prototype, 'sync').mockImplementation(() => (synced = crashed(folder)));
    onTestFinished(() => sync.mockRestore());
    const rig = storeRig(folder);
    await rig.record(115, 1000);
    expect(await storeRig(synced).refreshes()).toBeGreaterThan(55);

    rig.tell('event');
    await rig.clock.advance(100);
    expect(await storeRig(synced).events()).toHaveLength(1);

    rig.store.saveAlert(ALERT);
    rig.store.outbox.add('pager', 'raised');
    await rig.store.saved();
    const { store } = storeRig(synced);
    expect([store.activeAlerts(), store.outbox.waiting('pager')]).toMatchObject([[ALERT], [{ body: 'raised' }]]);
  });

  it('that spoils one line of the journal costs that line', async () => {
    const folder = tempDir();
    await storeRig(folder).record(9, 1000, { temperature: 1234 });
    const path = join(crashed(folder), 'history.journal');
    writeFileSync(path, readFileSync(path, 'utf8').replace(/(.*),1234,/s, '$1,1235,'));
    appendFileSync(
      path,
      new Uint8Array(4096).map((_, at) => (at === 0 ? 10 : 0)),
    );
    expect(await storeRig(join(path, '..')).refreshes()).toBe(8);
  });
});

describe('a damaged file', () => {
  async function written() {
    const folder = tempDir();
    const rig = storeRig(folder);
    rig.store.saveAlert(ALERT);
    rig.tell('a title');
    await rig.record(1500, 4000, {
      // Hardly compressible, so that samples make up most of the file.
      get hbmw() {
        return String(3n ** BigInt(300 + (rig.clock.nowMs() % 997)));
      },
    });
    await rig.store.close();
    return crashed(folder);
  }
  const spoilMiddle = (bytes) => bytes.fill(0xa5, bytes.length - 8 * 4096, bytes.length - 7 * 4096);

  it.each([
    ['cut short', (bytes) => bytes.subarray(0, bytes.length * 0.8), 500],
    ['with a spoiled page', spoilMiddle, 1000],
    ['that is no database', () => Buffer.from('text '.repeat(100)), 0],
  ])('%s is kept byte for byte, and history goes on in a new one', async (_, spoil, rescued) => {
    const folder = await written();
    const spoiled = spoil(readFileSync(historyIn(folder)));
    writeFileSync(historyIn(folder), spoiled);
    const rig = storeRig(folder);
    expect(rig.store.problem).toMatchObject({ past: true, message: expect.stringContaining('damaged-1.sqlite') });
    await rig.clock.advance(7_200_000);
    await rig.record(1, 1000, { temperature: 77 });
    await rig.restart();
    expect((await rig.samples()).at(-1).temperature_celsius).toBe(77);
    expect(await rig.refreshes()).toBeGreaterThan(rescued);
    if (rescued > 0) expect(rig.store.activeAlerts()).toMatchObject([ALERT]);
    expect(readFileSync(join(folder, 'history.damaged-1.sqlite')).equals(spoiled)).toBe(true);
  });

  it('that a query comes upon is moved aside, and the query is answered', async () => {
    const folder = await written();
    const rig = storeRig(folder);
    writeFileSync(historyIn(folder), spoilMiddle(readFileSync(historyIn(folder))), { flag: 'r+' });
    expect(await rig.refreshes()).toBeGreaterThanOrEqual(1500);
    expect(rig.store.problem).toMatchObject({ past: false, message: expect.stringContaining('malformed') });
    await rig.clock.advance(7_200_000);
    await rig.record(10, 1000);
    expect(rig.store.problem).toMatchObject({ past: true });
    await rig.restart();
    expect(await rig.refreshes()).toBe(1510);
  });

  it('with a spoiled cell costs that row', async () => {
    const folder = await written();
    const text = readFileSync(historyIn(folder), 'latin1').replaceAll('"raised_at"', '?raised_at"');
    writeFileSync(historyIn(folder), text, 'latin1');
    const rig = storeRig(folder);
    expect([rig.store.activeAlerts(), (await rig.events()).length]).toEqual([[], 1]);
  });
});

describe('a folder', () => {
  it('that cannot be made is reported, and gets all that came meanwhile once it can', async () => {
    const inTheWay = join(tempDir(), 'file');
    writeFileSync(inTheWay, '');
    const rig = storeRig(join(inTheWay, 'data'));
    rig.store.saveAlert(ALERT);
    await rig.record(20, 1000);
    expect([rig.store.problem, await rig.refreshes()]).toMatchObject([{ source: 'history', past: false }, 20]);
    rmSync(inTheWay);
    await rig.record(10, 1000);
    expect(rig.store.problem).toBeNull();
    await rig.restart();
    expect([await rig.refreshes(), rig.store.activeAlerts()]).toMatchObject([30, [ALERT]]);
  });

  it('that is removed under the server is made again', async () => {
    const folder = tempDir();
    const rig = storeRig(folder);
    rmSync(folder, { recursive: true });
    await rig.record(40, 10_000);
    expect([rig.store.problem, statSync(historyIn(folder)).size > 0]).toEqual([null, true]);
    await rig.restart();
    expect([await rig.refreshes(), rig.store.knownDrives()[0].serial]).toEqual([40, 'serial']);
  });
});

it.each([0, 2])('a file that cannot be read at a start, %i samples after a commit, loses no row', async (samples) => {
  const folder = tempDir();
  const first = storeRig(folder);
  first.tell('before');
  await first.restart();
  await first.record(samples, 1000);
  const left = crashed(folder);
  // Permissions would not stop root.
  renameSync(historyIn(left), join(left, 'aside'));
  mkdirSync(historyIn(left));
  const rig = storeRig(left);
  rig.tell('meanwhile');
  await rig.clock.advance(1000);
  expect(rig.store.problem).toMatchObject({ past: false });
  rmSync(historyIn(left), { recursive: true });
  renameSync(join(left, 'aside'), historyIn(left));
  await rig.clock.advance(10_000);
  expect(rig.store.problem).toBeNull();
  expect((await rig.events()).map(({ title }) => title)).toEqual(['before', 'meanwhile']);
  expect(await rig.refreshes()).toBe(samples);
});

it('a thread that dies is replaced, and what was written meanwhile is kept, also by a stop', async () => {
  const posted = vi.spyOn(Worker.prototype, 'postMessage');
  onTestFinished(() => posted.mockRestore());
  const killThread = () => (posted.mock.contexts.at(-1) as Worker).terminate();
  const folder = tempDir();
  const store = await Store.open(folder, readConfig().retention, systemClock, null);
  function tell(title) {
    store.addEvents('drive', [{ kind: 'state', title, at: new Date().toISOString() }] as never);
    return store.saved();
  }
  await tell('before');
  await killThread();
  await tell('meanwhile');
  expect(store.problem).toMatchObject({ past: false });
  await eventually(() => expect(store.problem).toBeNull());
  expect(await store.events('drive', { limit: 9 })).toHaveLength(2);
  await killThread();
  await tell('last');
  await store.close();
  expect((await storeRig(folder).events()).map(({ title }) => title)).toEqual(['before', 'meanwhile', 'last']);
});

it('a backlog that overflows gives up its oldest samples, and no alert', () => {
  const backlog = new Backlog();
  backlog.add({ number: 0, writes: [['alert'], ['event'], ['sample']] });
  for (let number = 1; number <= 60; number++) backlog.add({ number, writes: Array(1000).fill(['sample']) });
  expect(backlog.writes).toBeLessThanOrEqual(50_000);
  expect([backlog.batches[0].writes, backlog.batches.at(-1).number]).toEqual([[['alert'], ['event']], 60]);
});

it('a server whose disk takes no more watches and alerts, says so, catches up, and survives kill -9', async () => {
  const args = ['sim:0', '--no-workload', '--interval', '0.2', '--data-dir', tempDir()];
  const server = await serve(args);
  const limitFiles = (bytes) => execFileSync('prlimit', ['--pid', String(server.pid), `--fsize=${bytes}:`]);
  const status = async () => (await server.request('/healthz')).json.status;
  const [{ id }] = await server.api('/drives');

  limitFiles(0);
  await eventually(async () => expect(await status()).toBe('degraded'));
  await server.steer(id, { faults: { read_only: true } });
  await eventually(async () => expect((await server.api('/alerts')).alerts).toHaveLength(1));
  expect((await server.api('/server')).problems).toMatchObject([{ source: 'history' }]);
  const { samples } = await server.api(`/drives/${id}/history`);

  limitFiles('unlimited');
  await eventually(async () => expect(await status()).toBe('ok'));
  await server.stop('SIGKILL');
  const next = await serve(args);
  expect((await next.api(`/drives/${id}/history`)).samples.slice(0, samples.length)).toEqual(samples);
  expect((await next.api('/alerts')).alerts).toHaveLength(1);
});
