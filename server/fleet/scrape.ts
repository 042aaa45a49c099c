import { DATA_UNIT_BYTES } from '../../shared/nvme/units.js';
import type { GroupCounters, Sample } from '../store/sample.js';
import type { Labels, Series } from './prometheus.js';

interface Figure {
  labels: Labels;
  value: number;
}

type FdpCounters = Pick<Sample, 'hbmw' | 'mbmw' | 'mbe'>;

/** The store keeps floating point, so a counter is exact only up to 2^53. */
const counterOf = (value: number | null | undefined, unit = 1): string | null =>
  value == null ? null : BigInt(Math.round(value / unit)).toString();

/** Beyond this a date cannot be written, whatever a store holds. */
const LAST_SECOND = 8e12;

export const timeMsOf = (seconds: number | null): number | null =>
  seconds === null || Math.abs(seconds) > LAST_SECOND ? null : Math.round(seconds * 1000);

/** Null across a reset. */
function growth(before: string | null | undefined, after: string | null): number | null {
  if (!before || !after) return null;
  const grown = Number(after) - Number(before);
  return grown >= 0 ? grown : null;
}

function writtenSince(before: FdpCounters | undefined, after: FdpCounters): Pick<Sample, 'host_bytes' | 'media_bytes'> {
  const host_bytes = growth(before?.hbmw, after.hbmw);
  const media_bytes = growth(before?.mbmw, after.mbmw);
  return host_bytes === null || media_bytes === null ? { host_bytes: 0, media_bytes: 0 } : { host_bytes, media_bytes };
}

/** Sorts the points of a query into one `Scrape` for each key. */
export function scrapesBy<Key>(series: Series[], keyOf: (labels: Labels, timeMs: number) => Key): Map<Key, Scrape> {
  const scrapes = new Map<Key, Scrape>();
  for (const { labels, points } of series) {
    for (const [timeMs, value] of points) {
      const key = keyOf(labels, timeMs);
      const scrape = scrapes.get(key) ?? new Scrape();
      scrapes.set(key, scrape);
      scrape.add(labels, value);
    }
  }
  return scrapes;
}

/** The series of one slot at one moment, read back as the server that exported them meant them. */
export class Scrape {
  private readonly figures = new Map<string, Figure[]>();

  add(labels: Labels, value: number): void {
    const name = labels.__name__?.slice('nvme_'.length) ?? '';
    const others = this.figures.get(name);
    if (others) others.push({ labels, value });
    else this.figures.set(name, [{ labels, value }]);
  }

  all(name: string): readonly Figure[] {
    return this.figures.get(name) ?? [];
  }

  value(name: string): number | null {
    return this.all(name)[0]?.value ?? null;
  }

  /** The labels of `nvme_drive_info`. */
  get info(): Labels | undefined {
    return this.all('drive_info')[0]?.labels;
  }

  /** `previous` gives rates and interval write amplification. Null when the drive gave no reading. */
  sample(previous: Sample | undefined): Sample | null {
    const at_ms = this.timeMs('last_poll_timestamp_seconds');
    if (at_ms === null || this.value('life_used_ratio') === null) return null;
    const temperature = this.value('temperature_celsius');
    const counters = {
      data_units_read: this.counter('read_bytes_total', Number(DATA_UNIT_BYTES)),
      data_units_written: this.counter('written_bytes_total', Number(DATA_UNIT_BYTES)),
      media_errors: this.counter('media_errors_total'),
      num_err_log_entries: this.counter('error_log_entries_total'),
      ...this.fdpCounters(),
    };
    const grown = (key: keyof typeof counters): number | null => growth(previous?.[key], counters[key]);
    const rate = (units: number | null): number | null =>
      units === null || !previous || at_ms <= previous.at_ms
        ? null
        : (units * Number(DATA_UNIT_BYTES) * 1000) / (at_ms - previous.at_ms);
    const sensors = this.sensors();
    return {
      at_ms,
      count: 1,
      gap_before: false,
      temperature,
      temperature_min: temperature,
      temperature_max: temperature,
      sensors: Array.from(
        { length: sensors.at(-1)?.index ?? 0 },
        (_, at) => sensors.find(({ index }) => index === at + 1)?.celsius ?? null,
      ),
      percent_used: this.percent('life_used_ratio'),
      avail_spare: this.percent('available_spare_ratio'),
      read_rate: rate(grown('data_units_read')),
      write_rate: rate(grown('data_units_written')),
      groups: this.groups(previous?.groups ?? []),
      ...writtenSince(previous, counters),
      ...counters,
    };
  }

  sensors(): { index: number; celsius: number }[] {
    return this.all('sensor_temperature_celsius')
      .map(({ labels, value }) => ({ index: Number(labels.sensor), celsius: value }))
      .filter(({ index }) => index >= 1 && index <= 8)
      .sort((a, b) => a.index - b.index);
  }

  fdpCounters(): FdpCounters {
    return {
      hbmw: this.counter('fdp_host_written_bytes_total'),
      mbmw: this.counter('fdp_media_written_bytes_total'),
      mbe: this.counter('fdp_media_erased_bytes_total'),
    };
  }

  counter(name: string, unit = 1): string | null {
    return counterOf(this.value(name), unit);
  }

  timeMs(name: string): number | null {
    return timeMsOf(this.value(name));
  }

  private groups(previous: readonly GroupCounters[]): GroupCounters[] {
    const figuresOf = (name: string): readonly Figure[] => this.all(`endurance_group_fdp_${name}_bytes_total`);
    const groups = figuresOf('host_written').map(({ labels: { endurance_group }, value }) => {
      const counter = (name: string): string | null =>
        counterOf(figuresOf(name).find(({ labels }) => labels.endurance_group === endurance_group)?.value);
      const id = Number(endurance_group);
      const counters = { hbmw: counterOf(value), mbmw: counter('media_written'), mbe: counter('media_erased') };
      const before = previous.find((group) => group.id === id);
      return { id, ...counters, ...writtenSince(before, counters) };
    });
    return groups.sort((a, b) => a.id - b.id);
  }

  percent(name: string): number | null {
    const value = this.value(name);
    return value === null ? null : Math.round(100 * value);
  }
}
