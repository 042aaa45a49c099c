import type { AlertKind, FleetAlertKind, Severity } from '../../shared/api/alerts.js';
import { DRIVE_STATES, NO_INVENTORY } from '../../shared/api/drive.js';
import type {
  DriveDetail,
  DriveItem,
  DriveState,
  EnduranceGroupItem,
  FdpFigures,
  FdpState,
  Trend,
} from '../../shared/api/drive.js';
import { isoTime } from '../../shared/clock.js';
import type { Warning } from '../../shared/mi/health.js';
import type { Sample } from '../store/sample.js';
import { amplificationOf, lifespanIn } from './lifespan.js';
import { timeMsOf } from './scrape.js';
import type { Scrape } from './scrape.js';

const ALERT_REASONS: Readonly<Partial<Record<string, string>>> = {
  warning: 'The drive raises a warning',
  temperature: 'Temperature is past a threshold',
  spare: 'Available spare is below its threshold',
  wear: 'Most of the rated life is used',
  'media-errors': 'There are new media errors',
  waf: 'Write amplification is high',
  lost: 'The drive is lost',
} satisfies Record<Exclude<AlertKind, FleetAlertKind>, string>;

const STATE_REASONS: Partial<Record<DriveState, string>> = {
  absent: 'No drive answers',
  stale: 'The drive has stopped answering',
  'not-ready': 'The drive is not ready',
};

/** An alert as a chassis's server exports it. */
export interface Raised {
  kind: AlertKind;
  severity: Severity;
  reason: string;
  raised_at: string;
}

/** What the fleet knows of a slot besides its latest series. */
export interface Context {
  id: string;
  chassis: string;
  trend: Trend;
  sample: Sample | null;
}

function warningsOf(scrape: Scrape): Warning[] | null {
  const flags = scrape.all('critical_warning');
  if (flags.length === 0) return null;
  return flags.filter(({ value }) => value === 1).map(({ labels }) => labels.warning as Warning);
}

/** The gravest first. Metrics carry no sentences, so the reason is made from the kind and the flags. */
export function alertsOf(scrape: Scrape): Raised[] {
  const alerts = scrape.all('alert_raised_timestamp_seconds').map(({ labels, value }): Raised => {
    const kind = labels.kind as AlertKind;
    const flags = kind === 'warning' ? (warningsOf(scrape) ?? []) : [];
    const words = ALERT_REASONS[kind] ?? kind;
    return {
      kind,
      severity: labels.severity === 'critical' ? 'critical' : 'warning',
      reason: flags.length > 0 ? `${words}: ${flags.join(', ')}` : words,
      raised_at: isoTime(timeMsOf(value) ?? 0),
    };
  });
  return alerts.sort((a, b) => Number(b.severity === 'critical') - Number(a.severity === 'critical'));
}

function fdpOf(
  { hbmw, mbmw, mbe }: Pick<Sample, 'hbmw' | 'mbmw' | 'mbe'>,
  waf_interval: number | null,
): FdpFigures | null {
  if (hbmw === null || mbmw === null || mbe === null) return null;
  // A counter that has stopped at all ones gives no ratio.
  const isUsable = Number(hbmw) > 0 && Math.max(Number(hbmw), Number(mbmw)) < 3.4e38;
  return { hbmw, mbmw, mbe, waf: isUsable ? Number(mbmw) / Number(hbmw) : null, waf_interval };
}

/** Only groups with FDP on have series. A chassis on version 0.1 names no group. */
function groupsOf(sample: Sample | null): EnduranceGroupItem[] {
  return (sample?.groups ?? []).map((group) => {
    const fdp = fdpOf(group, group.host_bytes > 0 ? group.media_bytes / group.host_bytes : null);
    return { id: group.id, fdp_state: 'on', fdp, write_amplification: amplificationOf(fdp) };
  });
}

function stretchedOf(scrape: Scrape): DriveItem['stretched'] {
  const interval_seconds = scrape.value('poll_actual_interval_seconds');
  const health_interval_seconds = scrape.value('health_actual_interval_seconds');
  if (interval_seconds === null || health_interval_seconds === null) return null;
  return { interval_seconds, health_interval_seconds };
}

export function itemOf(scrape: Scrape, { id, chassis, trend, sample }: Context): DriveItem {
  const { target = '', bus = '', label, serial, model, firmware, protocol, fdp_state, simulated } = scrape.info ?? {};
  const named = scrape.all('drive_state')[0]?.labels.state;
  const state = DRIVE_STATES.find((each) => each === named) ?? 'stale';
  const alerts = alertsOf(scrape);
  const ownReason = STATE_REASONS[state];
  const temperature_celsius = scrape.value('temperature_celsius');
  const interval_seconds = scrape.value('poll_interval_seconds') ?? 0;
  const polledMs = scrape.timeMs('last_poll_timestamp_seconds');
  const fdp = fdpOf(scrape.fdpCounters(), scrape.value('fdp_interval_write_amplification_ratio'));
  return {
    id,
    target,
    bus,
    chassis,
    state,
    trend,
    temperature_celsius,
    label: label ?? null,
    simulated: simulated === 'true',
    identity: serial ? id : null,
    serial: serial ?? null,
    model: model ?? null,
    firmware: firmware ?? null,
    capacity_bytes: scrape.counter('capacity_bytes'),
    protocol: (protocol as DriveItem['protocol'] | undefined) ?? null,
    reasons: ownReason ? [ownReason] : alerts.filter(({ kind }) => kind !== 'waf').map(({ reason }) => reason),
    state_since: isoTime(scrape.timeMs('drive_state_timestamp_seconds') ?? 0),
    updated_at: polledMs === null ? null : isoTime(polledMs),
    interval_seconds,
    health_interval_seconds: scrape.value('health_interval_seconds') ?? interval_seconds,
    stretched: stretchedOf(scrape),
    temperature_status: temperature_celsius === null ? null : 'measured',
    percent_used: scrape.percent('life_used_ratio'),
    avail_spare: scrape.percent('available_spare_ratio'),
    warnings: warningsOf(scrape),
    warnings_raw: null,
    unchecked: false,
    fdp_state: (fdp_state as FdpState | undefined) ?? null,
    fdp,
    endurance_groups: groupsOf(sample),
    ...lifespanIn(scrape, fdp),
    active_alerts: alerts.length,
    alerts,
    read_bytes_per_second: sample?.read_rate ?? null,
    write_bytes_per_second: sample?.write_rate ?? null,
  };
}

/** `scrape` holds what is read for this drive alone. */
export function detailOf(item: DriveItem, scrape: Scrape, instance: string): DriveDetail {
  const { state, state_since: since } = item;
  const composite = {
    index: 0,
    celsius: item.temperature_celsius,
    warning_celsius: scrape.value('temperature_warning_threshold_celsius'),
    critical_celsius: scrape.value('temperature_critical_threshold_celsius'),
  };
  const others = scrape.sensors().map((sensor) => ({ ...sensor, warning_celsius: null, critical_celsius: null }));
  return {
    ...NO_INVENTORY,
    ...item,
    pages: [],
    findings: state === 'ok' ? [] : item.reasons.map((reason) => ({ state, reason, since })),
    vendor_id: null,
    nvme_version: null,
    port0_link_up: null,
    port1_link_up: null,
    smart: null,
    sensors: [composite, ...others],
    notes: [`Metrics hold figures only. Inventory, events and the bus are on the chassis's own server, ${instance}`],
  };
}
