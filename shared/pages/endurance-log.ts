import { LOG_ID } from '../nvme/admin.js';
import { CTRATT } from '../nvme/identify-controller.js';
import { enduranceGroupLog } from '../nvme/logs.js';
import { attribute } from './needs.js';
import { logPage } from './page.js';
import { ratio, times } from './series.js';

/** Zero stands for a count that the drive does not report. */
const bytesOf = (gigabytes: string): number | null => times(Number(gigabytes) || null, 1e9);

export const enduranceLogPage = logPage({
  name: 'endurance-log',
  layout: enduranceGroupLog,
  lid: LOG_ID.enduranceGroup,
  scope: 'endurance-group',
  needs: attribute('ctratt', CTRATT.enduranceGroups, 'has no endurance groups (CTRATT bit 4)'),
  usedBytes: 160,
  watch: 'slow',
  verb: {
    synonyms: { '-g, --group-id': '--endgrp-id' },
    summary: 'Read the endurance group log',
    examples: ['endurance-log sim:5', 'endurance-log sim:5 -o json'],
  },
  series: [
    {
      name: 'nvme_endurance_group_life_used_ratio',
      help: "The share of the group's rated life that is used",
      read: (log) => ratio(log.percent_used),
    },
    {
      name: 'nvme_endurance_group_available_spare_ratio',
      help: "The share of the group's spare blocks that is left",
      read: (log) => ratio(log.avl_spare),
    },
    {
      name: 'nvme_endurance_group_available_spare_threshold_ratio',
      help: 'Below this the group warns',
      read: (log) => ratio(log.avl_spare_threshold),
    },
    {
      name: 'nvme_endurance_group_read_bytes_total',
      help: 'Read from the group by the host, in whole gigabytes',
      read: (log) => bytesOf(log.data_units_read),
    },
    {
      name: 'nvme_endurance_group_written_bytes_total',
      help: 'Written to the group by the host, in whole gigabytes',
      read: (log) => bytesOf(log.data_units_written),
    },
    {
      name: 'nvme_endurance_group_media_written_bytes_total',
      help: "Written to the group's media, in whole gigabytes",
      read: (log) => bytesOf(log.media_units_written),
    },
    {
      name: 'nvme_endurance_group_media_errors_total',
      help: "The group's media and data integrity errors",
      read: (log) => log.media_data_integrity_err,
    },
  ],
});
