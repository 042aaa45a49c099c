import { describe, expect, it } from 'vitest';
import { Account } from '../../../server/monitor/life/account.js';
import { Gauge, ratioOf } from '../../../server/monitor/life/amplification.js';
import { daysText, lifeRangeText } from '../../../shared/present/life.js';

const TB = 1e12;
const ENDURANCE = 2000 * TB;

/** A 4 TB drive that wears by its media bytes, read every two hours. `plan` gives terabytes a day and their ratio. */
function liveThrough(plan, { hours = Infinity, counts = true, saved = undefined, spoil = (reading) => reading } = {}) {
  const shelf = { load: () => saved, save: (ledger) => (saved = JSON.parse(JSON.stringify(ledger))) };
  const account = new Account(shelf, null);
  const outlooks = [];
  let [hostBytes, mediaBytes, hour] = [500 * TB, 0.853 * ENDURANCE, 0];
  for (; mediaBytes < ENDURANCE && hour < hours; hour += 2) {
    const reading = {
      percent: Math.floor((100 * mediaBytes) / ENDURANCE),
      host: { counter: 'smart', bytes: hostBytes, grainBytes: 512_000 },
      counters: counts ? [{ source: 'ocp', hostBytes, mediaBytes, grainBytes: 512_000 }] : [],
      capacityBytes: 4 * TB,
      enduranceBytes: counts ? ENDURANCE : null,
      powerOnHours: hour,
    };
    const { powerOnHours, ...spoiled } = spoil(reading, hour);
    account.add(spoiled, { nowMs: hour * 3_600_000, powerOnHours });
    outlooks.push({ day: hour / 24, life: account.outlook });
    const [terabytes, ratio] = plan(hour / 24);
    hostBytes += (terabytes * TB) / 12;
    mediaBytes += (terabytes * TB * ratio) / 12;
  }
  return { account, saved, outlooks: outlooks.map((each) => ({ ...each, truth: (hour - 1) / 24 - each.day })) };
}

const steady = () => [2, 2];

describe('the range of a forecast', () => {
  it.each([
    ['a steady workload', steady, 1],
    ['a nightly job', (day) => [day % 1 < 0.1 ? 12 : 0, 2], 2],
    ['a job each week', (day) => [day % 7 < 1 ? 14 : 0, 2], 8],
    ['quiet weekends', (day) => [day % 7 < 5 ? 3 : 0.1, 2], 7],
    ['bursts of another write amplification', (day) => (day % 3 < 0.5 ? [12, 1.1] : [0.5, 5]), 4],
    ['a pace that falls to a quarter', (day) => [day < 20 ? 4 : 1, 2], 22],
    ['a pace that rises tenfold', (day) => [day < 40 ? 0.5 : 5, 2], 42],
    ['placement that is switched on', (day) => [2, day < 20 ? 4 : 1.05], 22],
  ])('holds the end under %s', (_, plan, firstDay) => {
    const judged = liveThrough(plan).outlooks.filter(({ day, truth }) => day >= firstDay && truth > 1);
    const misses = judged.filter(
      ({ life, truth }) => !(life.days_left_low <= truth && truth <= (life.days_left_high ?? Infinity)),
    );
    expect([judged.length > 100, misses.slice(0, 3)]).toEqual([true, []]);
  });

  it('narrows to a fifth either way under a steady workload, also without a count of media bytes', () => {
    for (const counts of [true, false]) {
      const { life, truth } = liveThrough(steady, { counts }).outlooks.find(({ day }) => day === 20);
      expect(life.source).toBe('wear-trend');
      expect([life.days_left_low / truth > 0.8, life.days_left_high / truth < 1.2]).toEqual([true, true]);
    }
  });
});

