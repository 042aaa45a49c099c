import type { Incomplete } from '../layout/index.js';
import { LOG_ID } from '../nvme/admin.js';
import { OACS } from '../nvme/identify-controller.js';
import { SELF_TEST_RESULT, SELF_TEST_RESULTS, selfTestLog, selfTestLogOf, VALID_IN_RESULT } from '../nvme/logs.js';
import type { SelfTestLog, SelfTestResult } from '../nvme/logs.js';
import type { Report } from '../present/report.js';
import { present } from '../present/structure.js';
import type { Presentation } from '../present/structure.js';
import { attribute } from './needs.js';
import { logPage } from './page.js';

/** With nvme-cli's keys. */
function resultJson(entry: Incomplete<SelfTestResult>): object {
  if (entry.result === SELF_TEST_RESULT.unused) return { 'Self test result': entry.result };
  const isValid = (field: keyof typeof VALID_IN_RESULT): boolean => ((entry.vdi ?? 0) & VALID_IN_RESULT[field]) !== 0;
  return {
    'Self test result': entry.result,
    'Self test code': entry.code,
    'Segment number': entry.seg,
    'Valid Diagnostic Information': entry.vdi,
    'Power on hours': entry.poh,
    ...(isValid('nsid') && { 'Namespace Identifier': entry.nsid }),
    ...(isValid('flba') && { 'Failing LBA': entry.flba }),
    ...(isValid('sct') && { 'Status Code Type': entry.sct }),
    ...(isValid('sc') && { 'Status Code': entry.sc }),
    'Vendor Specific': entry.vs,
  };
}

const show: Presentation<SelfTestLog> = {
  json: ({ current_operation, completion, results }) => ({
    'Current Device Self-Test Operation': current_operation,
    'Current Device Self-Test Completion': completion,
    'List of Valid Reports': results?.map((entry) => entry && resultJson(entry)) ?? null,
  }),
  hides: ({ children }) => children?.[0]?.text === `${SELF_TEST_RESULT.unused} (unused)`,
};

export const selfTestLogPage = logPage({
  name: 'self-test-log',
  layout: selfTestLog,
  lid: LOG_ID.selfTest,
  scope: 'controller',
  needs: attribute('oacs', OACS.selfTest, 'has no self-test (OACS bit 4)'),
  mayBeZeros: true,
  show,
});

/** With no more than the newest `count` results. */
export function selfTestReport(bytes: Uint8Array, count: number): Report {
  return present(selfTestLogOf(Math.min(count, SELF_TEST_RESULTS)), show).report(bytes);
}
