import type { PageState } from '../../shared/api/drive.js';
import type { Clock } from '../../shared/clock.js';
import { messageOf, NvmeMiError } from '../../shared/errors.js';
import { isFdpDisabled, isRefusal, isUnsupported } from '../requester/errors.js';

/** The first retry comes after one interval, or this long if that is sooner. */
const FIRST_RETRY_MS = 10_000;
/** A failed command may add to the drive's error log, and silence holds the bus until the time-out, so those are tried less. */
const BACK_OFF = {
  spoiled: { factor: 2, longestMs: 60_000 },
  failed: { factor: 2, longestMs: 300_000 },
  silent: { factor: 4, longestMs: 600_000 },
} as const;
/** A drive that says it lacks a page which it has given before is asked once more, after this long. */
const SECOND_CHANCE_MS = 3_600_000;

const hasCode = (error: unknown, ...codes: NvmeMiError['code'][]): boolean =>
  error instanceof NvmeMiError && codes.includes(error.code);

/** No answer, or one that stops halfway. */
const isSilence = (error: unknown): boolean => hasCode(error, 'no-response', 'lost-packet');
const isLack = (error: unknown): boolean => isUnsupported(error) || hasCode(error, 'not-ocp', 'no-smbus-port');

function backOffFor(error: unknown): keyof typeof BACK_OFF {
  if (isSilence(error)) return 'silent';
  return isRefusal(error) ? 'failed' : 'spoiled';
}

/** The last good value of one page in one scope, with its age, the reason for any gap, and when to ask again. */
export class Fact<T = unknown> {
  state: PageState = 'due';
  value: T | null = null;
  /** When the value was read, by the monotonic clock and by the wall clock. */
  readMs = -Infinity;
  readWallMs: number | null = null;
  /** Why the last read gave no value. */
  reason: string | null = null;
  /** When the reads began to fail, by the wall clock. */
  failingSinceWallMs: number | null = null;
  /** The drive's own lists rule the page out, so it was never asked for. */
  isUnlisted = false;
  dueMs = -Infinity;
  wasSilent = false;
  /** Counts the signs that it may have changed. One that comes during a read outlasts that read. */
  hastenings = 0;
  private failures = 0;

  constructor(
    private readonly clock: Clock,
    private readonly intervalMs: number,
  ) {}

  get isDue(): boolean {
    return this.dueMs <= this.clock.nowMs();
  }

  /** Null unless the last read was good. */
  get freshValue(): T | null {
    return this.state === 'fresh' ? this.value : null;
  }

  succeed(value: T, nextDueMs: number): void {
    this.settle('fresh', null, nextDueMs);
    this.value = value;
    this.failingSinceWallMs = null;
    this.readMs = this.clock.nowMs();
    this.readWallMs = this.clock.wallMs();
  }

  lack(reason: string): void {
    this.settle('unsupported', reason, Infinity);
    this.isUnlisted = true;
    this.failingSinceWallMs = null;
  }

  fail(error: unknown): void {
    const reason = messageOf(error);
    const isOff = isFdpDisabled(error);
    this.failingSinceWallMs = isOff ? null : (this.failingSinceWallMs ?? this.clock.wallMs());
    if (isOff) return this.settle('off', reason, Infinity);
    if (isLack(error)) {
      const isInDoubt = this.value !== null && this.state !== 'unsupported';
      return this.settle('unsupported', reason, isInDoubt ? this.clock.nowMs() + SECOND_CHANCE_MS : Infinity);
    }
    const failures = this.failures + 1;
    const { factor, longestMs } = BACK_OFF[backOffFor(error)];
    const delayMs = Math.min(this.intervalMs, FIRST_RETRY_MS) * factor ** (failures - 1);
    this.settle('failing', reason, this.clock.nowMs() + Math.min(delayMs, longestMs));
    this.failures = failures;
    this.wasSilent = isSilence(error);
  }

  /** It may have changed. A page that fails keeps its back-off, and one that the drive has refused stays so. */
  hasten(): void {
    this.hastenings++;
    if (this.state === 'fresh') this.dueMs = -Infinity;
  }

  /** Whatever kept it from being read may have ended. */
  retry(): void {
    if (this.state === 'fresh') this.hasten();
    else this.settle('due', this.reason, -Infinity);
  }

  private settle(state: PageState, reason: string | null, dueMs: number): void {
    this.state = state;
    this.reason = reason;
    this.dueMs = dueMs;
    this.failures = 0;
    this.wasSilent = false;
    this.isUnlisted = false;
  }
}
