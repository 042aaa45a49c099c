import type { AlertKind } from '../../shared/api/alerts.js';
import { NO_INVENTORY } from '../../shared/api/drive.js';
import type { DriveDetail, DriveItem, DriveState, FdpState, Trend } from '../../shared/api/drive.js';
import { isoTime } from '../../shared/clock.js';
import type { Warning } from '../../shared/mi/health.js';
import { DATA_UNIT_BYTES } from '../../shared/nvme/units.js';
import type { Sample } from '../store/sample.js';
import { lifespanIn } from './lifespan.js';

export const ALERT_REASONS: Readonly<Record<AlertKind, string>> = {
  warning: 'The drive raises a warning',
  temperature: 'Temperature is past a threshold',
  spare: 'Available spare is below its threshold',
  wear: 'Most of the rated life is used',
  'media-errors': 'There are new media errors',
  waf: 'Write amplification is high',
  lost: 'The drive is lost',
};

const STATE_REASONS: Partial<Record<DriveState, string>> = {
  absent: 'No drive answers',
  stale: 'The drive has stopped answering',
  'not-ready': 'The drive is not ready',
};
const timeOfSeconds = (seconds: number | null): string | null =>
  seconds === null ? null : isoTime(Math.round(seconds * 1000));

/** The series of one slot at one moment, read back as the server that exported them meant them. */
export class Scrape {
  private readonly series: { labels: Record<string, string>; value: number }[] = [];

  add(labels: Record<string, string>, value: number): void {
    this.series.push({ labels, value });
  }

  all(name: string): { labels: Record<string, string>; value: number }[] {
    return this.series.filter(({ labels }) => labels.__name__ === `nvme_${name}`);
  }

  value(name: string): number | null {
    return this.all(name)[0]?.value ?? null;
  }

  /** The labels of `nvme_drive_info`. */
  get info(): Record<string, string> | undefined {
    return this.all('drive_info')[0]?.labels;
  }

  /** `previous` gives rates and interval write amplification. Null when the drive gave no reading. */
  sample(previous: Sample | undefined): Sample | null {
    const polledSeconds = this.value('last_poll_timestamp_seconds');
    if (polledSeconds === null || this.value('life_used_ratio') === null) return null;
    const [at_ms, temperature] = [Math.round(polledSeconds * 1000), this.value('temperature_celsius')];
    const counters = {
      data_units_read: this.counter('read_bytes_total', Number(DATA_UNIT_BYTES)),
      data_units_written: this.counter('written_bytes_total', Number(DATA_UNIT_BYTES)),
      media_errors: this.counter('media_errors_total'),
      num_err_log_entries: this.counter('error_log_entries_total'),
      ...this.fdpCounters(),
    };
    const grown = (key: keyof typeof counters): number | null =>
      previous?.[key] && counters[key] && Number(counters[key]) >= Number(previous[key])
        ? Number(counters[key]) - Number(previous[key])
        : null;
    const rate = (units: number | null): number | null =>
      units === null || !previous ? null : (units * Number(DATA_UNIT_BYTES) * 1000) / (at_ms - previous.at_ms);
    const sensors = this.sensors();
    return {
      ...{
        at_ms,
        count: 1,
        gap_before: false,
        temperature,
        temperature_min: temperature,
        temperature_max: temperature,
      },
      sensors: Array.from(
        { length: sensors.at(-1)?.index ?? 0 },
        (_, at) => sensors.find(({ index }) => index === at + 1)?.celsius ?? null,
      ),
      percent_used: this.percent('life_used_ratio'),
      avail_spare: this.percent('available_spare_ratio'),
      read_rate: rate(grown('data_units_read')),
      write_rate: rate(grown('data_units_written')),
      host_bytes: grown('mbmw') === null ? 0 : (grown('hbmw') ?? 0),
      media_bytes: grown('mbmw') ?? 0,
      ...counters,
    };
  }

