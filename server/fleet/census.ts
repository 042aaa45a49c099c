import type { Labels, Prometheus, Series } from './prometheus.js';
import { DRIVES_BY_SERVER, FAILED_SCRAPES, lastScrapes } from './series.js';

export interface LiveServer {
  chassis: string;
  drives: number;
  /** The targets that it is scraped as. */
  targets: string[];
}

/** Which servers the store hears from. It is small, so it is taken at every interval. */
export interface Census {
  /** By instance. */
  live: Map<string, LiveServer>;
  /** By target, whatever it exports: its instance, and when its scrape last failed. */
  failing: Map<string, { instance: string; atMs: number }>;
  /** By target. One that is pushed or federated has none. */
  scrapedAtMs: Map<string, number>;
}

/** Another exporter on the same machine may have the same instance, so the job counts too. */
export const targetOf = ({ job = '', instance = '' }: Labels): string => JSON.stringify([job, instance]);

const valueOf = ({ points }: Series): number => points[0]?.[1] ?? 0;

export async function takeCensus(store: Prometheus): Promise<Census> {
  const failed = await store.instant(FAILED_SCRAPES);
  const failing: Census['failing'] = new Map();
  for (const series of failed) {
    failing.set(targetOf(series.labels), { instance: series.labels.instance ?? '', atMs: 1000 * valueOf(series) });
  }

  const live: Census['live'] = new Map();
  const jobs = new Set<string>();
  for (const series of await store.instant(DRIVES_BY_SERVER)) {
    const { job = '', instance = '', chassis = '' } = series.labels;
    const target = targetOf(series.labels);
    // Some stores show the series of a dead target for minutes.
    if (failing.has(target)) continue;
    const targets = [...(live.get(instance)?.targets ?? []), target];
    live.set(instance, { chassis, drives: valueOf(series), targets });
    jobs.add(job);
  }

  const scrapes = jobs.size > 0 ? await store.instant(lastScrapes(jobs)) : [];
  const scrapedAtMs = new Map(scrapes.map((series) => [targetOf(series.labels), 1000 * valueOf(series)]));
  return { live, failing, scrapedAtMs };
}
