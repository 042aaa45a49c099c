import { hex } from '../bytes.js';
import { LOG_ID } from '../nvme/admin.js';
import { errorEntry, errorLog } from '../nvme/logs.js';
import { nvmeStatusText } from '../nvme/status.js';
import { orNone } from '../present/structure.js';
import { table } from '../present/text.js';
import { logPage } from './page.js';

const WATCHED_ENTRIES = 8;

export const errorLogPage = logPage({
  name: 'error-log',
  layout: errorLog,
  lid: LOG_ID.error,
  scope: 'controller',
  usedBytes: WATCHED_ENTRIES * errorEntry.size,
  wholeBytes: ({ elpe }) => (elpe + 1) * errorEntry.size,
  mayBeZeros: true,
  watch: 'slow',
  show: {
    text({ errors }) {
      const rows = errors
        .filter(({ error_count }) => error_count > 0n)
        .map((entry) => [
          entry.error_count,
          entry.sqid,
          hex(entry.nsid, 8),
          entry.lba,
          nvmeStatusText(entry.status_field),
        ]);
      return orNone(table(['Error', 'Queue', 'Namespace', 'LBA', 'Status'], rows), 'No errors');
    },
  },
});
