import type { ReceiverStatus } from '../../shared/api/status.js';
import { isoTime } from '../../shared/clock.js';
import type { Cancel, Clock } from '../../shared/clock.js';
import type { ReceiverSettings } from '../config/alert-settings.js';
import type { Log } from '../log.js';
import type { post } from '../outgoing.js';
import type { Format } from './formats/format.js';
import { FORMATS } from './formats/index.js';
import type { Notice } from './notice.js';
import type { Queue } from './queue.js';
import { Sender } from './sender.js';
import type { Outcome } from './sender.js';

export interface CourierContext {
  clock: Clock;
  log: Log;
  post: typeof post;
  /** Null until the server listens. Nothing is sent before. */
  publicUrl(): string | null;
  /** How long a chat's message waits for a further change. */
  groupMs(): number;
  active(): Notice[];
}

const FIRST_RETRY_MS = 1000;
const LONGEST_RETRY_MS = 60_000;
/** Changes that never pause hold a message for at most this many times `groupMs`. */
const LONGEST_GROUP = 10;
export const MAX_WAITING = 50_000;

/** Takes one receiver's notices to it in order, one request at a time, for as long as that takes. */
export class Courier {
  private readonly sender: Sender;
  private readonly format: Format;
  private readonly closing = new AbortController();
  private isClosed = false;
  private cancelTimer: Cancel | null = null;
  private sending: Promise<void> | null = null;
  private failuresInARow = 0;
  private notBeforeMs = 0;
  private gathering = { firstMs: -Infinity, lastMs: -Infinity };
  /** The active alerts that this round has yet to send again. They are older than all in the queue. */
  private repeats: Notice[] = [];
  private repeatAtMs: number;
  /** After a request of several notices is refused, this many go one by one, so that only the bad one is lost. */
  private singles = 0;
  private lastDeliveredAt: string | null = null;
  private readonly counts = { delivered: 0, dropped: 0, failed_attempts: 0 };

  constructor(
    settings: ReceiverSettings,
    readonly queue: Queue,
    private readonly context: CourierContext,
  ) {
    this.sender = new Sender(settings, context.clock, context.post);
    this.format = FORMATS[settings.format];
    this.repeatAtMs = this.format.repeatMs ? 0 : Infinity;
  }

  get status(): ReceiverStatus {
    const { name, format } = this.sender.settings;
    const { notices, failure } = this.queue;
    return {
      name,
      format,
      waiting: notices.length,
      waiting_since: notices[0]?.at ?? null,
      failing_since: failure?.since ?? null,
      last_error: failure?.reason ?? null,
      last_delivered_at: this.lastDeliveredAt,
      ...this.counts,
    };
  }

  /** New settings may mend what failed, so they are tried at once. */
  configure(settings: ReceiverSettings): void {
    if (JSON.stringify(settings) !== JSON.stringify(this.sender.settings)) this.notBeforeMs = 0;
    this.sender.settings = settings;
  }

  add(notice: Notice): void {
    if (this.format.ignores?.(notice)) return;
    const nowMs = this.context.clock.nowMs();
    if (this.queue.notices.length === 0) this.gathering.firstMs = nowMs;
    this.gathering.lastMs = nowMs;
    this.queue.add(notice);
    this.schedule();
  }

  /** Sets the timer for the next request, if there is to be one. */
  schedule(): void {
    const { clock, publicUrl } = this.context;
    this.cancelTimer?.();
    const url = publicUrl();
    if (this.sending || this.isClosed || url === null) return;
    this.trim();
    const dueMs = Math.max(this.notBeforeMs, this.readyAtMs());
    if (dueMs === Infinity) return;
    this.cancelTimer = clock.after(dueMs - clock.nowMs(), () => {
      this.sending = this.sendNext(url).finally(() => {
        this.sending = null;
        this.schedule();
      });
    });
  }

