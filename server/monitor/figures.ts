import { sensorsCelsius } from '../../shared/nvme/smart.js';
import { DATA_UNIT_BYTES } from '../../shared/nvme/units.js';
import type { Sample } from '../store/sample.js';
import type { Reading } from './connection.js';
import { TrendKeeper } from './trend.js';

/** An alert judges write amplification over this long, since collection comes in bursts. */
const WAF_WINDOW_MS = 60_000;

const text = (counter: bigint | undefined): string | null => counter?.toString() ?? null;

/** What follows from one drive's readings over time: rates, write amplification and the trend. */
export class Figures {
  /** Of the last reading. */
  sample: Sample | null = null;
  /** The FDP counters went back at the last reading. */
  countersWereReset = false;
  private previous: { reading: Reading; atMs: number } | null = null;
  private window: { atMs: number; host: number; media: number }[] = [];
  readonly trend: TrendKeeper;

  constructor(private readonly intervalMs: number) {
    this.trend = new TrendKeeper(intervalMs);
  }

  /** Null until a whole window has been seen, and while the host is idle. */
  get sustainedWaf(): number | null {
    const [start, ...since] = this.window;
    const host = since.reduce((sum, part) => sum + part.host, 0);
    const isWhole = start && (since.at(-1)?.atMs ?? 0) - start.atMs >= WAF_WINDOW_MS;
    return isWhole && host > 0 ? since.reduce((sum, part) => sum + part.media, 0) / host : null;
  }

  /** `missed` says that polls failed since the last reading. Elapsed time is monotonic, whatever the wall clock does. */
  add(reading: Reading, nowMs: number, wallMs: number, missed: boolean): Sample {
    const { health, smart, statistics } = reading;
    const { previous } = this;
    const elapsedMs = nowMs - (previous?.atMs ?? -Infinity);
    const before = previous?.reading.statistics;
    this.countersWereReset = Boolean(
      before && statistics && (['hbmw', 'mbmw', 'mbe'] as const).some((key) => statistics[key] < before[key]),
    );
    const grown = (key: 'hbmw' | 'mbmw'): number =>
      before && statistics && !this.countersWereReset ? Number(statistics[key] - before[key]) : 0;
    const rate = (key: 'data_units_read' | 'data_units_written'): number | null => {
      const units = smart && previous?.reading.smart ? smart[key] - previous.reading.smart[key] : -1n;
      return units < 0n || elapsedMs <= 0 ? null : (Number(units * DATA_UNIT_BYTES) * 1000) / elapsedMs;
    };
    const sensors = smart ? sensorsCelsius(smart) : [];
    const sample: Sample = {
      at_ms: wallMs,
      count: 1,
      gap_before: missed || elapsedMs > Math.max(3 * this.intervalMs, this.intervalMs + 5000),
      temperature: health.temperature_celsius,
      temperature_min: health.temperature_celsius,
      temperature_max: health.temperature_celsius,
      sensors: sensors.slice(0, 1 + sensors.findLastIndex((celsius) => celsius !== null)),
      percent_used: health.percent_used,
      avail_spare: smart?.avail_spare ?? null,
      read_rate: rate('data_units_read'),
      write_rate: rate('data_units_written'),
      host_bytes: grown('hbmw'),
      media_bytes: grown('mbmw'),
      data_units_read: text(smart?.data_units_read),
      data_units_written: text(smart?.data_units_written),
      media_errors: text(smart?.media_errors),
      num_err_log_entries: text(smart?.num_err_log_entries),
      hbmw: text(statistics?.hbmw),
      mbmw: text(statistics?.mbmw),
      mbe: text(statistics?.mbe),
    };
    this.previous = { reading, atMs: nowMs };
    this.remember(sample, nowMs);
    return (this.sample = sample);
  }

  private remember(sample: Sample, atMs: number): void {
    this.window.push({ atMs, host: sample.host_bytes, media: sample.media_bytes });
    while ((this.window[1]?.atMs ?? atMs) <= atMs - WAF_WINDOW_MS) this.window.shift();
    this.trend.add(sample, atMs);
  }
}
