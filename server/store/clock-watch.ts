import type { Alert } from '../../shared/api/alerts.js';
import { isoTime } from '../../shared/clock.js';
import type { Clock } from '../../shared/clock.js';

/** A clock that shows less has not been set. */
const EARLIEST_MS = Date.UTC(2020, 0, 1);
/** A smaller step is left alone. */
const JUMP_MS = 5000;
/** A clock that starts behind is set soon after the start, if at all. */
const SETTING_MS = 3_600_000;
/** The end of a stretch is saved once a minute, and a time is taken a moment before it is written. */
const SLACK_MS = { before: 1000, after: 120_000 };
const MOST_STRETCHES = 16;

/** Ties the monotonic clocks of two runs together while the machine has not restarted. */
export interface Boot {
  id: string;
  /** The machine's uptime when `nowMs` was 0. */
  originMs: number;
}

/** A time in which the wall clock did not jump. */
interface Stretch {
  id: number;
  /** Wall time less uptime, as the clock had it, and as the rows have it. */
  ownOffsetMs: number;
  offsetMs: number;
  fromMs: number;
  toMs: number;
}

export interface ClockRecord {
  boot: string | null;
  stretches: Stretch[];
}

/** The times that one stretch wrote are wrong by a known amount. */
export interface Correction {
  stretch: number;
  fromMs: number;
  toMs: number;
  byMs: number;
}

export function correctedMs(ms: number, { fromMs, toMs, byMs }: Correction): number {
  return ms >= fromMs && ms <= toMs ? ms + byMs : ms;
}

export function correctedTime(time: string, correction: Correction): string {
  return isoTime(correctedMs(Date.parse(time), correction));
}

export function correctedAlert(alert: Alert, correction: Correction): Alert {
  const corrected = (time: string): string => correctedTime(time, correction);
  return {
    ...alert,
    raised_at: corrected(alert.raised_at),
    cleared_at: alert.cleared_at && corrected(alert.cleared_at),
    acknowledged_at: alert.acknowledged_at && corrected(alert.acknowledged_at),
  };
}

const isNear = (a: number, b: number): boolean => Math.abs(a - b) < JUMP_MS;

/** Notices jumps of the wall clock. A jump does not say which side of it is right, so few lead to a correction. */
export class ClockWatch {
  private stretches: Stretch[];
  private current: Stretch | null = null;
  private lastId: number;
  /** Stretches with a higher id are of this run. */
  private readonly earlierId: number;
  private readonly earlierEndMs: number;

  constructor(
    private readonly clock: Clock,
    private readonly boot: Boot | null,
    saved: ClockRecord | undefined,
  ) {
    const last = saved?.stretches.at(-1);
    this.lastId = this.earlierId = last?.id ?? 0;
    this.earlierEndMs = last?.toMs ?? 0;
    this.stretches = boot && saved?.boot === boot.id ? saved.stretches : [];
  }

  get stretch(): number {
    return this.lastId;
  }

  get record(): ClockRecord {
    return { boot: this.boot?.id ?? null, stretches: this.stretches };
  }

  /** Extends the stretch to the present, unless the clock has jumped. */
  runsOn(): boolean {
    if (!this.current || !isNear(this.current.offsetMs, this.offsetMs())) return false;
    this.current.toMs = Math.max(this.current.toMs, this.clock.wallMs());
    return true;
  }

  /** Begins a stretch, and gives what its clock shows to be wrong with earlier ones. */
  begin(): Correction[] {
    const wallMs = this.clock.wallMs();
    const offsetMs = this.offsetMs();
    const wrong = wallMs < EARLIEST_MS ? [] : this.stretches.filter((stretch) => this.isWrong(stretch, offsetMs));
    this.current = { id: ++this.lastId, ownOffsetMs: offsetMs, offsetMs, fromMs: wallMs, toMs: wallMs };
    this.stretches = [...this.stretches, this.current].slice(-MOST_STRETCHES);
    return wrong.map((stretch) => {
      const { id, fromMs, toMs } = stretch;
      const byMs = offsetMs - stretch.offsetMs;
      Object.assign(stretch, { offsetMs, fromMs: fromMs + byMs, toMs: toMs + byMs });
      return { stretch: id, fromMs: fromMs - SLACK_MS.before, toMs: toMs + SLACK_MS.after, byMs };
    });
  }

  private isWrong({ id, fromMs, toMs, offsetMs }: Stretch, newOffsetMs: number): boolean {
    if (isNear(offsetMs, newOffsetMs)) return false;
    if (fromMs < EARLIEST_MS) return true;
    if (id <= this.earlierId) return false;
    const hasComeBack = this.stretches.some(
      (other) => other.id > this.earlierId && other.id <= id && isNear(other.ownOffsetMs, newOffsetMs),
    );
    const beganBeforeLastRun = fromMs < this.earlierEndMs && toMs - fromMs < SETTING_MS;
    const wouldFollowLastRun = fromMs + newOffsetMs - offsetMs >= this.earlierEndMs;
    return hasComeBack || (beganBeforeLastRun && wouldFollowLastRun);
  }

  private offsetMs(): number {
    return Math.round(this.clock.wallMs() - this.clock.nowMs() - (this.boot?.originMs ?? 0));
  }
}
