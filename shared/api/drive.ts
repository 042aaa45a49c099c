import type { Json } from '../json.js';
import type { TemperatureStatus, Warning } from '../mi/health.js';
import type { ControllerInformation, PortInformation } from '../mi/structures.js';
import type { FdpConfiguration } from '../nvme/fdp.js';
import type { UuidEntry } from '../nvme/identify-lists.js';
import type { ErrorEntry } from '../nvme/logs.js';
import type { OcpSmartLog } from '../nvme/ocp.js';
import type { SmartLog } from '../nvme/smart.js';
import type { PageScope } from '../pages/page.js';
import type { Vpd } from '../vpd/index.js';
import type { LifespanFigures, WriteAmplification } from './life.js';

/** ISO 8601 in UTC, with milliseconds. */
export type Time = string;

/** A 64- or 128-bit count in decimal digits. */
export type Counter = string;

export const DRIVE_STATES = ['ok', 'warning', 'critical', 'not-ready', 'stale', 'absent'] as const;
export type DriveState = (typeof DRIVE_STATES)[number];

export type FdpState = 'unsupported' | 'off' | 'on';

export interface FdpFigures {
  hbmw: Counter;
  mbmw: Counter;
  mbe: Counter;
  /** Over the counters' lifetime; null until the host has written. */
  waf: number | null;
  /** Over the last interval; null while the host is idle and just after the counters were reset. */
  waf_interval: number | null;
}

export interface EnduranceGroupItem {
  id: number;
  fdp_state: FdpState | null;
  fdp: FdpFigures | null;
  write_amplification: WriteAmplification | null;
}

/** The last minutes for sparklines, oldest first. A null is a step without a reading. */
export interface Trend {
  step_seconds: number;
  temperature_celsius: (number | null)[];
  percent_used: (number | null)[];
  waf: (number | null)[];
}

export interface AlertBrief {
  kind: string;
  severity: 'warning' | 'critical';
  reason: string;
  raised_at: Time;
}

/** A slot and the drive in it. A `stale` drive keeps its last figures; those of an `absent` or `not-ready` one are null. */
export interface DriveItem extends LifespanFigures {
  /** Names the slot, so it outlasts a swap. Letters, digits, `.`, `_` and `-`. */
  id: string;
  target: string;
  /** The slot's name in the configuration. */
  label: string | null;
  chassis: string;
  bus: string;
  simulated: boolean;
  /** Names the drive itself, wherever it is put; history is kept under it. Null until a drive has answered. */
  identity: string | null;
  serial: string | null;
  model: string | null;
  firmware: string | null;
  capacity_bytes: Counter | null;
  /** `basic` when only Basic Management and VPD are in reach, and `admin` on a link with only Admin commands, as in band. */
  protocol: 'mctp' | 'basic' | 'admin' | null;
  state: DriveState;
  /** Why the state is not `ok`, the gravest first. */
  reasons: string[];
  state_since: Time;
  /** When the drive last answered a health poll: the age of the data counts from here. */
  updated_at: Time | null;
  /** How often the figures are wished, and the health polls. */
  interval_seconds: number;
  health_interval_seconds: number;
  /** How often they really come, when the bus has no time for those wishes. */
  stretched: { interval_seconds: number; health_interval_seconds: number } | null;
  temperature_celsius: number | null;
  temperature_status: TemperatureStatus | null;
  percent_used: number | null;
  avail_spare: number | null;
  warnings: Warning[] | null;
  /** The warning byte as it was sent, in which a clear bit warns. */
  warnings_raw: number | null;
  /** The PEC is waived for this drive, so nothing vouches for its figures. */
  unchecked: boolean;
  /** Null when it cannot be known, as over Basic Management. */
  fdp_state: FdpState | null;
  /** Of the first endurance group with FDP on. */
  fdp: FdpFigures | null;
  endurance_groups: EnduranceGroupItem[];
  /** How many alerts are active for the slot. */
  active_alerts: number;
  /** Those alerts, the gravest first. One for write amplification leaves the state `ok`. */
  alerts: AlertBrief[];
  /** Bytes a second that the host moved over the last interval. */
  read_bytes_per_second: number | null;
  write_bytes_per_second: number | null;
  trend: Trend;
}

