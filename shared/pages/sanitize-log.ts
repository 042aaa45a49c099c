import { LOG_ID } from '../nvme/admin.js';
import { sanitizeLog } from '../nvme/logs.js';
import { logPage } from './page.js';

/** By status, as nvme-cli words them. */
const STATUS_TEXTS = [
  'NVM Subsystem has never been sanitized.',
  'Most Recent Sanitize Command Completed Successfully.',
  'Sanitize in Progress.',
  'Most Recent Sanitize Command Failed.',
  'Most Recent Sanitize Command (No-Deallocate After Sanitize) Completed Successfully.',
];

function underDevice(bytes: Uint8Array): object {
  const { status, no_cmplted_passes, global_erased, ...rest } = sanitizeLog.decodePartial(bytes);
  const sstat = {
    global_erased: global_erased === null ? null : Number(global_erased),
    no_cmplted_passes,
    status: status === null ? null : `(${status}) ${STATUS_TEXTS[status] ?? 'Unknown'}`,
  };
  return { ...rest, sstat };
}

export const sanitizeLogPage = logPage({
  name: 'sanitize-log',
  layout: sanitizeLog,
  lid: LOG_ID.sanitizeStatus,
  scope: 'subsystem',
  usedBytes: 32,
  mayBeZeros: true,
  verb: {
    implied: ['-r, --rae'],
    underDevice,
    summary: 'Read the sanitize status',
    examples: ['sanitize-log sim:0', 'sanitize-log sim:0 -o json'],
  },
});
