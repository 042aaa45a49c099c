import type { Problem } from '../../shared/api/status.js';
import { isoTime } from '../../shared/clock.js';
import type { Cancel, Clock } from '../../shared/clock.js';
import { messageOf } from '../../shared/errors.js';
import type { Config } from '../config/config.js';
import type { Log } from '../log.js';

const ATTEMPTS = 10;
const LONGEST_WAIT_MS = 60_000;
const TIMEOUT_MS = 10_000;
const MAX_WAITING = 1000;

/** Posts JSON bodies in order. One that fails is tried again for about five minutes, and holds up those behind it. */
export class Webhook {
  problem: Problem | null = null;
  private readonly waiting: string[] = [];
  private readonly closing = new AbortController();
  private cancelRetry: Cancel | null = null;

  constructor(
    private readonly settings: NonNullable<Config['webhook']>,
    private readonly clock: Clock,
    private readonly log: Log,
  ) {}

  send(body: object): void {
    if (this.waiting.length >= MAX_WAITING)
      return this.log.error({ body }, 'The webhook has too many alerts waiting, so this one is dropped');
    if (this.waiting.push(JSON.stringify(body)) === 1) void this.deliver(1);
  }

  close(): void {
    this.closing.abort();
    this.cancelRetry?.();
  }

  private async deliver(attempt: number): Promise<void> {
    const [body] = this.waiting;
    if (body === undefined) return;
    const failure = await this.post(body);
    if (this.closing.signal.aborted) return;
    this.problem = failure
      ? {
          source: 'webhook',
          message: `The webhook fails: ${failure.reason}`,
          since: this.problem?.since ?? isoTime(this.clock.wallMs()),
        }
      : null;
    if (failure?.passing && attempt < ATTEMPTS) {
      this.cancelRetry = this.clock.after(
        Math.min(LONGEST_WAIT_MS, 500 * 2 ** attempt),
        () => void this.deliver(attempt + 1),
      );
      return;
    }
    if (failure) this.log.error({ body, attempts: attempt }, `An alert was not delivered: ${failure.reason}`);
    this.waiting.shift();
    return this.deliver(1);
  }

  private async post(body: string): Promise<{ reason: string; passing: boolean } | null> {
    try {
      const headers = { 'content-type': 'application/json', ...this.settings.headers };
      const signal = AbortSignal.any([this.closing.signal, AbortSignal.timeout(TIMEOUT_MS)]);
      const response = await fetch(this.settings.url, { method: 'POST', headers, body, signal, redirect: 'manual' });
      await response.body?.cancel();
      return response.ok
        ? null
        : {
            reason: `status ${response.status}`,
            passing: response.status >= 500 || [408, 429].includes(response.status),
          };
    } catch (error) {
      // The address may hold a secret, so only the cause's code is shown.
      return {
        reason:
          ((error as Error).cause as NodeJS.ErrnoException | undefined)?.code ??
          (error instanceof Error ? error.name : messageOf(error)),
        passing: true,
      };
    }
  }
}