/** One ground of a verdict, and since when it has held. */
export interface Finding {
  state: Exclude<DriveState, 'ok'>;
  reason: string;
  since: Time;
}

export interface Sensor {
  /** 0 is the composite temperature; 1 to 8 are the sensors of the SMART log. */
  index: number;
  celsius: number | null;
  warning_celsius: number | null;
  critical_celsius: number | null;
}

export interface ControllerDetail extends ControllerInformation {
  id: number;
}

export interface NamespaceDetail {
  nsid: number;
  /** `nvm`, `key-value`, `zoned`, or the identifier in hex. */
  command_set: string;
  size_bytes: Counter | null;
  used_bytes: Counter | null;
  block_bytes: number | null;
  metadata_bytes: number | null;
  shared: boolean | null;
  endurance_group: number | null;
  /** The controllers to which it is attached. */
  controllers: number[];
}

export interface FirmwareSlot {
  slot: number;
  revision: string | null;
  active: boolean;
  /** It becomes active at the next reset. */
  next: boolean;
}

export interface FdpHandle {
  id: number;
  isolation: 'initial' | 'persistent' | null;
  use: 'unused' | 'host' | 'controller' | null;
}

export interface FdpDetail {
  endurance_group: number;
  /** The index into `configurations` of the one in use; null while FDP is off. */
  active_configuration: number | null;
  configurations: Json<FdpConfiguration>[];
  /** Empty while FDP is off. */
  handles: FdpHandle[];
}

/** `due` has not been tried yet, `failing` will be tried again, and `off` waits for the host to switch FDP on. */
export const PAGE_STATES = ['fresh', 'due', 'failing', 'unsupported', 'off'] as const;
export type PageState = (typeof PAGE_STATES)[number];

/** One thing that the monitor reads from a drive, in one scope. */
export interface PageFact {
  name: string;
  /** The same for people. */
  title: string;
  scope: PageScope;
  /** The controller, endurance group or namespace. */
  scope_id: number | null;
  state: PageState;
  /** Why the last try gave no value. */
  reason: string | null;
  /** Since when every try has failed or been refused. Null for a page that the drive does not list. */
  failing_since: Time | null;
  /** Of the last good value. */
  read_at: Time | null;
  age_seconds: number | null;
  /** That value, for a log page: its fields as `decode` names them. */
  value: object | null;
}

/** What changes seldom or never. */
export interface Inventory {
  mi_version: string | null;
  subsystem_nqn: string | null;
  vpd: Json<Vpd> | null;
  ports: (PortInformation & { id: number })[] | null;
  controllers: ControllerDetail[] | null;
  firmware_slots: FirmwareSlot[] | null;
  namespaces: NamespaceDetail[] | null;
  uuids: UuidEntry[] | null;
  ocp: Json<OcpSmartLog> | null;
  /** Newest first, without the unused entries. */
  error_log: Json<ErrorEntry>[] | null;
  /** Of the first endurance group with FDP on, or else of the first. */
  fdp_detail: FdpDetail | null;
  /** Of each endurance group that has FDP configurations. */
  fdp_details: FdpDetail[];
}

export const NO_INVENTORY: Inventory = {
  mi_version: null,
  subsystem_nqn: null,
  vpd: null,
  ports: null,
  controllers: null,
  firmware_slots: null,
  namespaces: null,
  uuids: null,
  ocp: null,
  error_log: null,
  fdp_detail: null,
  fdp_details: [],
};

/** Everything known of a drive. A part is null when the drive lacks it or it has not been read yet. */
export interface DriveDetail extends DriveItem, Inventory {
  findings: Finding[];
  vendor_id: number | null;
  nvme_version: string | null;
  port0_link_up: boolean | null;
  port1_link_up: boolean | null;
  sensors: Sensor[];
  smart: Json<SmartLog> | null;
  pages: PageFact[];
  /** What the monitor does without on this drive, and why: a refused command, no way to receive MCTP. */
  notes: string[];
}

/** A drive that has history, whether or not it is still in a slot. */
export interface KnownDrive {
  identity: string;
  serial: string | null;
  model: string | null;
  /** The slot in which it was last seen. */
  last_slot: string;
  first_seen_at: Time;
  last_seen_at: Time;
}
