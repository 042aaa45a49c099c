import { SANITIZE_STATE, sanitizeLog } from '../../shared/nvme/logs.js';
import { NVME_STATUS } from '../../shared/nvme/status.js';
import { failUnless } from './failure.js';

const SANITIZE_MS = 2000;
const NOT_REPORTED = 0xffff_ffff;

/** The progress and record of sanitize operations. One carries on across a reset or power cycle. */
export class Sanitizer {
  count = 0;
  /** Whether the host has written since manufacture or the last sanitize. */
  written = false;
  /** The last one failed, and the media is out of reach until the host recovers from that. */
  inFailureMode = false;
  private state: number = SANITIZE_STATE.never;
  private startMs = 0;
  private cdw10 = 0;
  /** AUSE of the last one. */
  private unrestricted = false;

  constructor(private readonly nowMs: () => number) {}

  get inProgress(): boolean {
    return this.state === SANITIZE_STATE.inProgress;
  }

  requireMedia(): void {
    failUnless(!this.inProgress, NVME_STATUS.sanitizeInProgress);
    failUnless(!this.inFailureMode, NVME_STATUS.sanitizeFailed);
  }

  /** After a failure in restricted mode, only another sanitize in restricted mode is taken. */
  requireWayOut(unrestricted: boolean): void {
    failUnless(!this.inFailureMode || this.unrestricted || !unrestricted, NVME_STATUS.sanitizeFailed);
  }

  exitFailureMode(): void {
    this.requireWayOut(true);
    this.inFailureMode = false;
  }

  start(cdw10: number, unrestricted: boolean): void {
    this.state = SANITIZE_STATE.inProgress;
    this.startMs = this.nowMs();
    this.cdw10 = cdw10;
    this.unrestricted = unrestricted;
    this.inFailureMode = false;
    this.count++;
  }

  advance(fails: boolean): void {
    if (!this.inProgress || this.nowMs() < this.startMs + SANITIZE_MS) return;
    this.state = fails ? SANITIZE_STATE.failed : SANITIZE_STATE.completed;
    this.inFailureMode = fails;
    if (!fails) this.written = false;
  }

  log(): Uint8Array {
    const { inProgress } = this;
    return sanitizeLog.encode({
      sprog: inProgress ? Math.floor((0x10000 * (this.nowMs() - this.startMs)) / SANITIZE_MS) : 0xffff,
      status: this.state,
      global_erased: !this.written && !inProgress,
      cdw10_info: this.cdw10,
      time_block_erase: SANITIZE_MS / 1000,
      time_crypto_erase: SANITIZE_MS / 1000,
      time_over_write: NOT_REPORTED,
      time_over_write_no_dealloc: NOT_REPORTED,
      time_block_erase_no_dealloc: NOT_REPORTED,
      time_crypto_erase_no_dealloc: NOT_REPORTED,
    });
  }
}