  item(id: string, chassis: string, trend: Trend, sample: Sample | null): DriveItem {
    const { target = '', bus = '', label, serial, model, firmware, protocol, fdp_state, simulated } = this.info ?? {};
    const state = (this.all('drive_state').find(({ value }) => value === 1)?.labels.state ?? 'stale') as DriveState;
    const kinds = this.all('alert_raised_timestamp_seconds').map(({ labels }) => labels.kind as AlertKind);
    const warnings = this.all('critical_warning');
    const { hbmw, mbmw, mbe } = this.fdpCounters();
    const waf = {
      waf: this.value('fdp_write_amplification_ratio'),
      waf_interval: this.value('fdp_interval_write_amplification_ratio'),
    };
    const temperature_celsius = this.value('temperature_celsius');
    const own = STATE_REASONS[state];
    return {
      ...{ id, target, bus, chassis, state, trend, temperature_celsius },
      label: label ?? null,
      simulated: simulated === 'true',
      identity: serial ? id : null,
      serial: serial ?? null,
      model: model ?? null,
      firmware: firmware ?? null,
      capacity_bytes: this.counter('capacity_bytes'),
      protocol: (protocol as DriveItem['protocol'] | undefined) ?? null,
      reasons: own ? [own] : kinds.filter((kind) => kind !== 'waf').map((kind) => ALERT_REASONS[kind] ?? kind),
      state_since: timeOfSeconds(this.value('drive_state_timestamp_seconds') ?? 0) ?? '',
      updated_at: timeOfSeconds(this.value('last_poll_timestamp_seconds')),
      ...this.pace(),
      temperature_status: temperature_celsius === null ? null : 'measured',
      percent_used: this.percent('life_used_ratio'),
      avail_spare: this.percent('available_spare_ratio'),
      warnings:
        warnings.length > 0
          ? warnings.filter(({ value }) => value === 1).map(({ labels }) => labels.warning as Warning)
          : null,
      warnings_raw: null,
      unchecked: false,
      fdp_state: (fdp_state as FdpState | undefined) ?? null,
      fdp: hbmw && mbmw && mbe ? { hbmw, mbmw, mbe, ...waf } : null,
      endurance_groups: [],
      ...lifespanIn(this),
      active_alerts: kinds.length,
      read_bytes_per_second: sample?.read_rate ?? null,
      write_bytes_per_second: sample?.write_rate ?? null,
    };
  }

  detail(item: DriveItem): DriveDetail {
    const { state, state_since: since } = item;
    const limits = {
      warning_celsius: this.value('temperature_warning_threshold_celsius'),
      critical_celsius: this.value('temperature_critical_threshold_celsius'),
    };
    return {
      ...NO_INVENTORY,
      pages: [],
      ...item,
      findings: state === 'ok' ? [] : item.reasons.map((reason) => ({ state, reason, since })),
      ...{ vendor_id: null, nvme_version: null, port0_link_up: null, port1_link_up: null, smart: null },
      sensors: [
        { index: 0, celsius: item.temperature_celsius, ...limits },
        ...this.sensors().map((sensor) => ({ ...sensor, warning_celsius: null, critical_celsius: null })),
      ],
      notes: [
        `Metrics hold figures only. Inventory, events and the bus are on the chassis's own server, ${this.info?.instance ?? 'which scrapes it'}`,
      ],
    };
  }

  private pace(): Pick<DriveItem, 'interval_seconds' | 'health_interval_seconds' | 'stretched'> {
    const interval_seconds = this.value('poll_interval_seconds') ?? 0;
    const health_interval_seconds = this.value('health_interval_seconds') ?? interval_seconds;
    const actual = {
      interval_seconds: this.value('poll_actual_interval_seconds') ?? interval_seconds,
      health_interval_seconds: this.value('health_actual_interval_seconds') ?? health_interval_seconds,
    };
    return { interval_seconds, health_interval_seconds, stretched: this.value('poll_stretched') ? actual : null };
  }

  private sensors(): { index: number; celsius: number }[] {
    return this.all('sensor_temperature_celsius')
      .map(({ labels, value }) => ({ index: Number(labels.sensor), celsius: value }))
      .filter(({ index }) => index >= 1 && index <= 8)
      .sort((a, b) => a.index - b.index);
  }

  private fdpCounters(): Pick<Sample, 'hbmw' | 'mbmw' | 'mbe'> {
    return {
      hbmw: this.counter('fdp_host_written_bytes_total'),
      mbmw: this.counter('fdp_media_written_bytes_total'),
      mbe: this.counter('fdp_media_erased_bytes_total'),
    };
  }

  /** The store keeps floating point, so a counter is exact only up to 2^53. */
  private counter(name: string, unit = 1): string | null {
    const value = this.value(name);
    return value === null ? null : BigInt(Math.round(value / unit)).toString();
  }

  private percent(name: string): number | null {
    const value = this.value(name);
    return value === null ? null : Math.round(100 * value);
  }
}
