import type { DriveItem } from '../api/drive.js';
import { HORIZON_DAYS } from '../api/life.js';
import type { AmplificationSource, Life, LifeSource } from '../api/life.js';

// The forecast and write amplification in words.

export const LIFE_BASES: Readonly<Record<LifeSource, string>> = {
  'wear-trend': 'From the trend of wear: how fast life used has risen, carried on at the present pace.',
  'endurance-estimate': "From the drive's endurance estimate, at the present pace of writes and write amplification.",
  'rated-tbw': "From the slot's rated_tbw, at the present pace of host writes.",
  'worn-out': 'The drive says that all of its rated life is used. It may go on working, but nothing tells how long.',
};

export const AMPLIFICATION_SOURCE_NAMES: Readonly<Record<AmplificationSource, string>> = {
  fdp: 'FDP statistics',
  'endurance-log': 'endurance group log',
  ocp: 'OCP log C0h',
};

/** The share of the media's writes that the host did not ask for. */
export const lifeCostOf = (ratio: number): number => Math.max(0, 1 - 1 / ratio);

/** The ratio of the shortest span that bears one. FDP's figures for an interval are of one endurance group alone. */
export function latestAmplification({ fdp, endurance_groups, write_amplification }: DriveItem): number | null {
  const isOfWholeDrive = endurance_groups.filter(({ fdp_state }) => fdp_state === 'on').length <= 1;
  const ofInterval = isOfWholeDrive ? fdp?.waf_interval : null;
  return ofInterval ?? write_amplification?.recent_ratio ?? write_amplification?.ratio ?? null;
}

/** Each is used from two of it upward. */
const SPANS = [
  [365.25, 'years'],
  [30.44, 'months'],
  [1, 'days'],
  [1 / 24, 'hours'],
] as const;

/** No more exact than a forecast is: `5 days`, `14 months`, `2.5 years`. */
export function daysText(days: number): string {
  if (days >= HORIZON_DAYS) return 'over 30 years';
  const [length, unit] = SPANS.find(([span]) => days >= 2 * span) ?? [];
  if (!length) return 'under 2 hours';
  const amount = days / length;
  const isFewYears = unit === 'years' && amount < 10;
  return `${isFewYears ? Number(amount.toFixed(1)) : Math.round(amount)} ${unit}`;
}

export function lifeText({ days_left }: Life): string {
  return days_left === 0 ? 'used up' : daysText(days_left);
}

/** Such as `9 months to 2.5 years` or `3 to 8 days`. Null when it would add nothing to `lifeText`. */
export function lifeRangeText({ days_left_low, days_left_high }: Life): string | null {
  const low = daysText(days_left_low);
  const high = daysText(days_left_high ?? HORIZON_DAYS);
  if (low === high) return null;
  if (days_left_high === null) return `${low} or more`;
  const [amount, unit] = low.split(' ');
  return `${high.endsWith(` ${unit}`) ? amount : low} to ${high}`;
}
