import { LOG_ID } from '../nvme/admin.js';
import { supportedLogs } from '../nvme/effects.js';
import { HIDE_UNSUPPORTED } from '../present/structure.js';
import { NEEDS_LOG_LIST } from './needs.js';
import { logPage } from './page.js';

export const supportedLogPagesPage = logPage({
  name: 'supported-log-pages',
  layout: supportedLogs,
  lid: LOG_ID.supportedLogs,
  scope: 'controller',
  needs: NEEDS_LOG_LIST,
  verb: {
    implied: ['-v, --verbose'],
    summary: 'List the log pages',
    examples: ['supported-log-pages sim:0', 'supported-log-pages sim:0 -o json'],
  },
  show: HIDE_UNSUPPORTED,
});
