export const MINUTE = 60;
const HOUR = 3600;
export const DAY = 86_400;
/** As uPlot counts them. It puts such ticks on the first day of a month. */
const MONTH = 30 * DAY;
const YEAR = 365 * DAY;

const LABEL_PIXELS = 70;

const multiples = (unit: number, counts: number[]): number[] => counts.map((count) => count * unit);
const STEPS = [
  ...[0.001, 0.01, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30],
  ...multiples(MINUTE, [1, 2, 3, 5, 10, 15, 30]),
  ...multiples(HOUR, [1, 2, 3, 6, 12]),
  ...multiples(DAY, [1, 2, 3, 5, 10, 15]),
  ...multiples(MONTH, [1, 2, 3, 6]),
  ...multiples(YEAR, [1, 2, 5, 10, 25]),
];

/** The seconds between two ticks of a time axis. One tick alone gives no scale, so there are always two or more. */
export function tickSeconds(spanSeconds: number, pixels: number): number {
  const fitting = STEPS.filter((step) => step <= spanSeconds / 2);
  const roomy = fitting.find((step) => (step / spanSeconds) * pixels >= LABEL_PIXELS);
  return roomy ?? fitting.at(-1) ?? 0.001;
}
