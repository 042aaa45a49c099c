import type { Clock } from '../shared/clock.js';

/** Node's timers hold 31 bits of milliseconds. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;

export const systemClock: Clock = {
  nowMs: () => performance.now(),
  wallMs: () => Date.now(),
  after(delayMs, callback) {
    const dueMs = performance.now() + delayMs;
    // A timer can fire up to a millisecond early, which would break a minimum gap of 1.2 ms.
    const fire = (): void => {
      const remainingMs = dueMs - performance.now();
      if (remainingMs > 0) timer = setTimeout(fire, Math.min(remainingMs, LONGEST_TIMER_MS));
      else callback();
    };
    let timer = setTimeout(fire, Math.min(Math.max(0, delayMs), LONGEST_TIMER_MS));
    return () => clearTimeout(timer);
  },
};
