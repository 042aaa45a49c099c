import type { Clock } from '../shared/clock.js';

/** Node's timers hold 31 bits of milliseconds. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** The monotonic clock of `performance.now()`, without the eight modules that Node loads for that. */
const nowMs = (): number => process.uptime() * 1000;

export const systemClock: Clock = {
  nowMs,
  wallMs: () => Date.now(),
  after(delayMs, callback) {
    const dueMs = nowMs() + delayMs;
    // A timer can fire up to a millisecond early, which would break a minimum gap of 1.2 ms.
    const fire = (): void => {
      const remainingMs = dueMs - nowMs();
      if (remainingMs > 0) timer = setTimeout(fire, Math.min(remainingMs, LONGEST_TIMER_MS));
      else callback();
    };
    let timer = setTimeout(fire, Math.min(Math.max(0, delayMs), LONGEST_TIMER_MS));
    return () => clearTimeout(timer);
  },
};
