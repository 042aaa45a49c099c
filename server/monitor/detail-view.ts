import { NO_INVENTORY } from '../../shared/api/drive.js';
import type {
  DriveDetail,
  DriveItem,
  FdpDetail,
  FdpHandle,
  FirmwareSlot,
  Inventory,
  PageFact,
  Sensor,
} from '../../shared/api/drive.js';
import { isoTime } from '../../shared/clock.js';
import { toJson } from '../../shared/json.js';
import { FDP_ATTRIBUTE, HANDLE_TYPE } from '../../shared/nvme/fdp.js';
import type { FdpConfiguration } from '../../shared/nvme/fdp.js';
import { versionText } from '../../shared/nvme/identify-controller.js';
import { sensorsCelsius } from '../../shared/nvme/smart.js';
import { fwLogPage } from '../../shared/pages/fw-log.js';
import { idCtrlPage } from '../../shared/pages/id-ctrl.js';
import { LOG_PAGES, PAGES } from '../../shared/pages/index.js';
import { ocpSmartPage } from '../../shared/pages/ocp-smart.js';
import { ratingOf } from '../../shared/rules/facts.js';
import { limitsOf } from '../../shared/rules/limits.js';
import type { Fact } from './fact.js';
import type { Facts, ScopeId, Topic } from './facts.js';
import { itemOf, shownStatus, shownValue } from './slot-view.js';
import type { SlotState } from './slot-view.js';
import { FDP_CONFIGURATIONS, FDP_USAGE, WHILE_FDP_IS_ON } from './sources/fdp.js';
import { CAPACITY, NAMESPACES, PORTS, SENSOR_LIMITS, UUIDS, VPD } from './sources/inventory.js';
import { ERROR_LOG, isFdpOn, SMART, topicOf } from './sources/pages.js';

// All that is known of a slot, as the API gives it.

const ISOLATION: Readonly<Record<number, FdpHandle['isolation']>> = {
  [HANDLE_TYPE.initiallyIsolated]: 'initial',
  [HANDLE_TYPE.persistentlyIsolated]: 'persistent',
};
const USE = ['unused', 'host', 'controller'] as const;
const CONTROLLER_POLL: Topic = { name: 'mi-controller-health', scope: 'subsystem' };

const TITLES: Readonly<Record<string, string>> = {
  ...Object.fromEntries(PAGES.map(({ name, structure }) => [name, structure.title])),
  [CONTROLLER_POLL.name]: 'Controller health poll',
  [VPD.name]: 'Vital product data',
  [PORTS.name]: 'Ports and controllers',
  [CAPACITY.name]: 'Capacity and subsystem NQN',
  [SENSOR_LIMITS.name]: 'Temperature thresholds',
  [NAMESPACES.name]: 'Namespaces',
  'fdp-host-events': 'FDP host events',
  'fdp-controller-events': 'FDP controller events',
};

function isolationOf(fitting: readonly FdpConfiguration[], handle: number): FdpHandle['isolation'] {
  const [type, ...others] = new Set(fitting.map(({ ruhs }) => ruhs[handle]?.ruht));
  return others.length === 0 ? (ISOLATION[type ?? 0] ?? null) : null;
}

/** The feature that names the configuration in use is prohibited out of band, so it is known only if one alone fits. */
function fdpDetailOf(facts: Facts, group: ScopeId | undefined): FdpDetail | null {
  const configs = facts.value(FDP_CONFIGURATIONS, group)?.configs;
  if (group == null || !configs) return null;
  const usage = isFdpOn(facts, group) ? facts.value(FDP_USAGE, group)?.ruhus : undefined;
  const fitting = configs.filter(({ nruh, fdpa }) => nruh === usage?.length && fdpa & FDP_ATTRIBUTE.valid);
  const [only] = fitting.length === 1 ? fitting : [];
  return {
    endurance_group: group,
    active_configuration: only ? configs.indexOf(only) : null,
    configurations: toJson(configs),
    handles: (usage ?? []).map(({ ruha }, id) => ({ id, isolation: isolationOf(fitting, id), use: USE[ruha] ?? null })),
  };
}

function firmwareSlotsOf(facts: Facts): FirmwareSlot[] | null {
  const log = facts.value(topicOf(fwLogPage));
  if (!log) return null;
  const count = ((facts.nameplate.summary?.frmw ?? 0) >> 1) & 7;
  return log.frs.slice(0, count).map((revision, index) => ({
    slot: index + 1,
    revision: revision || null,
    active: index + 1 === log.active_slot,
    next: index + 1 === log.next_slot,
  }));
}

