import type { HistorySample } from '../../shared/api/history.js';

export interface Line {
  label: string;
  samples: readonly HistorySample[];
  value(sample: HistorySample): number | string | null | undefined;
  /** Which of the theme's series colours; its place in the list when left out. */
  color?: number;
  dashed?: boolean;
}

export interface Threshold {
  label: string;
  value: number;
  severity: 'warning' | 'critical';
}

/** Times in seconds and their values. A null breaks the line where readings are missing. */
export function pointsOf({ samples, value }: Line): [number[], (number | null)[]] {
  const [times, values]: [number[], (number | null)[]] = [[], []];
  for (const sample of samples) {
    const seconds = Date.parse(sample.at) / 1000;
    const previous = times.at(-1);
    if (sample.gap_before && previous !== undefined) {
      times.push((previous + seconds) / 2);
      values.push(null);
    }
    const reading = value(sample);
    times.push(seconds);
    values.push(reading == null ? null : Number(reading));
  }
  return [times, values];
}
