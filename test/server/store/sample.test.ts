import { describe, expect, it } from 'vitest';
import { mergeInSteps, SAMPLE_COLUMNS, toHistorySample } from '../../../server/store/sample.js';

const GAUGES = ['temperature', 'percent_used', 'avail_spare', 'read_rate', 'write_rate'];
const COUNTERS = [
  'data_units_read',
  'data_units_written',
  'media_errors',
  'num_err_log_entries',
  'hbmw',
  'mbmw',
  'mbe',
];
const BLANK = {
  ...Object.fromEntries([...GAUGES, ...COUNTERS, 'temperature_min', 'temperature_max'].map((key) => [key, null])),
  ...{ at_ms: 0, count: 1, gap_before: false, sensors: [], host_bytes: 0, media_bytes: 0, groups: [] },
};

const rollUp = (...parts) =>
  mergeInSteps(
    parts.map((own, at_ms) => ({ ...BLANK, at_ms, ...own })),
    1000,
  )[0];

it('every figure of a sample is stored', () => {
  expect(SAMPLE_COLUMNS.toSorted()).toEqual(Object.keys(BLANK).sort());
});

describe('a roll-up', () => {
  it.each(GAUGES)('weighs each known %s by the samples that it stands for', (key) => {
    expect(rollUp({ [key]: 10, count: 3 }, { count: 50 }, { [key]: 50 })).toMatchObject({ [key]: 20, count: 54 });
  });

  it('does the same for each sensor, however many a part has', () => {
    const { sensors } = rollUp({ sensors: [10], count: 3 }, { sensors: [50, null, 7] }, { sensors: [] });
    expect(sensors).toEqual([20, null, 7]);
  });

  it.each(COUNTERS)('keeps the last known %s', (key) => {
    expect(rollUp({ [key]: '9' }, { [key]: '4' }, {})[key]).toBe('4');
  });

  it('keeps the extremes, and adds up the bytes', () => {
    const parts = [
      { temperature_min: 30, temperature_max: -9, host_bytes: 1, media_bytes: 10 },
      { temperature_min: 20, temperature_max: -2, host_bytes: 2, media_bytes: 20 },
      {},
      { temperature_min: 25, temperature_max: -5 },
    ];
    expect(rollUp(...parts)).toMatchObject({
      temperature_min: 20,
      temperature_max: -2,
      host_bytes: 3,
      media_bytes: 30,
    });
  });

  it('keeps each endurance group apart, in order, with its last known counters', () => {
    const group = (id, hbmw, host_bytes) => ({
      id,
      hbmw,
      mbmw: hbmw,
      mbe: hbmw,
      host_bytes,
      media_bytes: 2 * host_bytes,
    });
    const { groups } = rollUp(
      { groups: [group(7, '5', 1), group(9, null, 0)] },
      { groups: undefined },
      { groups: [group(2, '1', 10), group(7, '8', 3)] },
      { groups: [group(7, null, 0)] },
    );
    expect(groups).toEqual([group(2, '1', 10), group(7, '8', 4), group(9, null, 0)]);
  });

  it('leaves unknown what no part knows', () => {
    expect(rollUp({}, {})).toEqual({ ...BLANK, at_ms: 1, count: 2 });
  });

  it('keeps a gap before its step, and none inside it', () => {
    const gaps = [rollUp({ gap_before: true }, {}), rollUp({}, { gap_before: true })];
    expect(gaps.map(({ gap_before }) => gap_before)).toEqual([true, false]);
  });

  it('is made for each step that has samples, at the time of its last', () => {
    const samples = [0, 999, 1000, 5000, 5001, 5999].map((at_ms) => ({ ...BLANK, at_ms }));
    const merged = mergeInSteps(samples, 1000).map(({ at_ms, count }) => `${count} at ${at_ms}`);
    expect(merged).toEqual(['2 at 999', '1 at 1000', '3 at 5999']);
  });
});

describe('a sample in the API', () => {
  it('has rounded gauges, exact counters and both ratios', () => {
    const counters = { hbmw: '200', mbmw: '300', mbe: '18446744073709551617' };
    const gauges = { temperature: 100 / 3, sensors: [2 / 3, null], read_rate: 10.6, write_rate: 0.4 };
    expect(toHistorySample({ ...BLANK, ...counters, ...gauges, host_bytes: 4, media_bytes: 10 })).toMatchObject({
      ...counters,
      at: '1970-01-01T00:00:00.000Z',
      temperature_celsius: 33.33,
      sensors_celsius: [0.67, null],
      read_bytes_per_second: 11,
      write_bytes_per_second: 0,
      percent_used: null,
      waf: 1.5,
      waf_interval: 2.5,
    });
  });

  it('has the figures of each endurance group', () => {
    const groups = [{ id: 2, hbmw: '10', mbmw: '40', mbe: '7', host_bytes: 2, media_bytes: 3 }];
    const shown = [groups, undefined].map((own) => toHistorySample({ ...BLANK, groups: own }).endurance_groups);
    expect(shown).toEqual([[{ id: 2, hbmw: '10', mbmw: '40', mbe: '7', waf: 4, waf_interval: 1.5 }], []]);
  });

  it('has no ratio while the host has written nothing', () => {
    const idle = { ...BLANK, hbmw: '0', mbmw: '5', media_bytes: 5 };
    expect(toHistorySample(idle)).toMatchObject({ waf: null, waf_interval: null });
  });
});
