import { LOG_ID } from '../nvme/admin.js';
import { CTRATT } from '../nvme/identify-controller.js';
import { enduranceGroupLog } from '../nvme/logs.js';
import { attribute } from './needs.js';
import { logPage } from './page.js';
import { ratio } from './series.js';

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
  ],
});
