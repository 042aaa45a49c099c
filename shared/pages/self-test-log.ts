import { LOG_ID } from '../nvme/admin.js';
import { OACS } from '../nvme/identify-controller.js';
import { SELF_TEST_RESULT, selfTestLog } from '../nvme/logs.js';
import { attribute } from './needs.js';
import { logPage } from './page.js';

export const selfTestLogPage = logPage({
  name: 'self-test-log',
  layout: selfTestLog,
  lid: LOG_ID.selfTest,
  scope: 'controller',
  needs: attribute('oacs', OACS.selfTest, 'has no self-test (OACS bit 4)'),
  mayBeZeros: true,
  verb: { summary: 'Read the self-test results', examples: ['self-test-log sim:0', 'self-test-log sim:0 -o json'] },
  show: {
    hides: ({ children }) => children?.[0]?.text === `${SELF_TEST_RESULT.unused} (unused)`,
  },
});
