import type { Clock } from '../../shared/clock.js';
import { HttpError } from './http-error.js';

const WRONG_TOKENS_PER_WINDOW = 30;
const WINDOW_MS = 60_000;
/** Past this the oldest is forgotten, so that many addresses cannot fill the memory. */
const MAX_CLIENTS = 10_000;

/** Counts the wrong tokens of each client, by whichever way in they came. */
export class WrongTokens {
  /** The oldest window first. */
  private readonly windows = new Map<string, { endMs: number; count: number }>();

  constructor(private readonly clock: Clock) {}

  /** Null while the client may try. */
  refusalOf(client: string): HttpError | null {
    const window = this.windows.get(client);
    const leftMs = window ? window.endMs - this.clock.nowMs() : 0;
    if (!window || leftMs <= 0 || window.count < WRONG_TOKENS_PER_WINDOW) return null;
    const seconds = Math.ceil(leftMs / 1000);
    const message = `One address may offer at most ${WRONG_TOKENS_PER_WINDOW} wrong tokens a minute`;
    return new HttpError(429, 'too-many-requests', message, `Try again in ${seconds} s`, seconds);
  }

  add(client: string, count: number): void {
    const nowMs = this.clock.nowMs();
    for (const [oldest, { endMs }] of this.windows) {
      if (endMs > nowMs && this.windows.size <= MAX_CLIENTS) break;
      this.windows.delete(oldest);
    }
    const window = this.windows.get(client) ?? { endMs: nowMs + WINDOW_MS, count: 0 };
    window.count += count;
    this.windows.set(client, window);
  }
}
