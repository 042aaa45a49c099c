import { describe, expect, it } from 'vitest';
import { DEFAULT_DRIVES, driveSpec } from '../../../firmware-sim/index.js';
import { controllerOf } from '../../support/host.js';
import { QUIET_FDP, raiseEvents, settledMonitor } from '../../support/monitor.js';

/** Counted by the simulated bus, not by the monitor. */
async function bytesOfRefresh({ drive, pass }) {
  const before = drive.bus.bytes;
  await pass(20);
  return (drive.bus.bytes - before) / 10;
}

describe('a refresh with no new events', () => {
  it.each([0, 5, 63, 200])('costs at most 1,055 bus bytes with %i events raised before', async (count) => {
    const rig = await settledMonitor();
    raiseEvents(rig.drive, 100, count);
    await rig.pass(4);
    expect(await bytesOfRefresh(rig)).toBeLessThanOrEqual(1055);
    expect(rig.item()).toMatchObject({ state: 'ok', avail_spare: 100, fdp: { hbmw: String(4096 * count) } });
  });

  it('costs at most that with both logs full', async () => {
    const rig = await settledMonitor();
    raiseEvents(rig.drive, 100, 63);
    for (let write = 0; write < 63; write++) controllerOf(rig.drive, 0).write(1, 65 * write, 65);
    await rig.pass(6);
    expect(await rig.events('fdp')).toHaveLength(126);
    expect(await bytesOfRefresh(rig)).toBeLessThanOrEqual(1055);
  });

  it('falls back to whole pages for a drive that refuses parts, and says so', async () => {
    const rig = await settledMonitor({
      drives: [{ ...QUIET_FDP, faults: { whole_pages_only: true } }],
      interval_seconds: 5,
    });
    raiseEvents(rig.drive, 100, 2);
    await rig.pass(30);
    expect(await rig.detail()).toMatchObject({
      state: 'ok',
      fdp: { hbmw: '8192' },
      notes: [expect.stringContaining('whole pages')],
    });
    expect(await rig.events('fdp')).toHaveLength(2);
  });
});

describe('watching', () => {
  it('changes nothing: no flag, packet size or pending event, and it adds at most one error to any drive', async () => {
    const rig = await settledMonitor({ drives: DEFAULT_DRIVES.map((spec) => ({ ...spec, load: QUIET_FDP.load })) });
    controllerOf(rig.chassis.drives[3], 0).detach(3, 0);
    await rig.pass(700);
    const errors = rig.chassis.drives.map((drive) => controllerOf(drive, 0).log(0x02).data[176]);
    // Only a refused read tells that FDP is off.
    expect(errors).toEqual([0, 0, 1, 0, 0, 0, 0, 1]);
    expect(controllerOf(rig.chassis.drives[3], 0).log(0x04).data[0]).toBe(3);
    expect(rig.drive.endpoint.state).toMatchObject({ unit: 64, busHz: 100_000, health: { composite: 0x121 } });
    expect((await rig.detail(3)).namespaces.map(({ controllers }) => controllers)).toEqual([[0, 1], [0], []]);
  });

  it('takes a larger packet and a faster clock when told to, and again after a power cycle', async () => {
    const rig = await settledMonitor({ slots: [{ target: 'sim:0', packet_size: 250, clock_khz: 400 }] });
    rig.drive.powerCycle();
    await rig.pass(10);
    expect(rig.drive.endpoint.state).toMatchObject({ unit: 250, busHz: 400_000 });
  });

  it('hears of a change before the next poll when events are on', async () => {
    const rig = await settledMonitor({ slots: [{ target: 'sim:0', events: true }], interval_seconds: 3600 });
    rig.drive.setFaults({ spare_lost: 0.95 });
    await rig.pass(2);
    expect(rig.item()).toMatchObject({ state: 'warning', avail_spare: 5 });
  });
});

describe('on one bus', () => {
  const sharing = (count) => ({
    drives: Array.from({ length: count }, (_, index) => driveSpec(index)),
    slots: Array.from({ length: count }, (_, index) => ({ target: `sim:${index},bus=shared` })),
  });

  it('a drive that hangs backs off, and its neighbour keeps nearly all of its polls', async () => {
    const rig = await settledMonitor(sharing(2));
    rig.chassis.drives[1].setFaults({ no_response: true, basic_bad_pec: true });
    await rig.pass(600);
    expect(rig.item(1).state).toBe('stale');
    expect((await rig.samples()).length).toBeGreaterThan(0.9 * 304);
  });

  it('polls that the bus has no time for are skipped, and every drive gets its share', async () => {
    const rig = await settledMonitor({ ...sharing(4), interval_seconds: 0.05 });
    await rig.pass(30);
    const counts = await Promise.all([0, 1, 2, 3].map(async (index) => (await rig.samples(rig.item(index).id)).length));
    expect(Math.min(...counts)).toBeGreaterThan(0.9 * Math.max(...counts));
    expect(rig.monitor.buses()[0].skipped_polls).toBeGreaterThan(1000);
    // At most one for the health poll and each lane of a drive, and one each for the bus and the store.
    expect(rig.clock.pendingTimers).toBeLessThanOrEqual(4 * 4 + 2);
  });
});
