import { describe, expect, it } from 'vitest';
import { driveSpec } from '../../../firmware-sim/index.js';
import { lifespanIn } from '../../../server/fleet/lifespan.js';
import { renderMetrics } from '../../../server/http/metrics.js';
import { settledMonitor } from '../../support/monitor.js';
import { tempDir } from '../../support/temp.js';

const MIB = 2 ** 20;
const POLLS_A_DAY = 4;
const POLL_SECONDS = 86_400 / POLLS_A_DAY;
/** The simulated host writes in the ten minutes before each look at the drive. */
const LOADED_SECONDS = 600 * POLLS_A_DAY;

const load = (mibPerDay, kind = 'uniform') => ({
  kind,
  hints: false,
  bytesPerSecond: (mibPerDay * MIB) / LOADED_SECONDS,
});
const mortal = (differences = {}) =>
  driveSpec(0, {
    capacityBytes: 16 * MIB,
    ratedEraseCycles: 1000,
    vendorPages: 'ocp-only',
    load: load(100),
    ...differences,
  });

async function watch(spec, { slot = {}, ...options } = {}) {
  const slots = [{ target: 'sim:0', interval_seconds: POLL_SECONDS, health_interval_seconds: POLL_SECONDS, ...slot }];
  const rig = await settledMonitor({ drives: [spec], slots, timed: false, ...options });
  // Reading a full log of FDP events at each poll would take most of a test's time.
  for (const { events } of rig.drive.subsystem.model.groups) {
    events.saved.clear();
    events.reset();
  }
  return Object.assign(rig, { days: (days) => rig.pass(86_400 * days) });
}

/** Runs the drive until its flash has had its rated erases, and gives each day's forecast with the days truly left. */
async function wearOut(rig, loadOn = undefined) {
  const isWornOut = () => rig.drive.subsystem.model.groups.some(({ flash }) => flash.wear().lifeUsed >= 1);
  const forecasts = [];
  let day = 0;
  for (; !isWornOut(); day += 1 / POLLS_A_DAY) {
    if (Number.isInteger(day)) forecasts.push({ day, life: rig.item().life });
    if (loadOn) rig.drive.subsystem.model.load.spec = loadOn(day);
    await rig.pass(POLL_SECONDS);
  }
  // The end fell somewhere in the last poll interval.
  const endDay = day - 0.5 / POLLS_A_DAY;
  return forecasts.map((each) => ({ ...each, truth: endDay - each.day })).filter(({ truth }) => truth > 2);
}

const holds = ({ life, truth }) => life?.days_left_low <= truth && truth <= (life.days_left_high ?? Infinity);
const isNear = (days, truth) => Math.abs(days - truth) <= 0.1 * days;
const from = (forecasts, firstDay) => {
  const later = forecasts.filter(({ day }) => day >= firstDay);
  expect(later.length).toBeGreaterThan(8);
  return later;
};

describe('the true end of life', () => {
  it.each([
    ['OCP counters', { lifeUsed: 0.8 }],
    ['Basic Management alone', { mctp: false, lifeUsed: 0.8 }],
  ])('is within a tenth of the forecast under a steady workload, from %s', async (_, differences) => {
    const forecasts = from(await wearOut(await watch(mortal({ ...differences, load: load(40) }))), 7);
    expect(forecasts.filter((each) => !holds(each))).toEqual([]);
    expect(forecasts.filter(({ life, truth }) => !isNear(life.days_left, truth))).toEqual([]);
    expect(
      forecasts.filter(({ life, truth }) => !isNear((life.days_left_low + life.days_left_high) / 2, truth)),
    ).toEqual([]);
  });

  it('is in the range under a bursty workload, once a burst and a lull have been seen', async () => {
    const bursts = (day) => load(day % 3 < 0.5 ? 200 : 4);
    const forecasts = from(await wearOut(await watch(mortal({ lifeUsed: 0.8 })), bursts), 3);
    expect(forecasts.filter((each) => !holds(each))).toEqual([]);
  });

  it.each([
    ['triples its pace', load(16), load(48), 'off'],
    ['turns from sequential to random', load(40, 'sequential'), load(40), 'on'],
  ])('is in the range from the day after the workload %s', async (_, before, after, fdp) => {
    const rig = await watch(mortal({ load: before, fdp, lifeUsed: 0.8 }));
    await rig.days(8);
    rig.drive.setLoad(after);
    const forecasts = from(await wearOut(rig), 1);
    expect(forecasts.filter((each) => !holds(each))).toEqual([]);
  });

  it('is that of the endurance group which ends first', async () => {
    const enduranceGroups = [{ share: 0.5 }, { share: 0.5, lifeUsed: 0.85 }];
    const namespaces = [1, 2].map((enduranceGroup) => ({ commandSet: 'nvm', share: 1, shared: false, enduranceGroup }));
    const rig = await watch(
      mortal({ capacityBytes: 32 * MIB, fdp: 'on', enduranceGroups, namespaces, load: load(80) }),
    );
    const forecasts = from(await wearOut(rig), 2);
    expect(forecasts.filter((each) => !holds(each) || !/group 2 ends first/.test(each.life.basis))).toEqual([]);
  });
});

