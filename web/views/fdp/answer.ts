import type { DriveItem, EnduranceGroupItem } from '../../../shared/api/drive.js';
import type { Life } from '../../../shared/api/life.js';
import { daysText, lifeCostOf } from '../../../shared/present/life.js';
import { ratio } from '../../format.js';

/** Up to here, placement has little left to gain. */
const LOW_RATIO = 1.2;

/** The placement of a whole drive, or of one endurance group. */
export type Placement = Pick<EnduranceGroupItem, 'fdp_state' | 'fdp' | 'write_amplification'>;

export interface Answer {
  /** Null when there is nothing to judge by. */
  state: 'ok' | 'warning' | null;
  headline: string;
  sentences: string[];
}

function whyNoFdp({ fdp_state }: Placement, { protocol, state }: DriveItem): string {
  if (fdp_state === 'off')
    return 'This drive supports Flexible Data Placement, but it is switched off. Only a host can switch it on, in band, while the endurance group has no namespace.';
  if (fdp_state === 'unsupported') return 'This drive does not support Flexible Data Placement.';
  if (protocol === 'basic')
    return 'Only Basic Management is in reach on this drive, and it does not tell whether the drive has Flexible Data Placement.';
  return state === 'absent'
    ? 'No drive answers in this slot.'
    : 'The drive has not yet said whether it has Flexible Data Placement.';
}

function withoutRatio(placement: Placement, drive: DriveItem): Answer {
  const { fdp_state, fdp } = placement;
  if (fdp_state === 'on') {
    const why = fdp ? 'The FDP counters bear no ratio yet.' : 'The FDP statistics cannot be read at present.';
    return { state: null, headline: 'Not known', sentences: [why] };
  }
  const why = whyNoFdp(placement, drive);
  if (fdp_state === null) return { state: null, headline: 'Not known', sentences: [why] };
  const noRatio =
    'No write amplification is shown: neither an endurance group log nor an OCP log counts enough media writes to bear a ratio. The endurance group log counts whole gigabytes, and needs 50.';
  return { state: null, headline: 'Placement is not in use', sentences: [why, noRatio] };
}

/** Whether placement is helping, by the latest ratio that spans a minute or more. */
export function answerFor(placement: Placement, drive: DriveItem): Answer {
  const { fdp_state, write_amplification: amplification } = placement;
  if (!amplification) return withoutRatio(placement, drive);
  const latest = amplification.recent_ratio ?? amplification.ratio;
  const isLow = latest <= LOW_RATIO;
  const state = isLow ? 'ok' : 'warning';
  const cost = `${Math.round(100 * lifeCostOf(latest))} % of the wear is the drive's own copying`;
  const lead = amplification.recent_ratio === null ? 'So far the media has written' : 'The media writes';
  const figure = `${lead} ${ratio(latest)} bytes for each byte from the host, so ${cost}.`;

  if (fdp_state === 'on' && isLow) return { state, headline: 'Yes: little is left to gain', sentences: [figure] };
  if (fdp_state === 'on') {
    const advice = 'If data with different lifetimes shares a handle, the host could give each kind its own.';
    return { state, headline: 'Not enough: the drive still copies data', sentences: [figure, advice] };
  }
  const headline = `Placement is not in use, and ${isLow ? 'would gain little' : 'might help'}`;
  return { state, headline, sentences: [figure, whyNoFdp(placement, drive)] };
}

/** What write amplification costs of the forecast. Null without a forecast that rests on a ratio. */
export function costInLife(life: Life | null): string | null {
  const lost = life?.days_lost_to_amplification;
  if (!life || lost == null) return null;
  const [left, atBest] = [daysText(life.days_left), daysText(life.days_left + lost)];
  if (left === atBest) return `That costs no life worth naming: the forecast is ${left} either way.`;
  return `That costs life: the forecast is ${left}, and would be ${atBest} at a write amplification of 1.`;
}
