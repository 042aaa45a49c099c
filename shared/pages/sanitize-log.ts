import { LOG_ID } from '../nvme/admin.js';
import { sanitizeLog } from '../nvme/logs.js';
import { logPage } from './page.js';

export const sanitizeLogPage = logPage({
  name: 'sanitize-log',
  layout: sanitizeLog,
  lid: LOG_ID.sanitizeStatus,
  scope: 'subsystem',
  usedBytes: 32,
  mayBeZeros: true,
  verb: { summary: 'Read the sanitize status', examples: ['sanitize-log sim:0', 'sanitize-log sim:0 -o json'] },
});
