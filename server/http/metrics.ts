import type { Alert } from '../../shared/api/alerts.js';
import { DRIVE_STATES } from '../../shared/api/drive.js';
import type { DriveDetail, FdpFigures, PageFact } from '../../shared/api/drive.js';
import type { DriveSource } from '../../shared/api/source.js';
import type { BusHealth, ReceiverStatus } from '../../shared/api/status.js';
import { WARNING } from '../../shared/mi/health.js';
import { LOG_PAGES } from '../../shared/pages/index.js';
import type { LogPage } from '../../shared/pages/page.js';
import { ratio } from '../../shared/pages/series.js';
import type { Figure } from '../../shared/pages/series.js';
import { DriveList } from './drive-list.js';
import { exposition } from './exposition.js';
import type { Labels, Metric } from './exposition.js';

const seconds = (time: string | null): number | null => (time === null ? null : Date.parse(time) / 1000);

const daysInSeconds = (days: number | null | undefined): number | null =>
  days == null ? null : Math.round(days * 86_400);

const PAGE_LABELS = ['page', 'scope_id'];
const pageLabels = ({ name, scope_id }: PageFact): Labels => ({ page: name, scope_id: String(scope_id ?? '') });

const INFO_LABELS = ['target', 'bus', 'label', 'model', 'firmware', 'protocol', 'fdp_state', 'simulated'] as const;

const SLOT_METRICS: readonly Metric<DriveDetail>[] = [
  [
    'nvme_drive_info',
    'What is in the slot',
    (drive) => [[Object.fromEntries(INFO_LABELS.map((key) => [key, String(drive[key] ?? '')])), 1]],
    [...INFO_LABELS],
  ],
  [
    'nvme_drive_state',
    '1 for the state that the slot is in',
    ({ state }) => DRIVE_STATES.map((each) => [{ state: each }, each === state]),
    ['state'],
  ],
  ['nvme_drive_state_timestamp_seconds', 'When the slot entered that state', (drive) => seconds(drive.state_since)],
  ['nvme_last_poll_timestamp_seconds', 'When the drive last answered', (drive) => seconds(drive.updated_at)],
  ['nvme_poll_interval_seconds', "How often the drive's figures are wished", (drive) => drive.interval_seconds],
  ['nvme_poll_actual_interval_seconds', 'How often they come', (drive) => (drive.stretched ?? drive).interval_seconds],
  ['nvme_health_interval_seconds', 'How often its health poll is wished', (drive) => drive.health_interval_seconds],
  [
    'nvme_health_actual_interval_seconds',
    'How often that comes',
    (drive) => (drive.stretched ?? drive).health_interval_seconds,
  ],
  ['nvme_poll_stretched', '1 while the bus has no time for those wishes', ({ stretched }) => stretched !== null],
  [
    'nvme_page_state',
    '1 for the state that each page is in: fresh, or why it is missing',
    ({ pages }) => pages.map((page) => [{ ...pageLabels(page), state: page.state }, 1]),
    [...PAGE_LABELS, 'state'],
  ],
  [
    'nvme_page_age_seconds',
    "The age of each page's last good value",
    ({ pages }) => pages.map((page) => [pageLabels(page), page.age_seconds]),
    PAGE_LABELS,
  ],
];

function groupMetric(name: string, help: string, key: keyof FdpFigures): Metric<DriveDetail> {
  const read = ({ endurance_groups }: DriveDetail): [Labels, Figure][] =>
    endurance_groups.map(({ id, fdp }) => [{ endurance_group: String(id) }, fdp?.[key]]);
  return [name, help, read, ['endurance_group']];
}

/** The series that a page declares. Those of a controller's page are of the target's controller, which is listed first. */
function metricsOf({ name: pageName, scope, series }: LogPage): Metric<DriveDetail>[] {
  const label = scope === 'subsystem' || scope === 'controller' ? null : scope.replace('-', '_');
  function factsOf({ pages }: DriveDetail): PageFact[] {
    const own = pages.filter(({ name }) => name === pageName).slice(0, label ? undefined : 1);
    return own.filter(({ state, value }) => value && state !== 'failing' && state !== 'unsupported');
  }
  return series.map(({ name, help, read }) => [
    name,
    help,
    (drive) => factsOf(drive).map(({ scope_id, value }) => [label ? { [label]: String(scope_id) } : {}, read(value)]),
    label ? [label] : [],
  ]);
}

