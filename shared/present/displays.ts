import type { Display } from '../layout/index.js';
import { bytesText, grouped, sizeText } from './text.js';

// The units that layouts give their fields. The command line, `decode` and the dashboard all show a field by its layout.

type Amount = number | bigint;
type Shown = Required<Pick<Display<Amount>, 'show'>>;

export const NOT_REPORTED = 'not reported';

/** For a field in which 0 is no amount. */
export const unlessZero = (display: Display<Amount>, meaning = NOT_REPORTED): Display<Amount> => ({
  ...display,
  codes: { ...display.codes, 0: meaning },
});

export const COUNT: Display<Amount> = { show: grouped };
export const PERCENT = { unit: '%' };
export const LIFE_USED = { ...PERCENT, codes: { 255: '255 % or more' } };

/** `offset` is 1 for a field that counts from 0. */
export const countOf = (unit: string, offset = 0): Shown => ({
  show(value) {
    const count = BigInt(value) + BigInt(offset);
    return `${grouped(count)} ${unit}${count === 1n ? '' : 's'}`;
  },
});

export const BLOCKS = countOf('block');

export const bytesIn = (unitBytes: number): Display<Amount> => ({
  show(units) {
    const bytes = BigInt(units) * BigInt(unitBytes);
    return bytes < 10_000n ? `${grouped(bytes)} bytes` : bytesText(bytes);
  },
});

export const BYTES = bytesIn(1);

/** For a count that is rounded up to a large unit, whose bytes would only look exact. */
export const coarseBytesIn = (unitBytes: bigint, unit = ''): Display<Amount> => ({
  show(units) {
    const exact = `${grouped(units)} ${unit}`.trim();
    return unit && units < 1000 ? exact : `${exact} (${sizeText(BigInt(units) * unitBytes)})`;
  },
});

/** In seconds. Each is used from two of it upward. */
const SPANS = { years: 31_557_600, days: 86_400, h: 3600, min: 60, s: 1, ms: 1e-3, µs: 1e-6 } as const;

/** The exact figure, and after it the same in the largest unit that fits: 26,280 h (3 years). */
export const timeIn = (unit: keyof typeof SPANS, step = 1): Shown => ({
  show(steps) {
    const amount = BigInt(steps) * BigInt(step);
    const exact = `${grouped(amount)} ${unit}`;
    const seconds = Number(amount) * SPANS[unit];
    const larger = Object.entries(SPANS).find(([, span]) => span > SPANS[unit] && seconds >= 2 * span);
    if (!larger) return exact;
    const [name, span] = larger;
    return `${exact} (${Number((seconds / span).toPrecision(3))} ${name})`;
  },
});

export const HOURS = timeIn('h');
export const MINUTES = timeIn('min');
export const SECONDS = timeIn('s');
export const MILLISECONDS = timeIn('ms');

export const KELVIN_AT_ZERO_CELSIUS = 273;

export const KELVIN = unlessZero({ show: (kelvin) => `${Number(kelvin) - KELVIN_AT_ZERO_CELSIUS} °C (${kelvin} K)` });

/** A share of 65,536. */
export const SANITIZE_PROGRESS: Display = {
  show: (share) => `${Math.floor((1000 * share) / 65_536) / 10} %`,
  codes: { 0xffff: 'none in progress' },
};
