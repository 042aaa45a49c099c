import type { Cancel, Clock } from '../shared/clock.js';

interface Timer {
  dueMs: number;
  callback: () => void;
}

export interface VirtualClockOptions {
  /** The wall time at which the clock starts. */
  startWallMs?: number;
  /**
   * Jump to the next timer whenever the process has nothing else to do, so that a plain `await` finishes at once.
   * Not for code with a repeating timer, which would then run for ever: step that with `advance`.
   */
  autoAdvance?: boolean;
}

/** Lets every promise that can settle do so. */
const settle = (): Promise<void> => new Promise((resolve) => setImmediate(resolve));

/** Time that moves only from timer to timer, so that hours of bus traffic take seconds and always run the same way. */
export class VirtualClock implements Clock {
  private timeMs = 0;
  /** Latest first, so that the next one pops off the end. */
  private readonly timers: Timer[] = [];
  private readonly startWallMs: number;
  private readonly autoAdvance: boolean;
  private running = false;

  constructor({ startWallMs = Date.UTC(2026, 0, 1), autoAdvance = false }: VirtualClockOptions = {}) {
    this.startWallMs = startWallMs;
    this.autoAdvance = autoAdvance;
  }

  get pendingTimers(): number {
    return this.timers.length;
  }

  nowMs(): number {
    return this.timeMs;
  }

  wallMs(): number {
    return this.startWallMs + Math.floor(this.timeMs);
  }

  after(delayMs: number, callback: () => void): Cancel {
    const timer = { dueMs: this.timeMs + Math.max(0, delayMs), callback };
    this.timers.splice(this.timers.findLastIndex((other) => other.dueMs > timer.dueMs) + 1, 0, timer);
    if (this.autoAdvance && !this.running) void this.runAll();
    return () => {
      const index = this.timers.indexOf(timer);
      if (index >= 0) this.timers.splice(index, 1);
    };
  }

  /** Moves time on by `durationMs`, firing each timer on the way. */
  async advance(durationMs: number): Promise<void> {
    const endMs = this.timeMs + durationMs;
    if (this.autoAdvance) return new Promise((resolve) => this.after(durationMs, resolve));
    do await settle();
    while (this.fireNext(endMs));
    this.timeMs = endMs;
  }

  /** Moves time on until `work` settles. */
  async run<T>(work: Promise<T>): Promise<T> {
    if (this.autoAdvance) return work;
    let settled = false;
    const finish = (): void => void (settled = true);
    work.then(finish, finish);
    for (await settle(); !settled; await settle()) {
      if (!this.fireNext(Infinity)) throw new Error('The work waits for something that no timer will bring');
    }
    return work;
  }

  private async runAll(): Promise<void> {
    this.running = true;
    do await settle();
    while (this.fireNext(Infinity));
    this.running = false;
  }

  private fireNext(untilMs: number): boolean {
    const timer = this.timers.at(-1);
    if (!timer || timer.dueMs > untilMs) return false;
    this.timers.pop();
    this.timeMs = timer.dueMs;
    timer.callback();
    return true;
  }
}
