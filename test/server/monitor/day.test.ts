import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect, it } from 'vitest';
import { driveSpec } from '../../../firmware-sim/index.js';
import { Random } from '../../../firmware-sim/random.js';
import { QUIET_FDP, raiseEvents, settledMonitor } from '../../support/monitor.js';
import { tempDir } from '../../support/temp.js';

setFlagsFromString('--expose-gc');
const collectGarbage = runInNewContext('gc');

it('a day with 1 % of packets damaged, and drives pulled, swapped and power-cycled, stores no wrong value and no event twice', async () => {
  const faults = { damaged_packets: 0.01 };
  const drives = [
    { ...QUIET_FDP, faults },
    driveSpec(1, { mctp: false, faults, lifeUsed: 0.4 }),
    driveSpec(2, { faults: { ...faults, nil_uuid: true }, lifeUsed: 0.6 }),
  ];
  const rig = await settledMonitor({ drives, folder: tempDir(), interval_seconds: 20, timed: false });
  const random = new Random(7);

  // What each drive really held, by serial number. Every write is of one block, and raises one event.
  const truth = new Map();
  function record(slot) {
    const { percentUsed, temperatureKelvin } = slot.subsystem.health();
    const own = truth.get(slot.spec.serial) ?? {
      percentUsed,
      celsius: temperatureKelvin - 273,
      written: new Set([0]),
      pids: [],
    };
    truth.set(slot.spec.serial, own);
    return own;
  }

  const heap = [];
  for (let minute = 0, pid = 100; minute < 24 * 60; minute++) {
    rig.chassis.drives.forEach(record);
    if (rig.drive.powered) {
      const { pids, written } = record(rig.drive);
      const count = random.below(4);
      raiseEvents(rig.drive, pid, count);
      for (let step = 0; step < count; step++) pids.push(pid++);
      written.add(pids.length);
    }
    // At any moment of a refresh.
    const waitSeconds = 60 * random.fraction();
    await rig.pass(waitSeconds);
    const slot = rig.chassis.drives[random.below(3)];
    if (slot.faults.removed) slot.setFaults({ removed: false });
    else if (random.chance(0.1))
      [() => slot.setFaults({ removed: true }), () => slot.replace(), () => slot.powerCycle()][random.below(3)]();
    await rig.pass(60 - waitSeconds);
    if (minute % 360 === 359) heap.push((collectGarbage(), process.memoryUsage().heapUsed));
  }

  const known = await rig.monitor.knownDrives();
  let [samples, events] = [0, 0];
  for (const { identity, serial } of known) {
    const { percentUsed, celsius, written, pids } = truth.get(serial);
    for await (const page of rig.monitor.historyPages(identity, 0, Infinity)) {
      samples += page.length;
      const wrong = page.filter(
        (sample) =>
          sample.percent_used !== percentUsed ||
          sample.temperature_celsius !== celsius ||
          !written.has(sample.hbmw / 4096),
      );
      expect(wrong).toEqual([]);
    }
    const stored = (await rig.monitor.events(identity, { limit: 10_000, kinds: ['fdp'] }))
      .filter(({ fdp }) => fdp.type === 3)
      .map(({ fdp }) => fdp.pid)
      .reverse();
    // A drive that is swapped takes its last events with it.
    expect(stored).toEqual(pids.slice(0, stored.length));
    events += stored.length;
  }
  expect(known.length).toBeGreaterThan(30);
  expect(samples).toBeGreaterThan(0.8 * 3 * 4320);
  expect(events).toBeGreaterThan(1700);
  expect(rig.monitor.buses().every(({ retries }) => retries > 50)).toBe(true);
  expect(rig.logged.filter(({ level }) => level === 'error')).toEqual([]);
  expect(heap.at(-1) - heap[0]).toBeLessThan(2e6);
}, 300_000);
