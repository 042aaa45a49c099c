import type {
  AlertBrief,
  DriveItem,
  DriveState,
  EnduranceGroupItem,
  FdpState,
  Finding,
  KnownDrive,
} from '../../shared/api/drive.js';
import { NO_LIFESPAN } from '../../shared/api/life.js';
import type { Clock } from '../../shared/clock.js';
import { toJson } from '../../shared/json.js';
import type { StatusFigures } from '../../shared/mi/health-status.js';
import { writeAmplification } from '../../shared/nvme/fdp.js';
import { NEEDS_FDP } from '../../shared/pages/needs.js';
import type { SlotSettings } from '../config/slots.js';
import { mediumName } from '../link/target.js';
import type { Alerts } from './alerts.js';
import type { Collector } from './collector.js';
import type { Facts, ScopeId, Topic } from './facts.js';
import type { Figures } from './figures.js';
import { confirmedStatus } from './health-facts.js';
import type { Knowledge } from './health-facts.js';
import type { Lifespan } from './life/lifespan.js';
import type { Poller } from './poller.js';
import { FDP_STATISTICS } from './sources/fdp.js';
import { CAPACITY, ENDURANCE_GROUPS, VPD } from './sources/inventory.js';
import { isFdpOn, SMART } from './sources/pages.js';
import { TrendKeeper } from './trend.js';

// A slot as the API lists it.

/** The drive that is in the slot, or last was. */
export interface Occupant {
  identity: string;
  collector: Collector;
  figures: Figures;
  lifespan: Lifespan;
  powerCycles: bigint | null;
}

export interface SlotState {
  readonly settings: SlotSettings;
  readonly context: { chassis: string; clock: Clock; alerts: Alerts };
  readonly poller: Poller;
  readonly lastKnown: KnownDrive | undefined;
  readonly occupant: Occupant | null;
  readonly knowledge: Knowledge | null;
  readonly identity: string | null;
  readonly state: DriveState;
  readonly findings: Finding[];
  readonly stateSince: string;
  readonly updatedAt: string | null;
}

const seconds = (ms: number): number => Math.round(ms) / 1000;
const rounded = (rate: number | null | undefined): number | null => (rate == null ? null : Math.round(rate));

export function busOf({ target }: SlotSettings): string {
  return target.settings.busName ?? mediumName(target);
}

/** A stale drive keeps its last figures. */
export function shownStatus({ state, knowledge }: SlotState): StatusFigures | null {
  return state === 'absent' || state === 'not-ready' || !knowledge ? null : confirmedStatus(knowledge);
}

/** A page that fails on a drive that answers gives no figure, since it would pass for a new one. */
export function shownValue<T>(slot: SlotState, topic: Topic<T>, id?: ScopeId): T | null {
  const fact = slot.occupant?.collector.facts.get(topic, id);
  if (!fact || !shownStatus(slot)?.functional) return null;
  return slot.state === 'stale' || fact.state === 'due' ? fact.value : fact.freshValue;
}

/** From Identify, or else from a VPD that passes its checks. */
export function modelOf(facts: Facts): string | null {
  const vpd = facts.value(VPD);
  const fromVpd = vpd?.valid ? vpd.part_number || vpd.product_name : null;
  return facts.nameplate.summary?.mn ?? (fromVpd || null);
}

function capacityOf(facts: Facts): string | null {
  const vpd = facts.value(VPD);
  const bytes = facts.nameplate.summary ? facts.value(CAPACITY)?.tnvmcap : vpd?.valid && vpd.capacity_bytes;
  return bytes ? String(bytes) : null;
}

function fdpStateOf(facts: Facts, group: number): FdpState | null {
  if (facts.get(FDP_STATISTICS, group)?.isUnlisted) return 'unsupported';
  const isOn = isFdpOn(facts, group);
  if (isOn === null) return null;
  return isOn ? 'on' : 'off';
}

