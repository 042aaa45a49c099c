import type { DriveItem } from '../../shared/api/drive.js';
import { PURPOSES } from '../../shared/api/inspector.js';
import type { BusUsage, Purpose, Usage } from '../../shared/api/inspector.js';
import type { Bus, Turn } from '../link/bus.js';
import { hasFailed } from './outcome.js';

const PERIOD_MS = 10_000;
/** Whole periods that count, besides the one under way. */
const PERIODS = 6;

/** One drive's use of the bus for one purpose in one period. */
interface Tally extends Omit<Usage, 'share'> {
  target: string;
  purpose: Purpose;
  busyMs: number;
}

function byPurpose<T>(valueOf: (purpose: Purpose) => T): Record<Purpose, T> {
  return Object.fromEntries(PURPOSES.map((purpose) => [purpose, valueOf(purpose)])) as Record<Purpose, T>;
}

/** Sums who has held one bus lately. It always runs, so that it has an answer when someone comes to look. */
export class UsageMeter {
  private readonly periods = new Map<number, Map<string, Tally[]>>();
  private readonly startMs: number;

  constructor(private readonly bus: Bus) {
    this.startMs = bus.clock.nowMs();
    bus.turns.on((turn) => this.count(turn));
  }

  report(drives: readonly Pick<DriveItem, 'id' | 'target'>[]): BusUsage {
    const firstPeriod = Math.max(0, this.period - PERIODS);
    const spanMs = this.bus.clock.nowMs() - this.startMs - firstPeriod * PERIOD_MS;
    const tallies = [...this.periods].flatMap(([period, some]) =>
      period >= firstPeriod ? [...some.values()].flat() : [],
    );

    function usageOf(some: readonly Tally[], purpose?: Purpose): Usage {
      const chosen = purpose ? some.filter((tally) => tally.purpose === purpose) : some;
      const sum = (key: 'busyMs' | Exclude<keyof Usage, 'share'>): number =>
        chosen.reduce((total, tally) => total + tally[key], 0);
      // A turn counts in the period in which it ends, and may have begun before the first.
      const share = Math.min(1, sum('busyMs') / Math.max(1, spanMs));
      return {
        share,
        exchanges: sum('exchanges'),
        retries: sum('retries'),
        failures: sum('failures'),
        bytes: sum('bytes'),
      };
    }

    const byDrive = drives.map(({ id, target }) => {
      const own = tallies.filter((tally) => tally.target === target);
      return { drive_id: id, ...usageOf(own), shares: byPurpose((purpose) => usageOf(own, purpose).share) };
    });
    return {
      bus: this.bus.name,
      seconds: spanMs / 1000,
      ...usageOf(tallies),
      purposes: byPurpose((purpose) => usageOf(tallies, purpose)),
      drives: byDrive.sort((a, b) => b.share - a.share),
    };
  }

  private get period(): number {
    return Math.floor((this.bus.clock.nowMs() - this.startMs) / PERIOD_MS);
  }

  private count(turn: Turn): void {
    const { cost } = turn;
    if (!cost) return;
    const tally = this.tallyOf(turn.target.text, turn.purpose);
    tally.exchanges++;
    tally.busyMs += cost.busyMs;
    tally.retries += cost.retries;
    tally.bytes += cost.bytes;
    if (hasFailed(turn)) tally.failures++;
  }

  private tallyOf(target: string, purpose: Purpose): Tally {
    const { period, periods } = this;
    let byTarget = periods.get(period);
    if (!byTarget) {
      for (const old of periods.keys()) if (old < period - PERIODS) periods.delete(old);
      periods.set(period, (byTarget = new Map<string, Tally[]>()));
    }
    let tallies = byTarget.get(target);
    if (!tallies) byTarget.set(target, (tallies = []));
    let tally = tallies.find((some) => some.purpose === purpose);
    if (!tally) tallies.push((tally = { target, purpose, busyMs: 0, exchanges: 0, retries: 0, failures: 0, bytes: 0 }));
    return tally;
  }
}
