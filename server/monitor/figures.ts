import type { StatusFigures } from '../../shared/mi/health-status.js';
import { isSaturated } from '../../shared/nvme/fdp.js';
import type { FdpStatistics } from '../../shared/nvme/fdp.js';
import { sensorsCelsius } from '../../shared/nvme/smart.js';
import type { SmartLog } from '../../shared/nvme/smart.js';
import { DATA_UNIT_BYTES } from '../../shared/nvme/units.js';
import type { GroupCounters, Sample } from '../store/sample.js';
import { isAllZero } from './sources/fdp.js';
import { TrendKeeper } from './trend.js';

/** An alert judges write amplification over this long, since collection comes in bursts. */
const WAF_WINDOW_MS = 60_000;
/** Two samples lie on one line of a chart unless they are further apart than three intervals, and this much more than one. */
const GAP_MS = 20_000;

const text = (counter: bigint | undefined): string | null => counter?.toString() ?? null;

/** What one refresh found, all from one drive. A page that could not be read is null. */
export interface Reading {
  status: StatusFigures;
  smart: SmartLog | null;
  /** For each endurance group that has FDP on, in order. */
  statistics: ReadonlyMap<number, FdpStatistics | null>;
}

export interface Moment {
  nowMs: number;
  wallMs: number;
  /** How far apart refreshes come. */
  intervalMs: number;
  /** Polls have failed since the last reading. */
  missed: boolean;
}

interface Written {
  host: number;
  media: number;
}

const NOTHING: Written = { host: 0, media: 0 };

/** The FDP counters of one endurance group over time. */
export class Placement {
  /** Between the last two readings. */
  written = NOTHING;
  /** The counters went back at the last reading. */
  wasReset = false;
  private last: FdpStatistics | null = null;
  private window: (Written & { atMs: number })[] = [];

  get intervalWaf(): number | null {
    const { host, media } = this.written;
    return host > 0 ? media / host : null;
  }

  /** Null until a whole window has been seen, and while the host is idle. */
  get sustainedWaf(): number | null {
    const [start, ...since] = this.window;
    const host = since.reduce((sum, part) => sum + part.host, 0);
    const media = since.reduce((sum, part) => sum + part.media, 0);
    const isWhole = start && (since.at(-1)?.atMs ?? 0) - start.atMs >= WAF_WINDOW_MS;
    return isWhole && host > 0 ? media / host : null;
  }

  /** What is written while the page cannot be read counts at the next reading. */
  add(now: FdpStatistics | null, atMs: number): void {
    const { last } = this;
    this.written = NOTHING;
    this.wasReset = false;
    if (!now) return;
    this.last = now;
    this.wasReset = last !== null && (now.hbmw < last.hbmw || now.mbmw < last.mbmw || now.mbe < last.mbe);
    // Zeros at the first reading may have been a blank page, and all that the drive ever wrote would then count as new.
    const isInDoubt = last !== null && isAllZero(last) && now.mbe > 0n;
    if (last && !this.wasReset && !isSaturated(now) && !isInDoubt) {
      this.written = { host: Number(now.hbmw - last.hbmw), media: Number(now.mbmw - last.mbmw) };
    }
    this.window.push({ atMs, ...this.written });
    while ((this.window[1]?.atMs ?? atMs) <= atMs - WAF_WINDOW_MS) this.window.shift();
  }
}

/** What follows from one drive's readings over time: rates, write amplification and the trend. */
export class Figures {
  /** Of the last reading. */
  sample: Sample | null = null;
  readonly placements = new Map<number, Placement>();
  readonly trend: TrendKeeper;
  private lastMs = -Infinity;
  private lastSmart: { smart: SmartLog; atMs: number } | null = null;

  constructor(intervalMs: number) {
    this.trend = new TrendKeeper(intervalMs);
  }

  /** The sample's own FDP figures are of the first group. Elapsed time is monotonic, whatever the wall clock does. */
  add({ status, smart, statistics }: Reading, { nowMs, wallMs, intervalMs, missed }: Moment): Sample {
    for (const group of statistics.keys()) if (!this.placements.has(group)) this.placements.set(group, new Placement());
    for (const [group, placement] of this.placements) placement.add(statistics.get(group) ?? null, nowMs);
    const groups = Array.from(statistics, ([id, counters]) => this.countersOf(id, counters));
    const { id: _id, ...first } = groups[0] ?? this.countersOf(0, null);
    const sensors = smart ? sensorsCelsius(smart) : [];
    const sample: Sample = {
      at_ms: wallMs,
      count: 1,
      gap_before: missed || nowMs - this.lastMs > Math.max(3 * intervalMs, intervalMs + GAP_MS),
      temperature: status.temperature_celsius,
      temperature_min: status.temperature_celsius,
      temperature_max: status.temperature_celsius,
      sensors: sensors.slice(0, 1 + sensors.findLastIndex((celsius) => celsius !== null)),
      percent_used: status.percent_used,
      avail_spare: smart?.avail_spare ?? null,
      read_rate: this.rate('data_units_read', smart, nowMs),
      write_rate: this.rate('data_units_written', smart, nowMs),
      data_units_read: text(smart?.data_units_read),
      data_units_written: text(smart?.data_units_written),
      media_errors: text(smart?.media_errors),
      num_err_log_entries: text(smart?.num_err_log_entries),
      ...first,
      groups,
    };
    this.trend.add(sample, nowMs, sample.gap_before ? nowMs : this.lastMs);
    this.lastMs = nowMs;
    if (smart) this.lastSmart = { smart, atMs: nowMs };
    this.sample = sample;
    return sample;
  }

  private countersOf(id: number, counters: FdpStatistics | null): GroupCounters {
    const { host, media } = (counters && this.placements.get(id)?.written) ?? NOTHING;
    const [hbmw, mbmw, mbe] = [text(counters?.hbmw), text(counters?.mbmw), text(counters?.mbe)];
    return { id, hbmw, mbmw, mbe, host_bytes: host, media_bytes: media };
  }

  private rate(key: 'data_units_read' | 'data_units_written', smart: SmartLog | null, nowMs: number): number | null {
    const { lastSmart } = this;
    if (!smart || !lastSmart) return null;
    const units = smart[key] - lastSmart.smart[key];
    const elapsedMs = nowMs - lastSmart.atMs;
    return units < 0n || elapsedMs <= 0 ? null : (Number(units * DATA_UNIT_BYTES) * 1000) / elapsedMs;
  }
}
