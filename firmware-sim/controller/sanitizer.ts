import { SANITIZE_STATE, sanitizeLog } from '../../shared/nvme/logs.js';

const SANITIZE_MS = 2000;
const NOT_REPORTED = 0xffff_ffff;

/** The progress and record of sanitize operations. One carries on across a reset or power cycle. */
export class Sanitizer {
  count = 0;
  /** Whether the host has written since manufacture or the last sanitize. */
  written = false;
  private startMs = -Infinity;
  private cdw10 = 0;

  constructor(private readonly nowMs: () => number) {}

  get inProgress(): boolean {
    return this.nowMs() < this.startMs + SANITIZE_MS;
  }

  start(cdw10: number): void {
    [this.startMs, this.cdw10, this.written] = [this.nowMs(), cdw10, false];
    this.count++;
  }

  log(): Uint8Array {
    const { inProgress } = this;
    const finished = this.count > 0 ? SANITIZE_STATE.completed : SANITIZE_STATE.never;
    return sanitizeLog.encode({
      sprog: inProgress ? Math.floor((0x10000 * (this.nowMs() - this.startMs)) / SANITIZE_MS) : 0xffff,
      status: inProgress ? SANITIZE_STATE.inProgress : finished,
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
