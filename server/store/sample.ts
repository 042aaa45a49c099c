import type { GroupSample, HistorySample } from '../../shared/api/history.js';
import { isoTime } from '../../shared/clock.js';

/** The FDP counters of one endurance group, and by how much two of them grew. */
export interface GroupCounters {
  id: number;
  hbmw: string | null;
  mbmw: string | null;
  mbe: string | null;
  host_bytes: number;
  media_bytes: number;
}

/** One refresh, or several merged. The keys are the columns of the `samples` table. */
export interface Sample {
  at_ms: number;
  count: number;
  gap_before: boolean;
  temperature: number | null;
  temperature_min: number | null;
  temperature_max: number | null;
  sensors: (number | null)[];
  percent_used: number | null;
  avail_spare: number | null;
  read_rate: number | null;
  write_rate: number | null;
  /** By how much the FDP counters grew. Summing these, not subtracting counters, keeps a reset out of every step. */
  host_bytes: number;
  media_bytes: number;
  data_units_read: string | null;
  data_units_written: string | null;
  media_errors: string | null;
  num_err_log_entries: string | null;
  hbmw: string | null;
  mbmw: string | null;
  mbe: string | null;
  /** Each group with FDP on. The counters above are those of the first. */
  groups?: GroupCounters[];
}

const GAUGES = ['temperature', 'percent_used', 'avail_spare', 'read_rate', 'write_rate'] as const;
const COUNTERS = [
  'data_units_read',
  'data_units_written',
  'media_errors',
  'num_err_log_entries',
  'hbmw',
  'mbmw',
  'mbe',
] as const;
export const SAMPLE_COLUMNS: readonly (keyof Sample)[] = [
  ...([
    'at_ms',
    'count',
    'gap_before',
    'temperature_min',
    'temperature_max',
    'sensors',
    'host_bytes',
    'media_bytes',
  ] as const),
  ...GAUGES,
  ...COUNTERS,
  'groups',
];

function mergeGroups(samples: readonly Sample[]): GroupCounters[] {
  const byId = new Map<number, GroupCounters>();
  for (const group of samples.flatMap(({ groups }) => groups ?? [])) {
    const before = byId.get(group.id);
    const latest = before && group.hbmw === null ? before : group;
    const host_bytes = group.host_bytes + (before?.host_bytes ?? 0);
    const media_bytes = group.media_bytes + (before?.media_bytes ?? 0);
    byId.set(group.id, { ...latest, host_bytes, media_bytes });
  }
  return [...byId.values()].sort((a, b) => a.id - b.id);
}

function merge(samples: readonly Sample[], last: Sample): Sample {
  const known = <T>(pick: (sample: Sample) => T | null | undefined): [T, number][] =>
    samples.flatMap((sample) => {
      const value = pick(sample);
      return value == null ? [] : [[value, sample.count]];
    });
  const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);
  const mean = (pick: (sample: Sample) => number | null | undefined): number | null => {
    const values = known(pick);
    return values.length === 0
      ? null
      : sum(values.map(([value, count]) => value * count)) / sum(values.map(([, count]) => count));
  };
  const extreme = (
    key: 'temperature_min' | 'temperature_max',
    choose: (a: number, b: number) => number,
  ): number | null =>
    known((sample) => sample[key]).reduce<number | null>((best, [value]) => choose(best ?? value, value), null);
  const sensors = samples.reduce((most, sample) => Math.max(most, sample.sensors.length), 0);
  return {
    ...last,
    ...Object.fromEntries(GAUGES.map((key) => [key, mean((sample) => sample[key])])),
    ...Object.fromEntries(
      COUNTERS.map((key) => [key, samples.findLast((sample) => sample[key] !== null)?.[key] ?? null]),
    ),
    count: sum(samples.map(({ count }) => count)),
    gap_before: samples[0]?.gap_before ?? false,
    temperature_min: extreme('temperature_min', Math.min),
    temperature_max: extreme('temperature_max', Math.max),
    sensors: Array.from({ length: sensors }, (_, index) => mean((sample) => sample.sensors[index])),
    host_bytes: sum(samples.map(({ host_bytes }) => host_bytes)),
    media_bytes: sum(samples.map(({ media_bytes }) => media_bytes)),
    groups: mergeGroups(samples),
  };
}

/** One sample for each step that has any. `samples` are oldest first. A gap inside a step is too short to show. */
export function mergeInSteps(samples: readonly Sample[], stepMs: number): Sample[] {
  const merged: Sample[] = [];
  let start = 0;
  samples.forEach((sample, index) => {
    const next = samples[index + 1];
    if (next && Math.floor(next.at_ms / stepMs) === Math.floor(sample.at_ms / stepMs)) return;
    merged.push(merge(samples.slice(start, index + 1), sample));
    start = index + 1;
  });
  return merged;
}

const rounded = (value: number | null, places = 2): number | null =>
  value === null ? null : Number(value.toFixed(places));

function fdpFigures({ hbmw, mbmw, mbe, host_bytes, media_bytes }: Omit<GroupCounters, 'id'>): Omit<GroupSample, 'id'> {
  const waf = Number(hbmw) > 0 ? Number(mbmw) / Number(hbmw) : null;
  const waf_interval = host_bytes > 0 ? media_bytes / host_bytes : null;
  return { waf, waf_interval, hbmw, mbmw, mbe };
}

export function toHistorySample(sample: Sample): HistorySample {
  const { data_units_read, data_units_written, media_errors, num_err_log_entries } = sample;
  return {
    at: isoTime(sample.at_ms),
    gap_before: sample.gap_before,
    temperature_celsius: rounded(sample.temperature),
    temperature_min_celsius: sample.temperature_min,
    temperature_max_celsius: sample.temperature_max,
    sensors_celsius: sample.sensors.map((celsius) => rounded(celsius)),
    percent_used: rounded(sample.percent_used),
    avail_spare: rounded(sample.avail_spare),
    read_bytes_per_second: rounded(sample.read_rate, 0),
    write_bytes_per_second: rounded(sample.write_rate, 0),
    ...fdpFigures(sample),
    ...{ data_units_read, data_units_written, media_errors, num_err_log_entries },
    endurance_groups: (sample.groups ?? []).map((group) => ({ id: group.id, ...fdpFigures(group) })),
  };
}
