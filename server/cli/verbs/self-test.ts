import { Option } from 'commander';
import { sleep } from '../../../shared/clock.js';
import { selfTestCommand } from '../../../shared/nvme/admin-management.js';
import { ALL_NAMESPACES } from '../../../shared/nvme/command.js';
import {
  SELF_TEST_CODE,
  SELF_TEST_RESULT,
  SELF_TEST_RESULTS,
  selfTestLog,
  selfTestResult,
} from '../../../shared/nvme/logs.js';
import { selfTestLogPage, selfTestReport } from '../../../shared/pages/self-test-log.js';
import type { Report } from '../../../shared/present/report.js';
import type { Drive } from '../../requester/drive.js';
import { persist } from '../../requester/long-read.js';
import { done, driveVerb } from '../drive-verb.js';
import { unsigned } from '../options.js';
import { EXIT } from '../terminal.js';
import type { Terminal } from '../terminal.js';
import { namespaceOption } from './nvme-options.js';
import { noteFiller } from './page.js';

const POLL_MS = 1000;
/** Up to the end of the newest result. */
const STATUS_BYTES = selfTestLog.fields.results.offset + selfTestResult.size;

async function readStatus(drive: Drive): Promise<ReturnType<typeof selfTestLogPage.read>> {
  const { lid, size } = selfTestLogPage;
  return selfTestLogPage.read(await drive.admin.logPart({ lid }, size, 0, STATUS_BYTES));
}

/** Ctrl-C ends the wait, and leaves the test running. */
async function waitForResult(drive: Drive, terminal: Terminal): Promise<Report> {
  for (;;) {
    await sleep(drive.link.bus.clock, POLL_MS);
    const { current_operation, completion, results } = await persist(drive, () => readStatus(drive));
    terminal.progress('Testing', completion, 100);
    if (current_operation !== SELF_TEST_CODE.none) continue;

    const result = results[0]?.result ?? SELF_TEST_RESULT.unused;
    if (result === SELF_TEST_RESULT.passed) return done('The self-test has passed', { result });
    terminal.exitStatus = EXIT.failed;
    const text = `The self-test has not passed: result ${selfTestResult.fields.result.show(result)}`;
    return { json: { ok: false, result }, text: () => [text] };
  }
}

async function stateOfTest(drive: Drive): Promise<Report> {
  const { current_operation, completion } = await readStatus(drive);
  const isRunning = current_operation !== SELF_TEST_CODE.none;
  const message = isRunning ? `A self-test is running, and is ${completion} % done` : 'No self-test is running';
  return done(message, { current_operation, completion });
}

export const selfTest = driveVerb<{ namespaceId?: number; selfTestCode: number; wait?: boolean }>({
  examples: ['device-self-test sim:0 -s 1', 'device-self-test i2c:3 -s 2 --wait --allow-write'],
  alters: ({ selfTestCode }) => selfTestCode !== SELF_TEST_CODE.none,
  once: true,
  options: (command) =>
    command
      .addOption(namespaceOption())
      .option(
        '-s, --self-test-code <code>',
        '1 short, 2 extended, 0xf abort, 0 only say whether one is running',
        unsigned(4),
        SELF_TEST_CODE.short,
      )
      .option('-w, --wait', 'wait for its end, and fail unless it passed'),
  async run(drive, { namespaceId: nsid = ALL_NAMESPACES, selfTestCode: stc, wait }, terminal) {
    if (stc === SELF_TEST_CODE.none) return wait ? waitForResult(drive, terminal) : stateOfTest(drive);
    await drive.admin.send(selfTestCommand({ nsid, stc }));
    if (stc === SELF_TEST_CODE.abort) return done('No self-test is running now');
    return wait ? waitForResult(drive, terminal) : done('The self-test has started; self-test-log shows its result');
  },
});

export const selfTestResults = driveVerb<{ dstEntries: number }>({
  examples: ['self-test-log sim:0', 'self-test-log sim:0 -e 1 -o json'],
  binary: true,
  options: (command) =>
    command
      .option('-e, --dst-entries <count>', 'the most results to show', unsigned(8), SELF_TEST_RESULTS)
      .addOption(new Option('-v, --verbose', 'as in nvme-cli; it is the default here')),
  async run(drive, { dstEntries }, terminal) {
    const bytes = await drive.pages.bytes(selfTestLogPage);
    noteFiller(terminal, selfTestLogPage, bytes);
    return selfTestReport(bytes, dstEntries);
  },
});