function inventoryOf(facts: Facts): Inventory {
  const errors = facts.value(ERROR_LOG)?.errors.filter(({ error_count }) => error_count > 0n);
  const groups = [...facts.each(FDP_CONFIGURATIONS).keys()];
  return {
    ...NO_INVENTORY,
    ...facts.value(PORTS),
    subsystem_nqn: facts.value(CAPACITY)?.subnqn || null,
    vpd: toJson(facts.value(VPD)),
    firmware_slots: firmwareSlotsOf(facts),
    namespaces: facts.value(NAMESPACES)?.map(({ detail }) => detail) ?? null,
    uuids: facts.value(UUIDS),
    ocp: toJson(facts.value(topicOf(ocpSmartPage))),
    error_log: toJson(errors ?? null),
    fdp_detail: fdpDetailOf(facts, groups.find((id) => isFdpOn(facts, id)) ?? groups[0]),
    fdp_details: groups.flatMap((group) => fdpDetailOf(facts, group) ?? []),
  };
}

function sensorsOf(slot: SlotState, item: DriveItem): Sensor[] {
  const facts = slot.occupant?.collector.facts;
  const summary = facts?.nameplate.summary;
  const { warning, critical } = limitsOf(summary && ratingOf(summary), slot.settings.thresholds).celsius;
  const composite = {
    index: 0,
    celsius: item.temperature_celsius,
    warning_celsius: warning,
    critical_celsius: critical,
  };
  const smart = shownValue(slot, SMART);
  const limits = facts?.value(SENSOR_LIMITS) ?? [];
  const others = (smart ? sensorsCelsius(smart) : []).map((celsius, at) => ({
    index: at + 1,
    celsius,
    warning_celsius: limits[at] ?? null,
    critical_celsius: null,
  }));
  return [composite, ...others.filter(({ celsius }) => celsius !== null)];
}

interface Entry {
  topic: Topic;
  id: ScopeId;
  fact: Fact;
}

function entriesOf({ poller, occupant, knowledge }: SlotState): Entry[] {
  const facts = occupant?.collector.facts;
  const protocol = knowledge?.health.protocol;
  const entries: Entry[] = [];
  if (protocol === 'mctp' || protocol === 'admin') {
    entries.push({
      topic: idCtrlPage,
      id: facts?.nameplate.controller ?? null,
      fact: poller.occupancy.identifier.fact,
    });
  }
  if (protocol === 'mctp' && knowledge?.controllers)
    entries.push({ topic: CONTROLLER_POLL, id: null, fact: knowledge.controllers });
  return [...entries, ...(facts?.all() ?? [])];
}

function pageFactOf({ topic, id, fact }: Entry, facts: Facts | undefined, nowMs: number): PageFact {
  const { readWallMs, failingSinceWallMs } = fact;
  const waitsForFdp = facts && WHILE_FDP_IS_ON.includes(topic) && isFdpOn(facts, id) === false;
  const isLogPage = LOG_PAGES.some(({ name }) => name === topic.name);
  return {
    name: topic.name,
    title: TITLES[topic.name] ?? topic.name,
    scope: topic.scope,
    scope_id: id,
    state: waitsForFdp ? 'off' : fact.state,
    reason: fact.reason,
    failing_since: waitsForFdp || failingSinceWallMs === null ? null : isoTime(failingSinceWallMs),
    read_at: readWallMs === null ? null : isoTime(readWallMs),
    age_seconds: readWallMs === null ? null : Math.round(nowMs - fact.readMs) / 1000,
    value: isLogPage ? toJson(fact.value as object | null) : null,
  };
}

function notesOf({ poller, knowledge }: SlotState, entries: readonly Entry[]): string[] {
  const health = knowledge?.health;
  const isWhole = health?.protocol === 'mctp' && poller.drive?.admin.readsWholeLogs;
  const gaps = entries.filter(
    ({ fact }) => (fact.state === 'failing' || fact.state === 'unsupported') && !fact.isUnlisted,
  );
  return [
    ...(health?.protocol === 'basic' ? [`Only Basic Management and VPD are in reach. ${health.mctpProblem}`] : []),
    ...(isWhole ? ['The drive refuses partial reads, so whole pages are read'] : []),
    ...poller.occupancy.endpoint.notes,
    ...new Set(gaps.map(({ topic, fact }) => `No ${topic.name} data: ${fact.reason}`)),
  ];
}

export function detailOf(slot: SlotState): DriveDetail {
  const item = itemOf(slot);
  const status = shownStatus(slot);
  const facts = slot.occupant?.collector.facts;
  const version = facts?.nameplate.summary?.ver;
  const entries = entriesOf(slot);
  return {
    ...item,
    ...(facts ? inventoryOf(facts) : NO_INVENTORY),
    findings: slot.findings,
    vendor_id: facts?.nameplate.vendorId ?? null,
    nvme_version: version ? versionText(version) : null,
    port0_link_up: status?.port0_link_up ?? null,
    port1_link_up: status?.port1_link_up ?? null,
    sensors: sensorsOf(slot, item),
    smart: toJson(shownValue(slot, SMART)),
    pages: entries.map((entry) => pageFactOf(entry, facts, slot.context.clock.nowMs())),
    notes: notesOf(slot, entries),
  };
}
