import { computed } from 'vue';
import type { ComputedRef } from 'vue';
import { useRoute, useRouter } from 'vue-router';

const MINUTE = 60_000;
const DAY = 1440 * MINUTE;

export const RANGES: Readonly<Record<string, number>> = {
  live: 5 * MINUTE,
  '1h': 60 * MINUTE,
  '6h': 360 * MINUTE,
  '24h': DAY,
  '7d': 7 * DAY,
  '30d': 30 * DAY,
  '1y': 365 * DAY,
};

export interface Range {
  name: string;
  lengthMs: number;
  /** Null while the range ends now and moves on. */
  toMs: number | null;
}

export interface RangeControl {
  range: ComputedRef<Range>;
  choose(name: string): void;
  zoom(fromMs: number, toMs: number): void;
}

/** The range of every chart on the page. It lives in the URL, so Back undoes a zoom. */
export function useRange(): RangeControl {
  const [route, router] = [useRoute(), useRouter()];
  return {
    range: computed(() => {
      const [from, to, asked] = [Number(route.query.from), Number(route.query.to), String(route.query.range)];
      const name = Object.hasOwn(RANGES, asked) ? asked : 'live';
      return to > from ? { name, lengthMs: to - from, toMs: to } : { name, lengthMs: RANGES[name] ?? 0, toMs: null };
    }),
    choose: (name) => void router.push({ query: { ...route.query, range: name, from: undefined, to: undefined } }),
    zoom: (from, to) => void router.push({ query: { ...route.query, from: Math.floor(from), to: Math.ceil(to) } }),
  };
}
