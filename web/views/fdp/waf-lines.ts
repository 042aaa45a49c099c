import type { HistorySample } from '../../../shared/api/history.js';
import type { Line } from '../../charts/lines.js';

export function wafLines(samples: readonly HistorySample[]): Line[] {
  return [
    { label: 'Each interval', samples, value: (sample) => sample.waf_interval },
    { label: 'Lifetime', samples, value: (sample) => sample.waf, dashed: true },
  ];
}

const NO_FIGURES = { waf: null, waf_interval: null, hbmw: null, mbmw: null, mbe: null };

/** The sample with the FDP figures of one endurance group in place of the drive's own. */
export function ofGroup(sample: HistorySample, group: number | null): HistorySample {
  if (group === null) return sample;
  return { ...sample, ...(sample.endurance_groups.find(({ id }) => id === group) ?? NO_FIGURES) };
}