const LIFE_METRICS: readonly Metric<DriveDetail>[] = [
  [
    'nvme_life_left_seconds',
    'The forecast of the time until the rated life is used',
    ({ life }) => (life ? [[{ source: life.source }, daysInSeconds(life.days_left)]] : []),
    ['source'],
  ],
  ['nvme_life_left_low_seconds', 'The near end of its range', ({ life }) => daysInSeconds(life?.days_left_low)],
  ['nvme_life_left_high_seconds', 'The far end, if within 30 years', ({ life }) => daysInSeconds(life?.days_left_high)],
  [
    'nvme_life_lost_to_amplification_seconds',
    'How much longer the drive would last at a write amplification of 1',
    ({ life }) => daysInSeconds(life?.days_lost_to_amplification),
  ],
  [
    'nvme_drive_writes_per_day',
    "How often a day the host writes the drive's capacity",
    (drive) => drive.drive_writes_per_day,
  ],
  [
    'nvme_write_amplification_ratio',
    "Media bytes for each host byte over the counters' life, from the best source that the drive has",
    ({ write_amplification: own }) => (own ? [[{ source: own.source }, own.ratio]] : []),
    ['source'],
  ],
  [
    'nvme_recent_write_amplification_ratio',
    'The same over the last span that bore a ratio',
    ({ write_amplification }) => write_amplification?.recent_ratio,
  ],
  [
    'nvme_endurance_group_write_amplification_ratio',
    "Each group's media bytes for each host byte",
    ({ endurance_groups }) =>
      endurance_groups.map(({ id, write_amplification: own }) => [
        { endurance_group: String(id), source: own?.source ?? '' },
        own?.ratio,
      ]),
    ['endurance_group', 'source'],
  ],
];

/** Left out while a drive is stale, so that an old figure does not pass for a new one. */
const READING_METRICS: readonly Metric<DriveDetail>[] = [
  ['nvme_capacity_bytes', 'Total capacity', (drive) => drive.capacity_bytes],
  ['nvme_temperature_celsius', 'Composite temperature', (drive) => drive.temperature_celsius],
  [
    'nvme_temperature_warning_threshold_celsius',
    'Where the composite temperature becomes a warning',
    ({ sensors }) => sensors[0]?.warning_celsius,
  ],
  [
    'nvme_temperature_critical_threshold_celsius',
    'Where it becomes critical',
    ({ sensors }) => sensors[0]?.critical_celsius,
  ],
  [
    'nvme_sensor_temperature_celsius',
    'Each sensor of the SMART log',
    ({ sensors }) => sensors.slice(1).map(({ index, celsius }) => [{ sensor: String(index) }, celsius]),
    ['sensor'],
  ],
  [
    'nvme_critical_warning',
    '1 for each warning that the drive raises',
    ({ warnings }) =>
      Object.keys(WARNING).map((name) => [{ warning: name }, warnings?.some((raised) => raised === name)]),
    ['warning'],
  ],
  [
    'nvme_life_used_ratio',
    'The share of the rated life that is used; it can pass 1',
    (drive) => ratio(drive.percent_used),
  ],
  ['nvme_available_spare_ratio', 'The share of the spare blocks that is left', (drive) => ratio(drive.avail_spare)],
  ['nvme_fdp_host_written_bytes_total', 'FDP: written by the host, with metadata', ({ fdp }) => fdp?.hbmw],
  ['nvme_fdp_media_written_bytes_total', 'FDP: written to the media, with metadata', ({ fdp }) => fdp?.mbmw],
  ['nvme_fdp_media_erased_bytes_total', 'FDP: erased', ({ fdp }) => fdp?.mbe],
  [
    'nvme_fdp_write_amplification_ratio',
    "FDP: media bytes for each host byte, over the counters' life",
    ({ fdp }) => fdp?.waf,
  ],
  [
    'nvme_fdp_interval_write_amplification_ratio',
    'FDP: the same over the last poll interval',
    ({ fdp }) => fdp?.waf_interval,
  ],
  groupMetric('nvme_endurance_group_fdp_host_written_bytes_total', 'FDP: written by the host to each group', 'hbmw'),
  groupMetric('nvme_endurance_group_fdp_media_written_bytes_total', "FDP: written to each group's media", 'mbmw'),
  groupMetric('nvme_endurance_group_fdp_media_erased_bytes_total', 'FDP: erased in each group', 'mbe'),
  groupMetric(
    'nvme_endurance_group_fdp_write_amplification_ratio',
    "FDP: each group's, over its counters' life",
    'waf',
  ),
  groupMetric(
    'nvme_endurance_group_fdp_interval_write_amplification_ratio',
    'FDP: the same over the last poll interval',
    'waf_interval',
  ),
  [
    'nvme_endurance_group_info',
    'Each endurance group, and whether FDP is on in it',
    ({ endurance_groups }) =>
      endurance_groups.map(({ id, fdp_state }) => [{ endurance_group: String(id), fdp_state: fdp_state ?? '' }, 1]),
    ['endurance_group', 'fdp_state'],
  ],
  ...LIFE_METRICS,
  ...LOG_PAGES.flatMap(metricsOf),
];