describe('a forecast', () => {
  /** It wears too slowly for life used to rise within a test. */
  const lasting = (differences = {}) => mortal({ ratedEraseCycles: 100_000, ...differences });

  it('is withheld at first, then rests on the endurance estimate, and reaches a fleet through the metrics', async () => {
    const rig = await watch(lasting());
    expect(rig.item()).toMatchObject({ life: null, life_note: expect.stringMatching(/Too early/) });
    await rig.days(2);
    const { life, drive_writes_per_day, write_amplification } = rig.item();
    expect(life.source).toBe('endurance-estimate');
    expect(drive_writes_per_day).toBeCloseTo(100 / 16, 0);
    expect(life.days_lost_to_amplification / life.days_left).toBeCloseTo(write_amplification.ratio - 1, 0);
    const metrics = await renderMetrics(rig.monitor);
    const all = (name) =>
      Array.from(metrics.matchAll(new RegExp(`^nvme_${name}{(.*)} (.*)`, 'gm')), ([, labels, value]) => ({
        labels: { source: labels.match(/source="(.*?)"/)?.[1] },
        value: Number(value),
      }));
    const inFleet = lifespanIn({ all, value: (name) => all(name)[0]?.value ?? null });
    expect(inFleet).toEqual({ life, life_note: null, drive_writes_per_day, write_amplification });
  });

  it("follows a slot's rated_tbw where that ends sooner", async () => {
    const rig = await watch(lasting(), { slot: { rated_tbw: (432 * MIB) / 1e12 } });
    await rig.days(2);
    // The drive came with 32 MiB written.
    expect(rig.item().life).toMatchObject({ source: 'rated-tbw', days_left: expect.closeTo(2, 0) });
    await rig.days(3);
    expect(rig.item().life).toMatchObject({ source: 'rated-tbw', days_left: 0 });
  });

  it('is not made for an idle drive', async () => {
    const rig = await watch(lasting({ load: load(0, 'idle') }));
    await rig.days(3);
    expect(rig.item()).toMatchObject({
      life: null,
      life_note: expect.stringMatching(/too little/),
      drive_writes_per_day: 0,
    });
  });

  it.each([1, 1.3, 2.55])('is 0 days at once for a drive with %d of its life used', async (lifeUsed) => {
    const rig = await watch(lasting({ lifeUsed }));
    expect(rig.item().life).toMatchObject({ source: 'worn-out', days_left: 0, days_left_low: 0, days_left_high: 0 });
  });

  it('starts afresh for a drive that replaces a worn one', async () => {
    const rig = await watch(lasting({ lifeUsed: 0.9 }));
    await rig.days(2);
    const worn = rig.item().life.days_left;
    rig.drive.replace();
    await rig.days(0.5);
    expect(rig.item()).toMatchObject({ serial: 'SIM0000-R1', life: null });
    await rig.days(2);
    expect(rig.item().life.days_left / worn).toBeCloseTo(10, -0.5);
  });

  const DAY_MS = 86_400_000;
  const moveWallClock = (byMs) => (rig) => {
    const wallMs = rig.clock.wallMs.bind(rig.clock);
    rig.clock.wallMs = () => wallMs() + byMs;
  };
  async function restartAfter(rig, days) {
    await rig.stop();
    await rig.days(days);
    rig.start();
  }

  it.each([
    ['a reset of the count of host bytes', ({ drive }) => (drive.subsystem.model.usage.bytesWritten = 0n)],
    ['a leap of that count', ({ drive }) => (drive.subsystem.model.usage.bytesWritten += 2n ** 60n)],
    ['a wall clock that jumps ten years on', moveWallClock(3650 * DAY_MS)],
    ['a wall clock that jumps ten years back', moveWallClock(-3650 * DAY_MS)],
    ['a restart after a week', (rig) => restartAfter(rig, 7)],
  ])('holds through %s', async (_, upset) => {
    const rig = await watch(lasting(), { folder: tempDir() });
    await rig.days(2);
    const before = rig.item().life.days_left;
    await upset(rig);
    for (let poll = 0; poll < 3; poll++) {
      await rig.pass(POLL_SECONDS);
      expect(rig.item().life?.days_left / before).toBeCloseTo(1, 0.7);
    }
  });
});

describe('write amplification', () => {
  const trueRatio = ({ drive }) =>
    Number(drive.subsystem.model.mediaBytes) / Number(drive.subsystem.model.usage.bytesWritten);

  it.each([
    ['fdp', { fdp: 'on' }],
    ['ocp', { fdp: 'off' }],
  ])('comes from %s, and is what the flash did', async (source, differences) => {
    const spec = driveSpec(0, {
      vendorPages: 'uuid-list',
      load: { kind: 'uniform', hints: false, bytesPerSecond: 1e6 },
      ...differences,
    });
    const rig = await settledMonitor({ drives: [spec] });
    const { write_amplification, endurance_groups } = rig.item();
    expect(write_amplification.source).toBe(source);
    expect(write_amplification.ratio / trueRatio(rig)).toBeCloseTo(1, 1);
    expect(endurance_groups[0].write_amplification).toEqual(write_amplification);
  });

  it('comes from the OCP log as soon as a new drive has written enough', async () => {
    const rig = await settledMonitor({ drives: [driveSpec(0, { vendorPages: 'ocp-only' })] });
    expect(rig.item().write_amplification).toBeNull();
    rig.drive.setLoad({ kind: 'sequential', bytesPerSecond: 4e6 });
    await rig.pass(100);
    expect(rig.item().write_amplification).toMatchObject({ source: 'ocp', ratio: expect.closeTo(1, 1) });
  });

  it('comes from the endurance group log only once its gigabytes are many', async () => {
    const rig = await watch(mortal({ vendorPages: 'none', ratedEraseCycles: 1e6 }));
    await rig.days(1);
    expect(rig.item().write_amplification).toBeNull();
    const { model } = rig.drive.subsystem;
    model.countWrite(model.groups[0], 200e9);
    model.groups[0].mediaBytesBefore += 500_000_000_000n;
    await rig.days(1);
    expect(rig.item().write_amplification).toMatchObject({
      source: 'endurance-log',
      ratio: expect.closeTo(2.5, 1),
      life_cost_ratio: expect.closeTo(0.6, 1),
    });
  });
});
