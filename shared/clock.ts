export type Cancel = () => void;

/** Time is passed in, so that the same code runs in real time and in a test's virtual time. */
export interface Clock {
  /** Monotonic and fractional, from an arbitrary origin. */
  nowMs(): number;
  /** Since 1970, for timestamps that people read. */
  wallMs(): number;
  after(delayMs: number, callback: () => void): Cancel;
}

export function sleep(clock: Clock, delayMs: number): Promise<void> {
  return new Promise((resolve) => clock.after(delayMs, resolve));
}

/** A wall time as the API gives it. */
export function isoTime(wallMs: number): string {
  return new Date(wallMs).toISOString();
}
