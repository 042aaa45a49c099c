import type { FdpFigures } from '../../shared/api/drive.js';
import { AMPLIFICATION_SOURCES, LIFE_SOURCES } from '../../shared/api/life.js';
import type { Life, LifespanFigures, WriteAmplification } from '../../shared/api/life.js';
import { LIFE_BASES, lifeCostOf } from '../../shared/present/life.js';
import type { Scrape } from './scrape.js';

const days = (seconds: number | null): number | null =>
  seconds === null ? null : Number((seconds / 86_400).toPrecision(5));

/** For an endurance group, and for a chassis on version 0.1, which exports only the FDP counters. */
export function amplificationOf(fdp: FdpFigures | null): WriteAmplification | null {
  if (!fdp?.waf) return null;
  return { ratio: fdp.waf, source: 'fdp', recent_ratio: null, life_cost_ratio: lifeCostOf(fdp.waf) };
}

function amplificationIn(series: Scrape): WriteAmplification | null {
  const [lifetime] = series.all('write_amplification_ratio');
  const source = AMPLIFICATION_SOURCES.find((name) => name === lifetime?.labels.source);
  if (!lifetime || !source) return null;
  const recent_ratio = series.value('recent_write_amplification_ratio');
  return { ratio: lifetime.value, source, recent_ratio, life_cost_ratio: lifeCostOf(lifetime.value) };
}

function lifeIn(series: Scrape): Life | null {
  const [left] = series.all('life_left_seconds');
  const source = LIFE_SOURCES.find((name) => name === left?.labels.source);
  const days_left = days(left?.value ?? null);
  if (days_left === null || !source) return null;
  return {
    days_left,
    days_left_low: days(series.value('life_left_low_seconds')) ?? days_left,
    days_left_high: days(series.value('life_left_high_seconds')),
    days_lost_to_amplification: days(series.value('life_lost_to_amplification_seconds')),
    source,
    basis: LIFE_BASES[source],
  };
}

/** The forecast and write amplification that a chassis's own server worked out. */
export function lifespanIn(series: Scrape, fdp: FdpFigures | null): LifespanFigures {
  const life = lifeIn(series);
  return {
    write_amplification: amplificationIn(series) ?? amplificationOf(fdp),
    life,
    life_note: life ? null : "The chassis's own server gives no forecast, and its page says why.",
    drive_writes_per_day: series.value('drive_writes_per_day'),
  };
}
