import { z } from 'zod';
import type { Written } from './amplification.js';

// What a drive has written and worn while it was watched. The wall clock has no part in it: time is summed from the
// monotonic clock, and a stretch that was not watched adds neither time nor bytes.

const HOUR_MS = 3_600_000;
export const DAY_MS = 24 * HOUR_MS;
/** Four weeks, so that each quarter has a weekend in it. */
const WINDOW_MS = 28 * DAY_MS;
const SHORTEST_STEP_MS = 15_000;
const MOST_POINTS = 64;
const MOST_STEPS = 13;
/** No drive writes this fast: the counter has leapt. */
const FASTEST_BYTES_PER_MS = 100e6;
/** Life used that rises by more between two readings was worked out anew, as by new firmware. */
const STEEPEST_STEP = 2;

const amount = z.number().nonnegative();

/** Sums over the time watched. `gauged` are those of the spans that bore a ratio. */
const totals = z.object({ ms: amount, host: amount, gaugedHost: amount, gaugedMedia: amount });
export type Totals = z.output<typeof totals>;

/** A place in the drive's life. `counted` is its own count of host bytes, which goes on unwatched. */
const mark = totals.extend({ percent: amount, counted: amount });
export type Mark = z.output<typeof mark>;

/** Where life used reached a per cent, give or take half of what lay between two readings. */
const step = mark.extend({ blurMs: amount, blurBytes: amount });
export type Step = z.output<typeof step>;

export const ledgerSchema = z.object({
  /** Names the counter of host bytes. Null for a drive that gives none. */
  counter: z.string().nullable(),
  /** What it said at the first reading. */
  firstCounted: amount,
  now: mark,
  /** Oldest first, about evenly spread. */
  points: z.array(totals),
  steps: z.array(step),
});
export type Ledger = z.output<typeof ledgerSchema>;

export interface Entry {
  percent: number;
  host: { counter: string; bytes: number } | null;
  /** Since the last entry. Null when that stretch was not watched, as across a restart. */
  elapsedMs: number | null;
  span: Written | null;
}

function opened({ percent, host }: Entry): Ledger {
  const zero = { ms: 0, host: 0, gaugedHost: 0, gaugedMedia: 0 };
  const counted = host?.bytes ?? 0;
  const now = { ...zero, percent, counted };
  return { counter: host?.counter ?? null, firstCounted: counted, now, points: [zero], steps: [] };
}

/** Drops the point that is missed least. */
function thinned(points: readonly Totals[]): Totals[] {
  const holes = points.map((_, at) => (points[at + 1]?.ms ?? Infinity) - (points[at - 1]?.ms ?? -Infinity));
  return points.toSpliced(holes.indexOf(Math.min(...holes)), 1);
}

function pointsWith(points: Totals[], { ms, host, gaugedHost, gaugedMedia }: Totals): Totals[] {
  const stepMs = Math.max(SHORTEST_STEP_MS, (ms - (points[0]?.ms ?? 0)) / MOST_POINTS);
  if (ms - (points.at(-1)?.ms ?? 0) < stepMs) return points;
  const kept = points.filter((_, at) => (points[at + 1]?.ms ?? ms) > ms - WINDOW_MS);
  const all = [...kept, { ms, host, gaugedHost, gaugedMedia }];
  return all.length > MOST_POINTS ? thinned(all) : all;
}

function stepsWith({ steps, now: before, counter }: Ledger, now: Mark, wasWatched: boolean): Step[] {
  const rise = now.percent - before.percent;
  if (rise === 0) return steps;
  if (rise < 0) return [];
  if (!wasWatched) return counter === null ? [] : steps;
  if (rise > STEEPEST_STEP) return [];
  const blurMs = (now.ms - before.ms) / 2;
  const blurBytes = (now.counted - before.counted) / 2;
  const between = { ...now, ms: now.ms - blurMs, counted: now.counted - blurBytes, blurMs, blurBytes };
  return [...steps, between].slice(-MOST_STEPS);
}

/** The ledger after one more reading. */
export function entered(ledger: Ledger | null, entry: Entry): Ledger {
  const { percent, host, elapsedMs, span } = entry;
  if (!ledger || (host && host.counter !== ledger.counter)) return opened(entry);
  const before = ledger.now;
  const counted = host?.bytes ?? before.counted;
  const grown = counted - before.counted;
  // Drives without a serial number take over one another's record.
  const isAnotherDrive = grown < 0 && percent < before.percent;
  if (isAnotherDrive) return opened(entry);
  const hasLeapt = elapsedMs !== null && grown > FASTEST_BYTES_PER_MS * elapsedMs;
  const isBroken = grown < 0 || hasLeapt;
  // A count of zero may have been a blank page, and all that the drive ever wrote would then pass for new.
  const isInDoubt = before.counted === 0 && grown > 0;
  const wasWatched = elapsedMs !== null && !isBroken && !isInDoubt;
  const now = {
    ms: before.ms + (wasWatched ? elapsedMs : 0),
    host: before.host + (wasWatched ? grown : 0),
    gaugedHost: before.gaugedHost + (span?.hostBytes ?? 0),
    gaugedMedia: before.gaugedMedia + (span?.mediaBytes ?? 0),
    percent,
    counted,
  };
  const steps = isBroken ? [] : stepsWith(ledger, now, wasWatched);
  return { ...ledger, now, points: pointsWith(ledger.points, now), steps };
}

/** Host bytes over the drive's life, also after its counter was reset. */
export function lifetimeBytes({ firstCounted, now }: Ledger): number {
  return Math.max(now.counted, firstCounted + now.host);
}

/** Whether the drive's own clock ran on while ours stood, as in a machine that was suspended. */
export function sleptThrough(elapsedMs: number, powerOnHours: number): boolean {
  return (powerOnHours - 2) * HOUR_MS > elapsedMs;
}
