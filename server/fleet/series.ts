/** What the fleet asks its store for. Names are without `nvme_`, and a chassis on an older version may lack any. */
import { equalTo, oneOf } from './prometheus.js';
import type { Labels } from './prometheus.js';

const FDP_COUNTERS = ['fdp_host_written_bytes_total', 'fdp_media_written_bytes_total', 'fdp_media_erased_bytes_total'];

const READING = [
  'last_poll_timestamp_seconds',
  'temperature_celsius',
  'life_used_ratio',
  'available_spare_ratio',
  'read_bytes_total',
  'written_bytes_total',
  ...FDP_COUNTERS,
  ...FDP_COUNTERS.map((name) => `endurance_group_${name}`),
];

/** Read for every drive after each scrape, so each name here is a cost to the store. */
const ITEM = [
  ...READING,
  'drive_info',
  'drive_state_timestamp_seconds',
  'alert_raised_timestamp_seconds',
  'poll_interval_seconds',
  'health_interval_seconds',
  'capacity_bytes',
  'fdp_interval_write_amplification_ratio',
  'write_amplification_ratio',
  'recent_write_amplification_ratio',
  'life_left_seconds',
  'life_left_low_seconds',
  'life_left_high_seconds',
  'life_lost_to_amplification_seconds',
  'drive_writes_per_day',
];

/** Read for one drive at a time. */
const SAMPLE = [...READING, 'sensor_temperature_celsius', 'media_errors_total', 'error_log_entries_total'];
/** Read for a drive's page, and for all drives when the fleet server is scraped. */
const DETAIL = [
  'sensor_temperature_celsius',
  'temperature_warning_threshold_celsius',
  'temperature_critical_threshold_celsius',
];

/** Any other label is the operator's, and the store leaves it out. */
const KEPT_LABELS = [
  ...['__name__', 'instance', 'slot', 'serial', 'state', 'warning', 'kind', 'severity', 'endurance_group', 'source'],
  ...['target', 'bus', 'label', 'model', 'firmware', 'protocol', 'fdp_state', 'simulated'],
].join(',');

const withPrefix = (name: string): string => `nvme_${name}`;
const select = (names: string[], matchers: string): string =>
  `{${oneOf('__name__', names.map(withPrefix))},${matchers}}`;

/** How long after its last scrape a dead chassis is still found by a fleet server that starts. */
const RECALL = '7d';

/** A fleet server repeats the drives of all others, so what also exports `nvme_fleet_drives` is no chassis. */
export const DRIVES_BY_SERVER =
  'count by (job,instance,chassis) (nvme_drive_info{chassis!="",slot!=""}) unless on (job,instance) nvme_fleet_drives';
export const FAILED_SCRAPES = 'timestamp(up) and up == 0';
export const lastScrapes = (jobs: Iterable<string>): string => `timestamp(up{${oneOf('job', jobs)}})`;

/** Enough to count, search and order by state. `of` is label matchers, here and below. */
export function outlineSeries(of: string): string {
  const names = ['drive_info', 'alert_raised_timestamp_seconds'];
  return `max by (${KEPT_LABELS}) (${select(names, of)} or nvme_drive_state{${of}} == 1)`;
}

/** One query, so that all figures of a drive are of one scrape. Of flags, only those that are set are sent. */
export function itemSeries(of: string): string {
  const parts = [
    select(ITEM, of),
    `${select(['drive_state', 'critical_warning'], of)} == 1`,
    // One flag that is clear tells "no warning" from "not known".
    `nvme_critical_warning{${of},warning="spare"}`,
  ];
  return `max by (${KEPT_LABELS}) (${parts.join(' or ')})`;
}

/** The real pace of those drives whose bus has no time for their wishes. */
export function stretchedSeries(of: string): string {
  const paces = select(['poll_actual_interval_seconds', 'health_actual_interval_seconds'], of);
  return `max by (${KEPT_LABELS}) (${paces} and on (instance,slot) nvme_poll_stretched{${of}} == 1)`;
}

/** The last drive that each slot of these servers held. */
export function recalledSeries(of: string): string {
  const latest = `topk by (job,instance,slot) (1, last_over_time(nvme_drive_state_timestamp_seconds{${of}}[${RECALL}]))`;
  const drives = `last_over_time(nvme_drive_info{${of}}[${RECALL}]) and on (job,instance,chassis,slot,serial) ${latest}`;
  return `(${drives}) unless on (job,instance) last_over_time(nvme_fleet_drives{${of}}[${RECALL}])`;
}

export const sampleSeries = (drive: Labels): string => select(SAMPLE, equalTo(drive));
export const detailSeries = (of: string): string =>
  `max by (__name__,instance,slot,serial,sensor) (${select(DETAIL, of)})`;

export function scrapeCount(drive: Labels, seconds: number): string {
  return `sum(count_over_time(nvme_last_poll_timestamp_seconds{${equalTo(drive)}}[${seconds}s]))`;
}
