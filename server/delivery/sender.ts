import type { Clock } from '../../shared/clock.js';
import { messageOf } from '../../shared/errors.js';
import type { ReceiverSettings } from '../config/alert-settings.js';
import type { Answer, post } from '../outgoing.js';
import type { Letter, Waiting } from './formats/format.js';
import { FORMATS } from './formats/index.js';

/** `refused` is a fault of this message, which will never be taken. `failed` is one of the receiver, which may pass. */
export type Outcome = { count: number } & (
  { result: 'delivered' } | { result: 'refused' | 'failed'; reason: string; retryAfterMs: number }
);

/** Of the 4xx, these speak of the address, the credentials or the moment. A proxy gives them for a service that is down. */
const PASSING_STATUSES = [401, 402, 403, 404, 405, 407, 408, 410, 421, 423, 425, 429];
const LONGEST_RETRY_AFTER_MS = 86_400_000;
const KEPT_BYTES = 4096;
/** A `Date` header is cut to the second. */
const DATE_STEP_MS = 1000;
const WRONG_CLOCK_MS = 60_000;

/** Makes single attempts at one receiver. No reason that it gives quotes the address or the answer, which may echo it. */
export class Sender {
  /** The receiver's wall clock less our monotonic one, at most. */
  private theirOffsetMs = Infinity;

  constructor(
    public settings: ReceiverSettings,
    private readonly clock: Clock,
    private readonly send: typeof post,
  ) {}

  async attempt(waiting: Waiting, publicUrl: string, signal?: AbortSignal): Promise<Outcome> {
    const format = FORMATS[this.settings.format];
    const wallMs = this.agreedWallMs();
    let count = 1;
    let answer: Answer;
    try {
      const letter = format.write(waiting, { publicUrl, wallMs });
      count = letter.count;
      answer = await this.post(letter, signal);
    } catch (error) {
      return { count, result: 'failed', reason: messageOf(error), retryAfterMs: 0 };
    }

    const theirMs = Date.parse(answer.headers.date ?? '');
    this.theirOffsetMs = Number.isNaN(theirMs) ? Infinity : theirMs + DATE_STEP_MS - this.clock.nowMs();
    const status = format.statusOf?.(answer) ?? answer.status;
    if (status >= 200 && status < 300) return { count, result: 'delivered' };
    const wasMisdated = wallMs - this.agreedWallMs() > WRONG_CLOCK_MS;
    const isRefusal = status >= 400 && status < 500 && !PASSING_STATUSES.includes(status) && !wasMisdated;
    const retryAfterMs = waitOf(answer.headers['retry-after'], theirMs || this.clock.wallMs());
    return { count, result: isRefusal ? 'refused' : 'failed', reason: `status ${status}`, retryAfterMs };
  }

  private post({ headers, body }: Letter, signal?: AbortSignal): Promise<Answer> {
    const { url, headers: own, timeout_seconds } = this.settings;
    const limits = { timeoutMs: 1000 * timeout_seconds, keptBytes: KEPT_BYTES, signal };
    return this.send(url, { headers: { ...headers, ...own }, body, ...limits });
  }

  private agreedWallMs(): number {
    return Math.floor(Math.min(this.clock.wallMs(), this.clock.nowMs() + this.theirOffsetMs));
  }
}

/** `Retry-After` is seconds, or a date by the receiver's clock. */
function waitOf(header: string | undefined, theirMs: number): number {
  if (!header) return 0;
  const waitMs = /^\d+(\.\d+)?$/.test(header) ? 1000 * Number(header) : Date.parse(header) - theirMs;
  return waitMs > 0 ? Math.min(waitMs, LONGEST_RETRY_AFTER_MS) : 0;
}
