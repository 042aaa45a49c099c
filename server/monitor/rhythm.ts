import type { Clock } from '../../shared/clock.js';

/** An interval counts as stretched from this much over the wish. */
const TOLERANCE = 1.25;
const GAPS_KEPT = 3;

/** The beats of something that is wished at a fixed interval, and how far apart it really comes. */
export class Rhythm {
  dueMs = 0;
  /** Beats that were left out because the last had not finished. */
  skipped = 0;
  private begunMs = 0;
  private endedMs: number | null = null;
  private gapsMs: number[] = [];

  constructor(
    private readonly clock: Clock,
    private readonly intervalMs: number,
  ) {}

  /** The wish, unless each of the last rounds took clearly longer to come: then their mean. */
  get actualMs(): number {
    const { gapsMs, intervalMs } = this;
    const meanMs = gapsMs.reduce((sum, gapMs) => sum + gapMs, 0) / gapsMs.length;
    const late = gapsMs.filter((gapMs) => gapMs > TOLERANCE * intervalMs);
    const isStretched = 2 * late.length > gapsMs.length && meanMs > TOLERANCE * intervalMs;
    return isStretched ? meanMs : intervalMs;
  }

  /** The next beat is now, and the time since the last says nothing of the pace. */
  restart(): void {
    this.dueMs = this.clock.nowMs();
    this.endedMs = null;
  }

  /** Gives the time for which this round was wished. */
  begin(): number {
    this.begunMs = this.dueMs;
    this.dueMs += this.intervalMs;
    return this.begunMs;
  }

  end(): void {
    const nowMs = this.clock.nowMs();
    if (this.endedMs !== null) this.gapsMs = [...this.gapsMs, nowMs - this.endedMs].slice(-GAPS_KEPT);
    this.endedMs = nowMs;
    const wasRestarted = this.dueMs !== this.begunMs + this.intervalMs;
    if (wasRestarted) return;
    const nextMs = this.nextBeatMs();
    this.skipped += Math.round((nextMs - this.dueMs) / this.intervalMs);
    this.dueMs = nextMs;
  }

  /** The first beat that is still to come. */
  nextBeatMs(): number {
    const passed = Math.floor((this.clock.nowMs() - this.dueMs) / this.intervalMs) + 1;
    return this.dueMs + Math.max(0, passed) * this.intervalMs;
  }
}
