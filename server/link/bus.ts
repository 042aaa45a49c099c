import type { Purpose } from '../../shared/api/inspector.js';
import type { Clock } from '../../shared/clock.js';
import { Emitter } from '../../shared/emitter.js';
import type { TraceEvent } from '../../shared/trace.js';
import { StuckWatch } from './stuck-watch.js';
import type { Target } from './target-type.js';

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

/** One hold of the bus: a request or a read with all its retries, and the switching of any mux. */
export interface Turn {
  readonly target: Target;
  readonly purpose: Purpose;
  /** Since 1970, with a fraction. */
  readonly timeMs: number;
  /** For the bus to come free. */
  readonly waitedMs: number;
  /** The whole request, or the name of an SMBus read. The trace lacks it when nothing took the first byte. */
  asked: Uint8Array | string | null;
  /** What this turn added to the bus's statistics. Null until it has ended. */
  cost: BusStatistics | null;
  /** What it failed with. */
  error: unknown;
}

/** What the drives on one physical bus share: the right to use it, its statistics and its trace. */
export class Bus {
  readonly statistics: BusStatistics = { bytes: 0, exchanges: 0, retries: 0, errors: 0, busyMs: 0 };
  readonly trace = new Emitter<TraceEvent>();
  /** Each attempt that got no answer or a damaged one, which the bytes alone may not show. */
  readonly failures = new Emitter<{ target: string; summary: string; error: string }>();
  /** Each turn as it starts, and again as it ends. */
  readonly turns = new Emitter<Turn>();
  private turn: Turn | null = null;
  private readonly stuckWatch: StuckWatch;
  private readonly waiting: Record<Priority, (() => void)[]> = { urgent: [], normal: [] };
  private held = false;
  /** Adding this to the monotonic clock gives wall time with a fraction, which a capture needs. */
  private readonly wallOffsetMs: number;

  constructor(
    readonly name: string,
    readonly clock: Clock,
  ) {
    this.wallOffsetMs = clock.wallMs() - clock.nowMs();
    this.stuckWatch = new StuckWatch(clock);
  }

  /** Since 1970, with a fraction. */
  get timeMs(): number {
    return this.wallOffsetMs + this.clock.nowMs();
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

  /** Holds the bus for one drive. What the monitor has given no purpose is a user's command. */
  holdFor<T>(target: Target, priority: Priority, task: () => Promise<T>, purpose: Purpose = 'command'): Promise<T> {
    const work = (): Promise<T> => this.stuckWatch.attempt(target.text, task);
    if (!this.turns.active) return this.hold(priority, work);
    const askedMs = this.clock.nowMs();
    return this.hold(priority, async () => {
      const startMs = this.clock.nowMs();
      const { statistics } = this;
      const { bytes, exchanges, retries, errors } = statistics;
      const timeMs = this.wallOffsetMs + startMs;
      const turn: Turn = { target, purpose, timeMs, waitedMs: startMs - askedMs, asked: null, cost: null, error: null };
      this.turn = turn;
      this.turns.emit(turn);
      try {
        return await work();
      } catch (error) {
        turn.error = error;
        throw error;
      } finally {
        turn.cost = {
          bytes: statistics.bytes - bytes,
          exchanges: statistics.exchanges - exchanges,
          retries: statistics.retries - retries,
          errors: statistics.errors - errors,
          busyMs: this.clock.nowMs() - startMs,
        };
        this.turn = null;
        this.turns.emit(turn);
      }
    });
  }

  /** Counts a request or a read that is about to be sent. */
  countExchange(asked: Uint8Array | string): void {
    this.statistics.exchanges++;
    if (this.turn) this.turn.asked = asked;
  }

  /** Counts and traces bytes that crossed the bus. */
  record(event: Omit<TraceEvent, 'timeMs'>): void {
    this.statistics.bytes += event.bytes.length;
    if (this.trace.active) this.trace.emit({ timeMs: this.timeMs, ...event });
  }
}
