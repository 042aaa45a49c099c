import type { Clock } from '../../shared/clock.js';
import { Emitter } from '../../shared/emitter.js';
import type { TraceEvent } from '../../shared/trace.js';

/** Health polls are urgent: they pass whatever else is waiting, the next piece of a long log included. */
export type Priority = 'urgent' | 'normal';

/** Totals since the bus was opened. */
export interface BusStatistics {
  /** In both directions, at the lowest layer that the link sees: on SMBus, from each address byte to its PEC. */
  bytes: number;
  /** Requests and reads, not counting their retries. */
  exchanges: number;
  retries: number;
  /** Attempts that got no answer or a damaged one. A command that the drive refuses is no bus error. */
  errors: number;
  /** How long the bus has been held, waiting for answers included. */
  busyMs: number;
}

/** What the drives on one physical bus share: the right to use it, its statistics and its trace. */
export class Bus {
  readonly statistics: BusStatistics = { bytes: 0, exchanges: 0, retries: 0, errors: 0, busyMs: 0 };
  readonly trace = new Emitter<TraceEvent>();
  /** Each attempt that got no answer or a damaged one, which the bytes alone may not show. */
  readonly failures = new Emitter<{ target: string; summary: string; error: string }>();
  private readonly waiting: Record<Priority, (() => void)[]> = { urgent: [], normal: [] };
  private held = false;
  /** Adding this to the monotonic clock gives wall time with a fraction, which a capture needs. */
  private readonly wallOffsetMs: number;

  constructor(
    readonly name: string,
    readonly clock: Clock,
  ) {
    this.wallOffsetMs = clock.wallMs() - clock.nowMs();
  }

  /** Runs `work` once nothing else holds the bus. */
  async hold<T>(priority: Priority, work: () => Promise<T>): Promise<T> {
    if (this.held) await new Promise<void>((resolve) => this.waiting[priority].push(resolve));
    this.held = true;
    const startMs = this.clock.nowMs();
    try {
      return await work();
    } finally {
      this.statistics.busyMs += this.clock.nowMs() - startMs;
      const next = this.waiting.urgent.shift() ?? this.waiting.normal.shift();
      if (next) next();
      else this.held = false;
    }
  }

  /** Counts and traces bytes that crossed the bus. */
  record(event: Omit<TraceEvent, 'timeMs'>): void {
    this.statistics.bytes += event.bytes.length;
    if (this.trace.active) this.trace.emit({ ...event, timeMs: this.wallOffsetMs + this.clock.nowMs() });
  }
}
