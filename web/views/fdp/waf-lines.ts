import type { DriveItem } from '../../../shared/api/drive.js';
import type { HistorySample } from '../../../shared/api/history.js';
import type { Line } from '../../charts/lines.js';

export function wafLines(samples: readonly HistorySample[]): Line[] {
  return [
    { label: 'Each interval', samples, value: (sample) => sample.waf_interval },
    { label: 'Lifetime', samples, value: (sample) => sample.waf, dashed: true },
  ];
}

/** Why a drive has no FDP figures, or null when it has them. */
export function whyNoFdp({ fdp_state, protocol, state }: DriveItem): string | null {
  if (fdp_state === 'on') return null;
  if (fdp_state === 'off')
    return 'This drive supports Flexible Data Placement, but it is switched off. Only a host can switch it on, in band, while the endurance group has no namespace.';
  if (fdp_state === 'unsupported') return 'This drive does not support Flexible Data Placement.';
  if (protocol === 'basic')
    return 'Only Basic Management is in reach on this drive, and it does not tell whether the drive has Flexible Data Placement.';
  return state === 'absent'
    ? 'No drive answers in this slot.'
    : 'The drive has not yet said whether it has Flexible Data Placement.';
}
