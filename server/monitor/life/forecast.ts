import { HORIZON_DAYS } from '../../../shared/api/life.js';
import type { Life, LifeSource } from '../../../shared/api/life.js';
import { LIFE_BASES } from '../../../shared/present/life.js';
import { ENOUGH_GRAINS } from './amplification.js';
import { DAY_MS, lifetimeBytes } from './ledger.js';
import type { Ledger, Mark, Step, Totals } from './ledger.js';
import { exactly, giveOrTake, product, quotient, slopeOf, widened } from './slope.js';
import type { Estimate, Point, Slope } from './slope.js';

// Days left are the bytes left, over the pace at which they are written. docs/life.md has the method.

const SHORTEST_WATCH_MS = 60_000;
/** A lull that is shorter may be the wait for a weekly job. */
const LONGEST_LULL_DAYS = 7;
/** Readings so far apart that the cost of a per cent is in more doubt than this give no trend. */
const MOST_BLUR = 0.1;
/** The drive's estimate is one of its maker's, made for no workload in particular. */
const ESTIMATE_DOUBT = 1.1;
/** A ratio over the drive's whole life may be of another workload than today's. */
const LIFETIME_RATIO_DOUBT = 1.5;

/** What is known of a drive, or of one endurance group, besides its ledger. */
export interface Subject {
  ledger: Ledger;
  percent: number;
  /** Of the counter of host bytes. */
  grainBytes: number;
  capacityBytes: number | null;
  /** What the media can take in all. */
  enduranceBytes: number | null;
  /** What the host may write in all. */
  ratedBytes: number | null;
  lifetimeRatio: number | null;
}

export const NO_FORECAST = {
  early: 'Too early to say: a forecast takes a day of watching, or one write of the whole drive.',
  ungauged: "Too early to say: the drive's counters have not moved enough to show its write amplification.",
  idle: 'The host writes too little for wear to show.',
  unrated:
    'The drive gives no endurance estimate to go by. Give its slot a rated_tbw, or wait for life used to rise twice.',
  uncounted: 'The drive gives no count of its writes, so a forecast waits for life used to rise twice.',
} as const;
export type Outlook = Life | keyof typeof NO_FORECAST;

interface Forecast {
  source: LifeSource;
  days: Estimate;
  /** The write amplification that those days allow for. */
  ratio: number | null;
}

const lineOf = ({ points, now }: Ledger): Totals[] => [...points, now];
const watchedMs = ({ points, now }: Ledger): number => now.ms - (points[0]?.ms ?? 0);
const watchedBytes = ({ points, now }: Ledger): number => now.host - (points[0]?.host ?? 0);

/** Host bytes a day. */
export function paceOf(ledger: Ledger): Slope | null {
  if (ledger.counter === null || watchedMs(ledger) < SHORTEST_WATCH_MS) return null;
  const line = lineOf(ledger).map(({ ms, host }): Point => [ms / DAY_MS, host]);
  return slopeOf(line, LONGEST_LULL_DAYS);
}

function amplificationOf({ ledger, lifetimeRatio }: Subject): Estimate | null {
  const measured = slopeOf(lineOf(ledger).map(({ gaugedHost, gaugedMedia }) => [gaugedHost, gaugedMedia]));
  if (measured || lifetimeRatio === null || watchedMs(ledger) < DAY_MS) return measured;
  return widened(exactly(lifetimeRatio), LIFETIME_RATIO_DOUBT);
}

/** How far the drive has come from one step to another: in media bytes, or in days if it counts none. */
type Measure = (from: Mark, to: Mark) => number;

const inDays: Measure = (from, to) => (to.ms - from.ms) / DAY_MS;

function inMediaBytes(usualRatio: number): Measure {
  return (from, to) => {
    const gaugedHost = to.gaugedHost - from.gaugedHost;
    const ratio = gaugedHost > 0 ? (to.gaugedMedia - from.gaugedMedia) / gaugedHost : usualRatio;
    return ratio * (to.counted - from.counted);
  };
}

function blurOf(step: Step, measure: Measure): number {
  return measure(step, { ...step, ms: step.ms + step.blurMs, counted: step.counted + step.blurBytes });
}

/** What one per cent of life has cost, over all the steps and over each half of them. Null until it has risen twice. */
function costOfPercent({ steps, now }: Ledger, measure: Measure): Estimate | null {
  const [first, halfway, last] = [steps[0], steps[Math.floor(steps.length / 2)], steps.at(-1)];
  if (!first || !halfway || !last || first === last) return null;
  const costOf = (from: Step, to: Step): number => measure(from, to) / (to.percent - from.percent);
  const usual = costOf(first, last);
  const blur = (blurOf(first, measure) + blurOf(last, measure)) / (last.percent - first.percent);
  if (usual <= 0 || blur > MOST_BLUR * usual) return null;
  const halves = halfway === last ? [] : [costOf(first, halfway), costOf(halfway, last)];
  // A step that is overdue shows that wear has slowed.
  const atLeast = (measure(last, now) - blurOf(last, measure)) / (now.percent + 1 - last.percent);
  const middle = Math.max(usual, atLeast);
  return { low: Math.min(usual - blur, ...halves), middle, high: Math.max(middle + blur, ...halves) };
}

