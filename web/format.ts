import { grouped, sizeText } from '../shared/present/text.js';
import { printable } from '../shared/text.js';

/** Stands for a value that is unknown. */
export const DASH = '–';

type Maybe<T> = T | null | undefined;

const known =
  <T>(show: (value: T) => string) =>
  (value: Maybe<T>): string =>
    value == null ? DASH : show(value);

/** Direction marks in a drive's text would reorder what stands beside it. */
export const text = known((value: string | number) => printable(String(value)) || DASH);
export const yesNo = known((value: boolean) => (value ? 'yes' : 'no'));
export const celsius = known((value: number) => `${Math.round(value * 10) / 10} °C`);
export const percent = known((value: number) => `${Math.round(value * 10) / 10} %`);
export const ratio = known((value: number) => value.toFixed(2));
export const count = known((value: number | string) => grouped(typeof value === 'string' ? BigInt(value) : value));
export const size = known((bytes: number | string) => sizeText(Math.round(Number(bytes))));
/** To two or three digits, since drives are rated from 0.3 to 10 a day and a simulated one does thousands. */
export const timesADay = known(
  (times: number) => `${times >= 100 ? count(Math.round(times)) : Number(times.toFixed(times >= 10 ? 0 : 2))}\u00a0×`,
);
export const rate = known((bytes: number) => `${size(bytes)}/s`);

const SPANS = [
  [86_400, 'd'],
  [3600, 'h'],
  [60, 'min'],
] as const;

export function duration(ms: number): string {
  const seconds = Math.max(0, Math.floor(ms / 1000));
  const [length, unit] = SPANS.find(([span]) => seconds >= 2 * span) ?? [1, 's'];
  return `${Math.floor(seconds / length)}\u00a0${unit}`;
}

const DATE_TIME = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'medium', hourCycle: 'h23' });
const CLOCK = new Intl.DateTimeFormat(undefined, {
  hour: '2-digit',
  minute: '2-digit',
  second: '2-digit',
  fractionalSecondDigits: 3,
  hourCycle: 'h23',
});

export const dateTime = known((time: string | number) => DATE_TIME.format(new Date(time)));
export const clockTime = known((time: string) => CLOCK.format(new Date(time)));

/** `media-errors` becomes `Media errors`. */
export function words(name: string): string {
  return name.charAt(0).toUpperCase() + name.slice(1).replaceAll('-', ' ');
}

export function plural(amount: number, noun: string): string {
  return `${amount} ${noun}${amount === 1 ? '' : 's'}`;
}

export { naturalOrder } from '../shared/natural-order.js';