function groupsOf(slot: SlotState): EnduranceGroupItem[] {
  if (!slot.occupant) return [];
  const { collector, figures, lifespan } = slot.occupant;
  const isShown = shownStatus(slot)?.functional;
  return (collector.facts.value(ENDURANCE_GROUPS) ?? []).map((id) => {
    const statistics = shownValue(slot, FDP_STATISTICS, id);
    const waf_interval = figures.placements.get(id)?.intervalWaf ?? null;
    const fdp = statistics && { ...toJson(statistics), waf: writeAmplification(statistics), waf_interval };
    const write_amplification = isShown ? lifespan.amplificationOf(id) : null;
    return { id, fdp_state: fdpStateOf(collector.facts, id), fdp, write_amplification };
  });
}

function driveFdpState(facts: Facts | undefined, groups: readonly EnduranceGroupItem[]): FdpState | null {
  const summary = facts?.nameplate.summary;
  if (!summary) return null;
  if (!NEEDS_FDP.isMet(summary)) return 'unsupported';
  if (groups.some(({ fdp_state }) => fdp_state === 'on')) return 'on';
  return groups.length > 0 && groups.every(({ fdp_state }) => fdp_state === 'off') ? 'off' : null;
}

function paceOf({
  settings,
  poller,
}: SlotState): Pick<DriveItem, 'interval_seconds' | 'health_interval_seconds' | 'stretched'> {
  const { intervalMs, healthIntervalMs } = settings;
  const actualMs = poller.collector?.rhythm.actualMs ?? intervalMs;
  const isStretched = actualMs > intervalMs || poller.healthIntervalMs > healthIntervalMs;
  const actual = { interval_seconds: seconds(actualMs), health_interval_seconds: seconds(poller.healthIntervalMs) };
  return {
    interval_seconds: intervalMs / 1000,
    health_interval_seconds: healthIntervalMs / 1000,
    stretched: isStretched ? actual : null,
  };
}

function alertsOf({ context, settings }: SlotState): AlertBrief[] {
  return context.alerts
    .activeIn(settings.id)
    .map(({ kind, severity, reason, raised_at }) => ({ kind, severity, reason, raised_at }))
    .sort((a, b) => Number(b.severity === 'critical') - Number(a.severity === 'critical'));
}

export function itemOf(slot: SlotState): DriveItem {
  const { settings, context, occupant, lastKnown } = slot;
  const { target } = settings;
  const status = shownStatus(slot);
  const facts = occupant?.collector.facts;
  const protocol = slot.knowledge?.health.protocol ?? null;
  const sample = status?.functional ? occupant?.figures.sample : null;
  const groups = groupsOf(slot);
  const alerts = alertsOf(slot);
  return {
    id: settings.id,
    target: target.text,
    label: settings.label,
    chassis: context.chassis,
    bus: busOf(settings),
    simulated: target.kind === 'sim',
    identity: slot.identity,
    serial: facts?.nameplate.serial ?? lastKnown?.serial ?? null,
    model: facts ? modelOf(facts) : (lastKnown?.model ?? null),
    firmware: facts?.nameplate.summary?.fr ?? null,
    capacity_bytes: facts ? capacityOf(facts) : null,
    protocol,
    state: slot.state,
    reasons: slot.findings.map(({ reason }) => reason),
    state_since: slot.stateSince,
    updated_at: slot.updatedAt,
    ...paceOf(slot),
    temperature_celsius: status?.temperature_celsius ?? null,
    temperature_status: status?.temperature_status ?? null,
    percent_used: status?.percent_used ?? null,
    avail_spare: shownValue(slot, SMART)?.avail_spare ?? null,
    warnings: status?.warnings ?? null,
    warnings_raw: status?.warnings_raw ?? null,
    unchecked: status !== null && protocol === 'basic' && !target.settings.checkPec,
    fdp_state: driveFdpState(facts, groups),
    fdp: groups.find(({ fdp_state }) => fdp_state === 'on')?.fdp ?? null,
    endurance_groups: groups,
    ...(occupant && status?.functional ? occupant.lifespan.figures : NO_LIFESPAN),
    active_alerts: alerts.length,
    alerts,
    read_bytes_per_second: rounded(sample?.read_rate),
    write_bytes_per_second: rounded(sample?.write_rate),
    trend: (occupant?.figures.trend ?? new TrendKeeper(settings.intervalMs)).at(context.clock.nowMs()),
  };
}
