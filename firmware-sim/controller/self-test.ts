import { SELF_TEST_CODE, SELF_TEST_RESULT, SELF_TEST_RESULTS, selfTestLog } from '../../shared/nvme/logs.js';
import { NVME_STATUS } from '../../shared/nvme/status.js';
import { failUnless, requireField } from './failure.js';

export const EXTENDED_TEST_MINUTES = 1;
const DURATION_MS: Readonly<Record<number, number>> = {
  [SELF_TEST_CODE.short]: 2000,
  [SELF_TEST_CODE.extended]: EXTENDED_TEST_MINUTES * 60_000,
};

export interface SelfTestSubject {
  nowMs(): number;
  powerOnHours(): number;
  /** The test fails on a drive whose spare, media or backup has given out. */
  isSound(): boolean;
}

/** One test at a time for the whole subsystem. */
export class SelfTest {
  private running: { code: number; nsid: number; controllerId: number; startMs: number; durationMs: number } | null =
    null;
  private results: { result: number; code: number; poh: bigint }[] = [];

  constructor(private readonly subject: SelfTestSubject) {}

  start(code: number, nsid: number, controllerId: number): void {
    if (code === SELF_TEST_CODE.abort) return this.end(SELF_TEST_RESULT.abortedByCommand);
    const durationMs = DURATION_MS[code];
    requireField(durationMs);
    failUnless(!this.running, NVME_STATUS.selfTestInProgress);
    this.running = { code, nsid, controllerId, startMs: this.subject.nowMs(), durationMs };
  }

  advance(): void {
    if (this.progress() < 1) return;
    this.end(this.subject.isSound() ? SELF_TEST_RESULT.passed : SELF_TEST_RESULT.unknownSegmentFailed);
  }

  /** An extended test carries on after a reset, and so does a test that another controller runs. */
  reset(controllerId: number): void {
    if (this.running?.controllerId !== controllerId) return;
    if (this.running.code === SELF_TEST_CODE.short) this.end(SELF_TEST_RESULT.abortedByReset);
  }

  namespaceRemoved(nsid: number): void {
    if (this.running?.nsid === nsid) this.end(SELF_TEST_RESULT.abortedByNamespaceRemoval);
  }

  end(result: number): void {
    if (!this.running) return;
    const poh = BigInt(this.subject.powerOnHours());
    this.results = [{ result, code: this.running.code, poh }, ...this.results].slice(0, SELF_TEST_RESULTS);
    this.running = null;
  }

  log(): Uint8Array {
    return selfTestLog.encode({
      current_operation: this.running?.code,
      completion: Math.floor(100 * this.progress()),
      results: Array.from(
        { length: SELF_TEST_RESULTS },
        (_, at) => this.results[at] ?? { result: SELF_TEST_RESULT.unused },
      ),
    });
  }

  private progress(): number {
    return this.running ? (this.subject.nowMs() - this.running.startMs) / this.running.durationMs : 0;
  }
}
