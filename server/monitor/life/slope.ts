/** A figure, and the bounds within which it lies. */
export interface Estimate {
  low: number;
  middle: number;
  high: number;
}

export interface Slope extends Estimate {
  /** How far y has run ahead of and behind its mean course, from one extreme to the other: the size of a burst. */
  swing: number;
}

export type Point = readonly [x: number, y: number];

const SLICES = 32;
const QUARTER = SLICES / 4;
const EIGHTH = SLICES / 8;
/** Two slopes within this factor of each other count as one. */
const ALIKE = 1.2;

const areAlike = (a: number, b: number): boolean => a <= b * ALIKE && b <= a * ALIKE;
const mean = (values: readonly number[]): number => values.reduce((sum, value) => sum + value, 0) / values.length;

export const exactly = (value: number): Estimate => ({ low: value, middle: value, high: value });

export function widened({ low, middle, high }: Estimate, factor: number): Estimate {
  return { low: low / factor, middle, high: high * factor };
}

export function giveOrTake({ low, middle, high }: Estimate, amount: number): Estimate {
  return { low: Math.max(0, low - amount), middle, high: high + amount };
}

export function product(a: Estimate, b: Estimate): Estimate {
  return { low: a.low * b.low, middle: a.middle * b.middle, high: a.high * b.high };
}

/** Nothing stays nothing, also when the divisor is zero. */
export function quotient(a: Estimate, b: Estimate): Estimate {
  const divide = (top: number, bottom: number): number => (top === 0 ? 0 : top / bottom);
  return { low: divide(a.low, b.high), middle: divide(a.middle, b.middle), high: divide(a.high, b.low) };
}

function valueAt(points: readonly Point[], x: number): number {
  const after = points.findIndex(([at]) => at > x);
  const [left, right] = [points[after - 1], points[after]];
  if (!left || !right) return points.at(-1)?.[1] ?? 0;
  const share = (x - left[0]) / (right[0] - left[0]);
  return left[1] + share * (right[1] - left[1]);
}

/** The slope within each of `SLICES` equal parts of the line. */
function slicesOf(points: readonly Point[], start: number, end: number): number[] {
  const width = (end - start) / SLICES;
  const edges = Array.from({ length: SLICES + 1 }, (_, at) => valueAt(points, start + at * width));
  return edges.slice(1).map((edge, at) => Math.max(0, edge - (edges[at] ?? 0)) / width);
}

/** The slope of the last slices, if no earlier stretch of that length went as high or as low. A known burst is no news. */
function unprecedented(slices: readonly number[], length: number): number[] {
  const latest = mean(slices.slice(-length));
  const earlier = Array.from({ length: SLICES - 2 * length + 1 }, (_, at) => mean(slices.slice(at, at + length)));
  const isNew = latest > Math.max(...earlier) * ALIKE || latest < Math.min(...earlier) / ALIKE;
  return isNew ? [latest] : [];
}

/** In slopes times slices. */
function swingOf(slices: readonly number[]): number {
  const usual = mean(slices);
  let ahead = 0;
  const leads = slices.map((slope) => (ahead += slope - usual));
  return Math.max(...leads) - Math.min(...leads);
}

/** All the slices, unless the last quarter has settled at another slope. A lower one must outlast a lull. */
function telling(slices: number[], lullSlices: number): number[] {
  const whole = mean(slices);
  const lately = mean(slices.slice(-QUARTER));
  if (lately === 0 || areAlike(lately, whole)) return slices;
  const eighths = Array.from({ length: 8 }, (_, at) => mean(slices.slice(at * EIGHTH, (at + 1) * EIGHTH)));
  const lastUnlike = eighths.findLastIndex((slope) => !areAlike(slope, lately));
  const settledSlices = SLICES - (lastUnlike + 1) * EIGHTH;
  const needed = lately > whole ? QUARTER : Math.max(QUARTER, lullSlices);
  return settledSlices >= needed ? slices.slice(-QUARTER) : slices;
}

/**
 * How fast one total will go on growing against another, such as bytes against time. The bounds take in each quarter
 * of the line, whatever is new at its end, and one burst more or less. Null while x has not grown.
 */
export function slopeOf(points: readonly Point[], longestLull = 0): Slope | null {
  const start = points[0]?.[0] ?? 0;
  const end = points.at(-1)?.[0] ?? 0;
  if (end <= start) return null;
  const slices = slicesOf(points, start, end);
  const quarters = [0, 1, 2, 3].map((at) => mean(slices.slice(at * QUARTER, (at + 1) * QUARTER)));
  const news = [1, 2, 3, 4, 6].flatMap((length) => unprecedented(slices, length));
  const width = (end - start) / SLICES;
  const basis = telling(slices, longestLull / width);
  const middle = mean(basis);
  const swing = swingOf(basis);
  const seen = [...quarters, ...news, Math.max(0, middle - swing / basis.length), middle + swing / basis.length];
  return { low: Math.min(...seen), middle, high: Math.max(...seen), swing: swing * width };
}
