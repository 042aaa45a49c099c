import { existsSync, mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { readSnapshot } from '../../../server/index.js';
import { unpackSnapshot } from '../../../server/snapshot/file.js';
import { nameOf, Recordings } from '../../../server/snapshot/recordings.js';
import { SavedDrive } from '../../../shared/snapshot/saved-drive.js';
import { QUIET_FDP, settledMonitor } from '../../support/monitor.js';
import { runVerb } from '../../support/run-verb.js';
import { eventually, serve } from '../../support/server.js';
import { tempDir } from '../../support/temp.js';

const MIB = 2 ** 20;

async function recorded({ folder = join(tempDir(), 'recordings'), limit = MIB, ...options } = {}) {
  const rig = await settledMonitor({ recordings: new Recordings(folder, limit), ...options });
  const list = () => rig.monitor.recordings(rig.item().id);
  /** Packing and writing take real time, for which virtual time does not wait. */
  const finish = () =>
    vi.waitFor(async () => (await rig.pass(5), expect((await list()).every(({ finished }) => finished)).toBe(true)), {
      timeout: 20_000,
      interval: 5,
    });
  const fail = async (faults = { read_only: true }) => (rig.drive.setFaults(faults), rig.pass(5));
  const critical = async () => (await rig.alerts()).find(({ severity }) => severity === 'critical');
  return { rig, folder, list, finish, fail, critical };
}

const smartOf = (snapshot) => new SavedDrive(snapshot).find({ kind: 'log', lid: 2 }).data;

it('saves a drive that turns critical within the budget, and its alert names the file', async () => {
  const { rig, folder, list, finish, fail, critical } = await recorded({ bus_share: 0.25 });
  const [{ statistics }] = rig.links.buses;
  const before = { atMs: rig.clock.nowMs(), busyMs: statistics.busyMs };
  await fail();
  await rig.pass(15);
  expect(await list()).toMatchObject([{ finished: false }]);
  expect((statistics.busyMs - before.busyMs) / (rig.clock.nowMs() - before.atMs)).toBeLessThan(0.29);
  expect(rig.clock.wallMs() - Date.parse(rig.item().updated_at)).toBeLessThan(1000);

  await finish();
  const [{ name, path }] = await list();
  expect((await critical()).recording).toBe(path);
  const snapshot = readSnapshot(join(folder, name));
  expect(snapshot.ending).toBe('complete');
  expect(smartOf(snapshot)[0] & 0x08).toBe(0x08);
  expect(snapshot.entries.map((entry) => entry.name)).toContain('telemetry-ctrl-log');
  expect(rig.drive.subsystem.model.controllers[0].errorCount).toBe(0n);
});

it('saves what a drive that is not functional still gives', async () => {
  const { folder, list, finish, fail } = await recorded();
  await fail({ not_functional: true });
  await finish();
  const { entries } = readSnapshot(join(folder, (await list())[0].name));
  expect(entries[0].answer.data[0] & 0x20).toBe(0);
  expect(entries.map(({ name }) => name)).toContain('vpd');
});

it('records a drive that keeps failing once in ten minutes, and a warning or a silent drive not at all', async () => {
  const { rig, list, finish, fail, critical } = await recorded({ interval_seconds: 4, timed: false });
  await fail({ removed: true });
  await rig.pass(10);
  expect((await rig.alerts()).map(({ recording }) => recording)).toEqual([undefined]);
  await fail({ removed: false });
  await rig.pass(30);
  const paths = [];
  for (const restSeconds of [60, 600, 0]) {
    await fail();
    await finish();
    paths.push((await critical()).recording);
    await fail({ read_only: false });
    await rig.pass(restSeconds);
  }
  expect(paths[1]).toBe(paths[0]);
  expect((await list()).map(({ path }) => path)).toEqual([paths[2], paths[0]]);
});

it('keeps what it has read when the drive dies or the server stops', async () => {
  for (const end of [(rig) => rig.drive.setFaults({ removed: true }), (rig) => rig.monitor.recorder.stop()]) {
    const { rig, folder, list, finish, fail } = await recorded();
    await fail();
    void end(rig);
    await finish();
    const snapshot = readSnapshot(join(folder, (await list())[0].name));
    expect(snapshot.ending).not.toBe('complete');
    expect(smartOf(snapshot)).toHaveLength(512);
  }
});

it('serves a recording from memory while the disk takes none, and writes it later', async () => {
  const blocked = join(tempDir(), 'data');
  writeFileSync(blocked, '');
  const { rig, folder, list, finish, fail } = await recorded({
    folder: join(blocked, 'recordings'),
    drives: [{ ...QUIET_FDP, mctp: false }],
  });
  await fail();
  await finish();
  const [{ name }] = await list();
  expect(rig.monitor.problems()).toMatchObject([{ message: expect.stringMatching(/kept in memory.*ENOTDIR/) }]);
  expect(unpackSnapshot(name, await rig.monitor.recorder.read(name)).ending).toBe('complete');

  rmSync(blocked);
  await rig.pass(61);
  await vi.waitFor(() => expect(rig.monitor.problems()).toEqual([]));
  expect(readdirSync(folder)).toEqual([name]);
});

describe('the folder', () => {
  const name = (drive, minute) => nameOf(drive, Date.UTC(2026, 0, 1, 0, minute));

  it('stays within its limit at the cost of the drive that has the most, also after a restart', async () => {
    const folder = tempDir();
    writeFileSync(join(folder, 'notes.txt'), Buffer.alloc(5000));
    writeFileSync(join(folder, `${name('b', 9)}.partial`), '');
    const recordings = new Recordings(folder, 3000);
    for (const [minute, drive] of ['a', 'b', 'b', 'b'].entries())
      await recordings.put(name(drive, minute), Buffer.alloc(1000));
    expect(await recordings.put(name('c', 5), Buffer.alloc(3001))).toBe(false);
    expect(readdirSync(folder).sort()).toEqual([name('a', 0), name('b', 2), name('b', 3), 'notes.txt']);
    expect((await new Recordings(folder, 2000).list()).map((kept) => kept.name)).toEqual([name('b', 3), name('a', 0)]);
  });

  it('holds a drive whose serial number is a path, and gives out no other file', async () => {
    const folder = join(tempDir(), 'recordings');
    mkdirSync(folder);
    writeFileSync(join(folder, '../history.sqlite'), 'history');
    const recordings = new Recordings(folder, MIB);
    await recordings.put(name('../../x\n"', 0), Buffer.alloc(1));
    expect(readdirSync(folder)).toEqual([expect.stringMatching(/^20260101T000000Z_[\w.-]+\.jsonl\.gz$/)]);
    expect(await recordings.read('../history.sqlite')).toBeNull();
  });
});

it("a server's recording downloads by its alert's link, and another server watches it as a drive", async () => {
  const data = tempDir();
  const server = await serve(['sim:4', '--data-dir', data]);
  await fetch(`${server.url}/api/v1/simulator/drives/sim-4`, {
    method: 'PATCH',
    headers: { 'Content-Type': 'application/json' },
    body: JSON.stringify({ faults: { read_only: true } }),
  });
  const recording = await eventually(async () => (await server.api('/alerts')).alerts[0].recording);
  const response = await fetch(server.url + recording);
  expect(response.headers.get('content-type')).toBe('application/gzip');
  const file = join(tempDir(), 'drive.jsonl.gz');
  writeFileSync(file, Buffer.from(await response.arrayBuffer()));
  expect(existsSync(join(data, 'recordings', basename(recording)))).toBe(true);
  expect((await fetch(`${server.url}/api/v1/recordings/..%2Fhistory.sqlite`)).status).toBe(404);
  expect((await runVerb(`health snapshot:${file}`)).stdout).toMatch(/critical/);

  const [item] = await (await serve([`snapshot:${file}`])).api('/drives');
  expect(item).toMatchObject({ serial: 'SIM0004', state: 'critical', identity: expect.stringContaining('.snapshot-') });
  expect(await runVerb(`serve snapshot:${join(data, 'lock')} --port 0`)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('is empty'),
  });
});