describe('a forecast', () => {
  const lastOf = (...args) => liveThrough(...args).outlooks.at(-1).life;

  it('stops at thirty years for a trickle of writes', () => {
    expect(lastOf(() => [0.0001, 2], { hours: 72 })).toMatchObject({ days_left: 10_957, days_left_high: null });
  });

  it('is withdrawn once a drive has been idle for four weeks, and its record stays small', () => {
    const { outlooks, saved } = liveThrough((day) => [day < 10 ? 2 : 0, 2], { hours: 24 * 40 });
    expect([outlooks.at(-1).life, JSON.stringify(saved).length < 10_000]).toEqual(['idle', true]);
  });

  const during = (change) => (reading, hour) => (hour === 300 ? { ...reading, ...change(reading) } : reading);
  it.each([
    ['one reading of zero bytes', during(({ host }) => ({ host: { ...host, bytes: 0 } }))],
    ['one reading without the counter', during(() => ({ host: null }))],
    ['one reading of 0 % used', during(() => ({ percent: 0 }))],
    ['one reading of 255 % used', during(() => ({ percent: 255 }))],
  ])('is not thrown by %s', (_, spoil) => {
    const options = { hours: 400 };
    expect(lastOf(steady, { ...options, spoil }).days_left / lastOf(steady, options).days_left).toBeCloseTo(1, 1);
  });

  it('does not take the writes of a month for which the machine slept for a burst', () => {
    const spoil = (reading, hour) => {
      const host = { ...reading.host, bytes: reading.host.bytes + 60 * TB };
      return hour < 30 ? reading : { ...reading, host, powerOnHours: hour + 720 };
    };
    expect(liveThrough(steady, { hours: 40, spoil }).account.hostBytesPerDay / TB).toBeCloseTo(2);
  });

  it('starts afresh when both wear and writes go back, as for another drive under the same name', () => {
    const spoil = during(({ host }) => ({ percent: 0, host: { ...host, bytes: TB } }));
    expect(lastOf(steady, { hours: 302, spoil })).toBe('early');
  });

  it('saves its record under 50 times on the first day, and hourly from then on', () => {
    const savedHours = [];
    let nowMs = 0;
    const account = new Account({ load: () => undefined, save: () => savedHours.push(nowMs / 3_600_000) }, null);
    const reading = { percent: 3, host: null, counters: [], capacityBytes: null, enduranceBytes: null };
    for (; nowMs < 48 * 3_600_000; nowMs += 30_000) account.add(reading, { nowMs, powerOnHours: null });
    const secondDay = savedHours.filter((hour) => hour >= 24).length;
    expect([savedHours.length - secondDay < 50, secondDay]).toEqual([true, 24]);
  });

  it('starts afresh from a record that it cannot read', () => {
    expect(lastOf(steady, { hours: 4, saved: { points: 'none' } })).toBe('early');
  });

  it.each([
    [0.01, 'under 2 hours'],
    [1.5, '36 hours'],
    [45, '45 days'],
    [400, '13 months'],
    [900, '2.5 years'],
    [10_957, 'over 30 years'],
  ])('of %d days reads "%s"', (days, words) => expect(daysText(days)).toBe(words));

  it('has an open range in words, and none when it has ended', () => {
    expect(lifeRangeText({ days_left_low: 45, days_left_high: null })).toBe('45 days or more');
    expect(lifeRangeText({ days_left_low: 0, days_left_high: 0 })).toBeNull();
  });
});

describe('write amplification', () => {
  it.each([
    ['1 GB of each', 1, 1, null],
    ['3 GB over 2', 2, 3, null],
    ['a media count that is not reported', 900, 0, null],
    ['counts in different units', 60, 120_000, null],
    ['150 GB over 50', 50, 150, 3],
    ['a drive that compresses', 400, 100, 0.25],
  ])('from %s', (_, host, media, ratio) => {
    expect(ratioOf({ hostBytes: host * 1e9, mediaBytes: media * 1e9, grainBytes: 1e9 })).toBe(ratio);
  });

  it('is measured over spans that are long enough, and anew after a reset', () => {
    const gauge = new Gauge();
    const readings = [
      [900, 900],
      [901, 904],
      [960, 1020],
      [961, 1029],
      [0, 0],
      [50, 150],
    ];
    const ratios = readings.map(([host, media], at) => {
      gauge.add(
        { source: 'endurance-log', hostBytes: host * 1e9, mediaBytes: media * 1e9, grainBytes: 1e9 },
        at * 240_000,
      );
      return gauge.recentRatio;
    });
    expect(ratios).toEqual([null, null, 2, 2, null, 3]);
  });
});