const BUS_METRICS: readonly Metric<BusHealth>[] = [
  ['nvme_bus_bytes_total', 'Bytes in both directions', (bus) => bus.bytes],
  ['nvme_bus_exchanges_total', 'Requests and reads', (bus) => bus.exchanges],
  ['nvme_bus_retries_total', 'Further attempts at them', (bus) => bus.retries],
  ['nvme_bus_errors_total', 'Attempts that got no answer or a damaged one', (bus) => bus.errors],
  ['nvme_bus_busy_seconds_total', 'Time for which the bus was held', (bus) => bus.busy_seconds],
  [
    'nvme_bus_skipped_polls_total',
    'Refreshes left out because the bus had no time for them',
    (bus) => bus.skipped_polls,
  ],
  ['nvme_bus_share_ratio', 'The most of its time that watching may take', (bus) => bus.share],
];

const RECEIVER_METRICS: Metric<ReceiverStatus>[] = [
  ['nvme_receiver_waiting', 'Changes of alerts that the receiver has not been told yet', (each) => each.waiting],
  ['nvme_receiver_failing', '1 while it fails', (each) => Number(each.failing_since !== null)],
  [
    'nvme_receiver_failing_since_timestamp_seconds',
    'Since when it fails, with the last error',
    ({ failing_since, last_error }) => (failing_since ? [[{ error: last_error ?? '' }, seconds(failing_since)]] : []),
    ['error'],
  ],
  ['nvme_receiver_delivered_total', 'Changes of alerts that it has taken', (each) => each.delivered],
  ['nvme_receiver_dropped_total', 'Changes of alerts that were given up', (each) => each.dropped],
  ['nvme_receiver_failed_attempts_total', 'Requests that it did not take', (each) => each.failed_attempts],
];

const countsByState = (counts: Record<string, number>): [Labels, Figure][] =>
  Object.entries(counts).map(([state, count]) => [{ state }, count]);

const FLEET_METRICS: readonly Metric<DriveSource>[] = [
  [
    'nvme_fleet_drives',
    'Drives in each state',
    (source) => countsByState(new DriveList(source).summary().states),
    ['state'],
  ],
  [
    'nvme_fleet_chassis',
    'Chassis that are up, and down',
    ({ fleet }) => countsByState(fleet?.chassis() ?? {}),
    ['state'],
  ],
];

function alertMetric(alerts: readonly Alert[]): Metric<DriveDetail> {
  const byDrive = new Map<string, [Labels, Figure][]>();
  for (const { drive_id, kind, severity, raised_at } of alerts) {
    byDrive.set(drive_id, [...(byDrive.get(drive_id) ?? []), [{ kind, severity }, seconds(raised_at)]]);
  }
  const read = ({ id }: DriveDetail): [Labels, Figure][] => byDrive.get(id) ?? [];
  return ['nvme_alert_raised_timestamp_seconds', 'When each active alert was raised', read, ['kind', 'severity']];
}

async function detailsOf(source: DriveSource): Promise<DriveDetail[]> {
  if (source.fleet) return source.fleet.details();
  const details = await Promise.all(source.drives().map(({ id }) => source.drive(id)));
  return details.filter((drive) => drive !== null);
}

async function* drivePieces(source: DriveSource): AsyncIterable<string> {
  const drives = await detailsOf(source);
  const alerts = await source.alerts({ active: true, limit: Number.MAX_SAFE_INTEGER });
  const ofSlot = ({ chassis, id, serial }: DriveDetail): Labels => ({ chassis, slot: id, serial: serial ?? '' });
  const answering = drives.filter(({ state }) => state === 'ok' || state === 'warning' || state === 'critical');
  yield* exposition([...SLOT_METRICS, alertMetric(alerts)], drives, ofSlot);
  yield* exposition(READING_METRICS, answering, ofSlot);
}

/** The text of `/metrics`. Without `drives` it leaves out every series of a single drive. */
export async function* metricPieces(source: DriveSource, { drives = true } = {}): AsyncIterable<string> {
  // First, since it marks what follows as a repeat of other servers' series, and a store may take a scrape in parts.
  yield* exposition(FLEET_METRICS, source.fleet ? [source] : [], () => ({}));
  if (drives) yield* drivePieces(source);
  yield* exposition(BUS_METRICS, source.buses(), ({ chassis, bus }) => ({ chassis, bus }));
  yield* exposition(RECEIVER_METRICS, source.receivers?.() ?? [], ({ name, format }) => ({ receiver: name, format }));
  const parts = ['history', 'webhook', ...(source.fleet ? ['fleet'] : [])];
  const failing = (part: string): boolean =>
    source.problems().some((problem) => problem.source === part && !problem.past);
  yield* exposition([['nvme_server_problem', '1 while this part of the server fails', failing]], parts, (part) => ({
    source: part,
  }));
}

export async function renderMetrics(source: DriveSource): Promise<string> {
  let text = '';
  for await (const piece of metricPieces(source)) text += piece;
  return text;
}