/** What is left until life used reads 100, if each per cent costs this much. */
function leftAt(cost: Estimate, { ledger, percent }: Subject, measure: Measure): Estimate {
  const step = ledger.steps.at(-1);
  const ahead = 100 - percent;
  // Without the step in sight, the drive may be anywhere within its per cent.
  if (step?.percent !== percent) return product(cost, { low: ahead - 1, middle: ahead - 0.5, high: ahead });
  const spent = measure(step, ledger.now);
  const left = (each: number): number => ahead * each - Math.min(spent, each);
  const bounds = { low: left(cost.low), middle: left(cost.middle), high: left(cost.high) };
  // Life used may be read a refresh later than the counters.
  return giveOrTake(bounds, 2 * blurOf(step, measure));
}

/** The end may come early in a burst, or wait through a lull. */
function daysFor(hostBytes: Estimate, pace: Slope): Estimate {
  return quotient(giveOrTake(hostBytes, pace.swing), pace);
}

function byTime(subject: Subject): Forecast | null {
  const cost = costOfPercent(subject.ledger, inDays);
  return cost && { source: 'wear-trend', days: leftAt(cost, subject, inDays), ratio: null };
}

/** What wear was seen to cost counts for more than what the drive estimates. */
function byWear(subject: Subject, pace: Slope): Forecast | null {
  const { ledger, enduranceBytes } = subject;
  const amplification = amplificationOf(subject);
  const ratio = amplification?.middle ?? null;
  const measure = inMediaBytes(ratio ?? 1);
  const seen = costOfPercent(ledger, measure);
  const estimated = enduranceBytes && amplification ? widened(exactly(enduranceBytes / 100), ESTIMATE_DOUBT) : null;
  const cost = seen ?? estimated;
  if (!cost) return null;
  const hostBytes = quotient(leftAt(cost, subject, measure), amplification ?? exactly(1));
  const days = daysFor(hostBytes, pace);
  return { source: seen ? 'wear-trend' : 'endurance-estimate', days, ratio };
}

/** A drive that is more worn than its count of bytes suggests has that much less of its rating left. */
function byRating({ ledger, ratedBytes, percent }: Subject, pace: Slope): Forecast | null {
  if (ratedBytes === null) return null;
  const left = (wornPercent: number): number =>
    Math.max(0, ratedBytes - Math.max(lifetimeBytes(ledger), (ratedBytes * wornPercent) / 100));
  const bytes = { low: left(percent + 1), middle: left(percent), high: left(percent) };
  return { source: 'rated-tbw', days: daysFor(bytes, pace), ratio: null };
}

/** Doubles the range at first, and falls toward 5 % as the days and the weekend are seen. */
const doubtAfter = (ms: number): number => 1.05 + 1 / (1 + (3 * ms) / DAY_MS);

const rounded = (days: number): number => Math.min(Number(days.toPrecision(4)), HORIZON_DAYS);

function lifeOf({ source, days, ratio }: Forecast, ledger: Ledger): Life {
  const { low, middle, high } = widened(days, doubtAfter(watchedMs(ledger)));
  const isWithinSight = ratio !== null && middle < HORIZON_DAYS;
  return {
    days_left: rounded(middle),
    days_left_low: rounded(low),
    days_left_high: high < HORIZON_DAYS ? rounded(high) : null,
    days_lost_to_amplification: isWithinSight ? rounded(middle * Math.max(0, ratio - 1)) : null,
    source,
    basis: LIFE_BASES[source],
  };
}

function ended(source: LifeSource, ledger: Ledger): Life {
  return lifeOf({ source, days: exactly(0), ratio: null }, ledger);
}

export function soonest(lives: readonly Life[]): Life | undefined {
  return lives.toSorted((a, b) => a.days_left - b.days_left)[0];
}

/** How long it will last, or why that cannot be said. */
export function outlookOf(subject: Subject): Outlook {
  const { ledger, percent, ratedBytes, capacityBytes, grainBytes, enduranceBytes } = subject;
  if (percent >= 100) return ended('worn-out', ledger);
  if (ledger.counter === null) {
    const forecast = byTime(subject);
    return forecast ? lifeOf(forecast, ledger) : 'uncounted';
  }
  if (ratedBytes !== null && lifetimeBytes(ledger) >= ratedBytes) return ended('rated-tbw', ledger);

  const pace = paceOf(ledger);
  const written = watchedBytes(ledger);
  const hasSeenADay = watchedMs(ledger) >= DAY_MS;
  if (!pace || (!hasSeenADay && written < (capacityBytes ?? Infinity))) return 'early';
  if (written < ENOUGH_GRAINS * grainBytes) return hasSeenADay ? 'idle' : 'early';

  const forecasts = [byWear(subject, pace), byRating(subject, pace)].filter((forecast) => forecast !== null);
  const awaitsRatio = enduranceBytes !== null && !hasSeenADay;
  return soonest(forecasts.map((forecast) => lifeOf(forecast, ledger))) ?? (awaitsRatio ? 'ungauged' : 'unrated');
}
