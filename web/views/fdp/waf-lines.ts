import type { HistorySample } from '../../../shared/api/history.js';
import type { Line } from '../../charts/lines.js';

export function wafLines(samples: readonly HistorySample[]): Line[] {
  return [
    { label: 'Each interval', samples, value: (sample) => sample.waf_interval },
    { label: 'Lifetime', samples, value: (sample) => sample.waf, dashed: true },
  ];
}