  /** A request that is under way gets `graceMs` to end. One that is cut off stays in the queue, and may arrive twice. */
  async close(graceMs: number): Promise<void> {
    this.isClosed = true;
    this.cancelTimer?.();
    if (this.sending && graceMs > 0) {
      const cancel = this.context.clock.after(graceMs, () => this.closing.abort());
      await this.sending.finally(cancel);
    }
    this.closing.abort();
  }

  private readyAtMs(): number {
    if (this.repeats.length > 0) return 0;
    if (this.queue.notices.length === 0) return this.repeatAtMs;
    if (!this.format.gathers) return 0;
    const groupMs = this.context.groupMs();
    return Math.min(this.gathering.lastMs + groupMs, this.gathering.firstMs + LONGEST_GROUP * groupMs);
  }

  private async sendNext(publicUrl: string): Promise<void> {
    if (this.repeats.length === 0 && this.queue.notices.length === 0) this.startRepeats();
    const isRepeat = this.repeats.length > 0;
    const waiting = isRepeat ? this.repeats : this.queue.notices;
    const [first] = waiting;
    if (!first) return;
    const rest = this.singles > 0 ? [] : waiting.slice(1);
    const outcome = await this.sender.attempt([first, ...rest], publicUrl, this.closing.signal);
    if (this.closing.signal.aborted) return;

    this.note(outcome);
    if (outcome.result === 'failed') return this.retryLater(outcome.retryAfterMs, isRepeat);
    this.failuresInARow = 0;
    this.notBeforeMs = this.context.clock.nowMs() + (this.format.gapMs ?? 0);
    if (outcome.result === 'refused' && outcome.count > 1) {
      this.singles = outcome.count;
      return;
    }
    this.singles = Math.max(0, this.singles - 1);
    if (isRepeat) this.repeats.splice(0, outcome.count);
    else if (outcome.result === 'refused') this.drop(1, outcome.reason);
    else {
      this.queue.remove(outcome.count);
      this.counts.delivered += outcome.count;
    }
  }

  private startRepeats(): void {
    this.repeats = this.context.active();
    this.repeatAtMs = this.context.clock.nowMs() + (this.format.repeatMs ?? Infinity);
    // With nothing to send, nothing would ever show that the receiver is back.
    if (this.repeats.length === 0 && this.failuresInARow > 0) this.queue.failure = null;
  }

  private retryLater(retryAfterMs: number, isRepeat: boolean): void {
    const backOffMs = Math.min(LONGEST_RETRY_MS, FIRST_RETRY_MS * 2 ** this.failuresInARow++);
    this.notBeforeMs = this.context.clock.nowMs() + Math.max(backOffMs, retryAfterMs, this.format.gapMs ?? 0);
    if (isRepeat) this.repeats = [];
    // A receiver that was down may have forgotten every alert.
    if (this.format.repeatMs) this.repeatAtMs = 0;
  }

  /** The log gets a line when the outcome changes, and none for each attempt. */
  private note(outcome: Outcome): void {
    const { clock, log } = this.context;
    const receiver = this.sender.settings.name;
    const before = this.queue.failure;
    const now = isoTime(clock.wallMs());
    if (outcome.result === 'delivered') {
      this.lastDeliveredAt = now;
      if (!before) return;
      this.queue.failure = null;
      return log.info({ receiver }, 'Alerts are delivered again');
    }
    this.counts.failed_attempts++;
    if (outcome.reason === before?.reason) return;
    this.queue.failure = { since: before?.since ?? now, reason: outcome.reason };
    log.warn({ receiver, waiting: this.queue.notices.length }, `A receiver of alerts fails: ${outcome.reason}`);
  }

  private trim(): void {
    const excess = this.queue.notices.length - MAX_WAITING;
    if (excess > 0) this.drop(excess, `more than ${MAX_WAITING} are waiting`);
  }

  private drop(count: number, reason: string): void {
    const receiver = this.sender.settings.name;
    for (const { event, alert } of this.queue.notices.slice(0, count))
      this.context.log.error({ receiver, event, alert }, `An alert was not delivered: ${reason}`);
    this.queue.remove(count);
    this.counts.dropped += count;
  }
}
