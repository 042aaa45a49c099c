import type { History, HistoryQuery, HistorySample } from '../../shared/api/history.js';
import { isoTime } from '../../shared/clock.js';
import { toHistorySample } from '../store/sample.js';
import type { Sample } from '../store/sample.js';
import type { Labels, Prometheus, Series } from './prometheus.js';
import { scrapesBy } from './scrape.js';
import type { Scrape } from './scrape.js';
import { sampleSeries, scrapeCount } from './series.js';

const PAGE_SCRAPES = 2000;
/** A moment that comes this many steps after the last has missed one. */
const GAP_STEPS = 1.5;

type Moment = [timeMs: number, scrape: Scrape];

const momentsOf = (series: Series[]): Moment[] =>
  [...scrapesBy(series, (_, timeMs) => timeMs)].sort(([a], [b]) => a - b);

/** Makes samples of moments. Rates and gaps carry over from one page to the next. */
class Sampler {
  private last: Sample | undefined;
  private lastMomentMs = -Infinity;

  take(moments: Moment[], stepMs: number): HistorySample[] {
    const samples: HistorySample[] = [];
    for (const [timeMs, scrape] of moments) {
      const sample = scrape.sample(this.last);
      if (!sample) continue;
      const gap_before = timeMs - this.lastMomentMs > GAP_STEPS * stepMs;
      this.lastMomentMs = timeMs;
      // A step shorter than the drive's interval sees one reading several times.
      if (sample.at_ms === this.last?.at_ms) continue;
      this.last = sample;
      samples.push(toHistorySample({ ...sample, gap_before }));
    }
    return samples;
  }
}

export async function readHistory(store: Prometheus, drive: Labels, query: HistoryQuery): Promise<History> {
  const { fromMs, toMs, maxSamples } = query;
  const stepSeconds = Math.max(1, Math.ceil((toMs - fromMs) / 1000 / maxSamples));
  const stepMs = 1000 * stepSeconds;
  // Counted back from the end, so that the newest reading is in it.
  const steps = Math.min(maxSamples - 1, Math.floor((toMs - fromMs) / stepMs));
  const series = await store.range(sampleSeries(drive), toMs - steps * stepMs, toMs, stepSeconds);
  const samples = new Sampler().take(momentsOf(series), stepMs);
  return { from: isoTime(fromMs), to: isoTime(toMs), step_seconds: stepSeconds, samples };
}

function usualStepMs(moments: Moment[]): number | undefined {
  const steps = moments.slice(1).map(([timeMs], index) => timeMs - (moments[index]?.[0] ?? timeMs));
  return steps.sort((a, b) => a - b)[(steps.length - 1) >> 1];
}

/** The scrapes after `afterMs` and up to `toMs`. The store counts them, and a range that holds too many is halved. */
async function* scrapePages(store: Prometheus, drive: Labels, afterMs: number, toMs: number): AsyncIterable<Moment[]> {
  // A second more, since stores differ on whether a range holds its start.
  const seconds = Math.ceil((toMs - afterMs) / 1000) + 1;
  const [counted] = await store.instant(scrapeCount(drive, seconds), toMs);
  const count = counted?.points[0]?.[1] ?? 0;
  if (count === 0) return;
  if (count > PAGE_SCRAPES && seconds > 2) {
    const middleMs = Math.floor((afterMs + toMs) / 2);
    yield* scrapePages(store, drive, afterMs, middleMs);
    yield* scrapePages(store, drive, middleMs, toMs);
    return;
  }
  const moments = momentsOf(await store.instant(`${sampleSeries(drive)}[${seconds}s]`, toMs));
  yield moments.filter(([timeMs]) => timeMs > afterMs && timeMs <= toMs);
}

/** A sample for each scrape that brought a new reading. */
export async function* readHistoryPages(
  store: Prometheus,
  drive: Labels,
  fromMs: number,
  toMs: number,
): AsyncIterable<HistorySample[]> {
  const sampler = new Sampler();
  let stepMs = Number.MAX_SAFE_INTEGER;
  for await (const moments of scrapePages(store, drive, fromMs - 1, toMs)) {
    stepMs = usualStepMs(moments) ?? stepMs;
    yield sampler.take(moments, stepMs);
  }
}
