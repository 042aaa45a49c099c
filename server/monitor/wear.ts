import { DATA_UNIT_BYTES } from '../../shared/nvme/units.js';
import { ocpSmartPage } from '../../shared/pages/ocp-smart.js';
import type { Wear } from '../store/sample.js';
import type { Facts } from './facts.js';
import { ENDURANCE_LOG, SMART, topicOf } from './sources/pages.js';

const GIGABYTE = 1_000_000_000n;

/** What the logs that were read after `sinceMs` say of the flash. They are read seldom, so most samples have none. */
export function wearSince(facts: Facts, sinceMs: number): Wear[] {
  const wear: Wear[] = [];
  for (const [group, { freshValue: log, readMs }] of facts.each(ENDURANCE_LOG)) {
    if (!log || readMs < sinceMs) continue;
    wear.push({
      source: 'endurance-log',
      group,
      host_bytes: String(log.data_units_written * GIGABYTE),
      media_bytes: String(log.media_units_written * GIGABYTE),
      endurance_bytes: String(log.endurance_estimate * GIGABYTE),
      percent_used: log.percent_used,
    });
  }
  const ocp = facts.get(topicOf(ocpSmartPage));
  if (ocp?.freshValue && ocp.readMs >= sinceMs) {
    const log = ocp.freshValue;
    const smart = facts.get(SMART)?.freshValue;
    wear.push({
      source: 'ocp',
      group: null,
      host_bytes: smart ? String(smart.data_units_written * DATA_UNIT_BYTES) : null,
      media_bytes: String(log.physical_media_units_written),
      endurance_bytes: String(log.endurance_estimate),
      erase_counts: [log.min_user_data_erase_count, log.max_user_data_erase_count],
    });
  }
  return wear;
}
