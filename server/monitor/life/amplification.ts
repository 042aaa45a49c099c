import type { AmplificationSource } from '../../../shared/api/life.js';

/** A figure is drawn from a counter only once it has moved this many grains, which keeps the error within 2 %. */
export const ENOUGH_GRAINS = 50;
/** Collection comes in bursts, so a shorter span says little. */
const SHORTEST_SPAN_MS = 60_000;
/** Compression can take a ratio below 1. One beyond these comes from counters in different units. */
const PLAUSIBLE = { least: 0.05, most: 1000 };

export interface Written {
  hostBytes: number;
  mediaBytes: number;
}

/** What host and media had written at one moment, by one source. */
export interface Counters extends Written {
  source: AmplificationSource;
  /** By how many bytes either may be off. */
  grainBytes: number;
}

/** Media bytes for each host byte. Null when the counters are too coarse to bear a ratio, or cannot both be right. */
export function ratioOf({ hostBytes, mediaBytes, grainBytes }: Omit<Counters, 'source'>): number | null {
  if (Math.min(hostBytes, mediaBytes) < ENOUGH_GRAINS * grainBytes) return null;
  const ratio = mediaBytes / hostBytes;
  return ratio >= PLAUSIBLE.least && ratio <= PLAUSIBLE.most ? ratio : null;
}

/** Cuts the growth of one source's counters into spans that are each long enough to bear a ratio. */
export class Gauge {
  /** Of the last such span. */
  recentRatio: number | null = null;
  private start: { counters: Counters; atMs: number } | null = null;

  /** Gives the span that ends here, if one does. */
  add(counters: Counters, atMs: number): Written | null {
    const { start } = this;
    const hostBytes = counters.hostBytes - (start?.counters.hostBytes ?? 0);
    const mediaBytes = counters.mediaBytes - (start?.counters.mediaBytes ?? 0);
    const grainBytes = Math.max(counters.grainBytes, start?.counters.grainBytes ?? 0);
    const wentBack = hostBytes < -grainBytes || mediaBytes < 0;
    if (!start || wentBack) {
      this.start = { counters, atMs };
      this.recentRatio = null;
      return null;
    }
    const isEnough = Math.min(hostBytes, mediaBytes) >= ENOUGH_GRAINS * grainBytes;
    if (!isEnough || atMs - start.atMs < SHORTEST_SPAN_MS) return null;
    this.start = { counters, atMs };
    this.recentRatio = ratioOf({ hostBytes, mediaBytes, grainBytes });
    return this.recentRatio === null ? null : { hostBytes, mediaBytes };
  }
}
