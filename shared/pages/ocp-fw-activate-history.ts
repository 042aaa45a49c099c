import { hex } from '../bytes.js';
import { LOG_ID } from '../nvme/admin.js';
import { OCP_UUID } from '../nvme/ocp.js';
import { OCP_GUID, ocpFirmwareHistoryLog } from '../nvme/ocp-logs.js';
import { eventTimeText } from '../present/fdp-events.js';
import { orNone } from '../present/structure.js';
import { table } from '../present/text.js';
import { logPage } from './page.js';

export const ocpFwActivateHistoryPage = logPage({
  name: 'ocp-fw-activate-history',
  layout: ocpFirmwareHistoryLog,
  lid: LOG_ID.ocpFirmwareHistory,
  vendor: { name: 'OCP', uuid: OCP_UUID, guid: OCP_GUID.firmwareHistory },
  scope: 'subsystem',
  verb: { summary: 'Read the OCP firmware activation history', examples: ['ocp-fw-activate-history sim:0'] },
  show: {
    text({ entries }) {
      const rows = entries
        .toSorted((a, b) => a.activation_count - b.activation_count)
        .map((entry) => [
          entry.activation_count,
          eventTimeText({ timestamp: entry.timestamp, timestamp_origin: (entry.timestamp_attributes >> 1) & 7 }),
          entry.power_cycle_count,
          entry.previous_firmware,
          entry.new_firmware,
          entry.slot_number,
          entry.commit_action_type,
          entry.result === 0 ? 'activated' : `failed (${hex(entry.result, 4)})`,
        ]);
      const headings = ['Number', 'Time', 'Power cycle', 'From', 'To', 'Slot', 'Action', 'Result'];
      return orNone(table(headings, rows), 'No firmware has been activated');
    },
  },
});
