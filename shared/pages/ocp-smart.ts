import { LOG_ID } from '../nvme/admin.js';
import { OCP_SMART_GUID, OCP_UUID, ocpSmartLog } from '../nvme/ocp.js';
import { logPage } from './page.js';
import { ratio } from './series.js';

export const ocpSmartPage = logPage({
  name: 'ocp-smart',
  layout: ocpSmartLog,
  lid: LOG_ID.ocpSmart,
  vendor: { name: 'OCP', uuid: OCP_UUID, guid: OCP_SMART_GUID },
  scope: 'subsystem',
  watch: 'slow',
  series: [
    {
      name: 'nvme_ocp_media_written_bytes_total',
      help: 'OCP: written to the media',
      read: (log) => log.physical_media_units_written,
    },
    {
      name: 'nvme_ocp_media_read_bytes_total',
      help: 'OCP: read from the media',
      read: (log) => log.physical_media_units_read,
    },
    {
      name: 'nvme_ocp_bad_user_blocks_normalized_ratio',
      help: 'OCP: falls from 1 as user blocks go bad',
      read: (log) => (log.bad_user_nand_blocks_normalized <= 100 ? ratio(log.bad_user_nand_blocks_normalized) : null),
    },
    {
      name: 'nvme_ocp_free_blocks_ratio',
      help: 'OCP: the share of blocks that is free',
      read: (log) => ratio(log.percent_free_blocks),
    },
  ],
  verb: { name: 'ocp-smart-log', summary: 'Read the OCP extended SMART log', examples: ['ocp-smart-log sim:0'] },
});
