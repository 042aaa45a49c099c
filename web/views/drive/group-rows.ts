import type { DriveDetail } from '../../../shared/api/drive.js';
import type { Json } from '../../../shared/json.js';
import type { EnduranceGroupLog } from '../../../shared/nvme/logs.js';
import { percent, ratio, text } from '../../format.js';
import { lifeUsedText } from '../figures.js';

export const GROUP_HEADINGS = ['Group', 'Life used', 'Spare', 'FDP', 'Write amplification'];

/** The SMART log gives one figure for all groups, which can hide a worn one. */
export function groupRows({ endurance_groups, pages }: DriveDetail): string[][] {
  return endurance_groups.map(({ id, fdp_state, write_amplification }) => {
    const page = pages.find(({ name, scope_id }) => name === 'endurance-log' && scope_id === id);
    const log = page?.failing_since ? null : (page?.value as Json<EnduranceGroupLog> | null | undefined);
    return [
      String(id),
      lifeUsedText(log?.percent_used),
      percent(log?.avl_spare),
      text(fdp_state),
      ratio(write_amplification?.recent_ratio ?? write_amplification?.ratio),
    ];
  });
}
