import {
  ascii,
  bits,
  flag,
  list,
  namesByValue,
  nested,
  raw,
  struct,
  u128,
  u16,
  u32,
  u64,
  u8,
} from '../layout/index.js';
import type { Decoded, Field } from '../layout/index.js';
import { BYTES, HOURS, MILLISECONDS, SANITIZE_PROGRESS } from '../present/displays.js';
import { LOG_ID } from './admin.js';
import { COMMIT_ACTION } from './admin-management.js';
import { smartLog } from './smart.js';
import { telemetryHeader } from './telemetry.js';
import { timestamp } from './units.js';

const HEX = { hex: true };

/** The low bits of the log specific field. The log can be read only through a context, of which a drive has one. */
export const EVENT_LOG_ACTION = { read: 0, establish: 1, release: 2, establishUnlessThere: 3 } as const;

/** The bit of this log's entry in log 00h which says that the drive has `establishUnlessThere`. */
export const HAS_ESTABLISH_UNLESS_THERE = 1 << 16;

/** The unit of PELS in Identify Controller. */
export const EVENT_LOG_UNIT_BYTES = 64 * 1024;

export const PERSISTENT_EVENT = {
  smartSnapshot: 0x01,
  firmwareCommit: 0x02,
  timestampChange: 0x03,
  powerOnOrReset: 0x04,
  hardwareError: 0x05,
  namespaceChange: 0x06,
  formatStart: 0x07,
  formatCompletion: 0x08,
  sanitizeStart: 0x09,
  sanitizeCompletion: 0x0a,
  setFeature: 0x0b,
  telemetryCreated: 0x0c,
  thermalExcursion: 0x0d,
  vendorSpecific: 0xde,
  tcgDefined: 0xdf,
} as const;

export const HARDWARE_ERROR = {
  pcieCorrectable: 0x01,
  pcieUncorrectable: 0x02,
  pcieFatal: 0x03,
  pcieLinkChange: 0x04,
  pcieLinkDown: 0x05,
  criticalWarning: 0x06,
  enduranceGroupWarning: 0x07,
  unsafeShutdown: 0x08,
  controllerFatal: 0x09,
  mediaError: 0x0a,
  readyTimeout: 0x0b,
} as const;

export const THERMAL_THRESHOLD = {
  warning: 0x01,
  critical: 0x02,
  lightThrottling: 0x03,
  heavyThrottling: 0x04,
  ownThrottling: 0x05,
  normal: 0x88,
  unthrottled: 0x89,
  under: 0xb0,
} as const;

/** The kind of port that an event or a context came through. */
export const EVENT_PORT = { notReported: 0, host: 1, management: 2, none: 3 } as const;
const PORT_NAMES = { names: namesByValue(EVENT_PORT) };

/** A timestamp as one number with its attribute bits, which is how nvme-cli gives it. `timestampOf` takes it apart. */
const wholeTimestamp = (offset: number, label: string): Field<bigint> => u64(offset, label, HEX);
const WHOLE = wholeTimestamp(0, 'Timestamp');

export function timestampOf(whole: bigint): Decoded<typeof timestamp> {
  const bytes = new Uint8Array(timestamp.size);
  WHOLE.write(bytes, 0, whole);
  return timestamp.read(bytes);
}

export function wholeOf(parts: Decoded<typeof timestamp>): bigint {
  return WHOLE.read(timestamp.encode(parts), 0);
}

export const eventLogHeader = struct('Persistent Event log', 'NVMe 2.0, Figure 224', 512, {
  log_id: u8(0, 'Log', HEX),
  total_num_of_events: u32(4, 'Events'),
  total_log_len: u64(8, 'Length', BYTES),
  log_revision: u8(16, 'Revision'),
  log_header_len: u16(18, 'Header length after this field', { unit: 'bytes' }),
  timestamp: wholeTimestamp(20, 'Time of the context'),
  power_on_hours: u128(28, 'Power-on hours', HOURS),
  power_cycle_count: u64(44, 'Power cycles'),
  pci_vid: u16(52, 'PCI vendor', HEX),
  pci_ssvid: u16(54, 'PCI subsystem vendor', HEX),
  sn: ascii(56, 20, 'Serial number'),
  mn: ascii(76, 40, 'Model'),
  subnqn: ascii(116, 256, 'Subsystem NQN', '\0'),
  gen_number: u16(372, 'Generation'),
  rci: u32(374, 'Reporting context', HEX),
  context_port_type: bits(374, 16, 2, 'Port that took the context', PORT_NAMES),
  context_existed: flag(374, 18, 'The context was there before this command'),
  seb: raw(480, 32, 'Supported events, a bit for each type'),
});
export type EventLogHeader = Decoded<typeof eventLogHeader>;

/** The bytes of the log's header that its length field does not count. */
export const UNCOUNTED_LOG_HEADER_BYTES = 20;

export function isEventLog(bytes: Uint8Array): boolean {
  const { log_id, log_header_len } = eventLogHeader.read(bytes);
  return log_id === LOG_ID.persistentEvents && log_header_len + UNCOUNTED_LOG_HEADER_BYTES === eventLogHeader.size;
}

export const eventHeader = struct('Event', 'NVMe 2.0, Figure 225', 24, {
  etype: u8(0, 'Type', { hex: true, names: namesByValue(PERSISTENT_EVENT) }),
  event_type_rev: u8(1, 'Revision'),
  event_header_len: u8(2, 'Header length after this field', { unit: 'bytes' }),
  event_header_additional_info: u8(3, 'Port type', PORT_NAMES),
  ctrl_id: u16(4, 'Controller'),
  event_time_stamp: wholeTimestamp(6, 'Time'),
  port_id: u16(14, 'Port'),
  vu_info_len: u16(20, "Length of the vendor's information", { unit: 'bytes' }),
  event_len: u16(22, 'Length after the header', { unit: 'bytes' }),
});
export type EventHeader = Decoded<typeof eventHeader>;

/** The bytes of an event header that its length field does not count. */
export const UNCOUNTED_HEADER_BYTES = 3;

const controllerReset = struct('Controller', 'NVMe 2.0, Figure 231', 36, {
  ctrl_id: u16(0, 'Controller'),
  fw_act: u8(2, 'Firmware activation', { names: { 0: 'none', 1: 'done', 2: 'failed' } }),
  op_in_prog: u8(3, 'In progress', { flags: { format: 1 } }),
  ctrl_power_cycle: u32(16, 'Power cycles'),
  power_on_ml_secs: u64(20, 'Power-on time', MILLISECONDS),
  ctrl_time_stamp: wholeTimestamp(28, 'Time'),
});

const wholeEntries = (offset: number, size: number) => (bytes: Uint8Array, base: number) =>
  Math.max(0, Math.floor((bytes.length - base - offset) / size));

/** The data of each event whose layout is known. Each is read from bytes that end where the event does. */
export const EVENT_DATA = {
  smartSnapshot: smartLog,
  firmwareCommit: struct('Firmware commit', 'NVMe 2.0, Figure 228', 22, {
    old_fw_rev: ascii(0, 8, 'Old revision'),
    new_fw_rev: ascii(8, 8, 'New revision'),
    fw_commit_action: u8(16, 'Action', { names: namesByValue(COMMIT_ACTION) }),
    fw_slot: u8(17, 'Slot'),
    sct_fw: u8(18, 'Status code type'),
    sc_fw: u8(19, 'Status code', HEX),
    vu_assign_fw_commit_rc: u16(20, "The vendor's result", HEX),
  }),
  timestampChange: struct('Timestamp change', 'NVMe 2.0, Figure 229', 16, {
    prev_ts: wholeTimestamp(0, 'Time before'),
    ml_secs_since_reset: u64(8, 'Time since reset', MILLISECONDS),
  }),
  powerOnOrReset: struct('Power-on or reset', 'NVMe 2.0, Figure 230', 8, {
    fw_rev: ascii(0, 8, 'Firmware revision'),
    controllers: list(8, nested(0, controllerReset), 'Controllers', wholeEntries(8, controllerReset.size)),
  }),
  hardwareError: struct('Hardware error', 'NVMe 2.0, Figure 232', 4, {
    nss_hw_err_code: u16(0, 'Error', { names: namesByValue(HARDWARE_ERROR) }),
    information: list(4, u8(0, 'Byte', HEX), 'Further information', wholeEntries(4, 1)),
  }),
  namespaceChange: struct('Namespace change', 'NVMe 2.0, Figure 236', 48, {
    nsmgt_cdw10: u32(0, 'Dword 10 of the command', HEX),
    nsze: u64(8, 'Size'),
    nscap: u64(24, 'Capacity'),
    flbas: u8(32, 'LBA format', HEX),
    dps: u8(33, 'Protection settings', HEX),
    nmic: u8(34, 'Sharing', HEX),
    ana_grp_id: u32(36, 'ANA group'),
    nvmset_id: u16(40, 'NVM set'),
    endgid: u16(42, 'Endurance group'),
    nsid: u32(44, 'Namespace', HEX),
  }),
  formatStart: struct('Format start', 'NVMe 2.0, Figure 237', 12, {
    nsid: u32(0, 'Namespace', HEX),
    fna: u8(4, 'Format attributes', HEX),
    format_nvm_cdw10: u32(8, 'Dword 10 of the command', HEX),
  }),
  formatCompletion: struct('Format completion', 'NVMe 2.0, Figure 238', 12, {
    nsid: u32(0, 'Namespace', HEX),
    smallest_fpi: u8(4, 'Least that was left', { unit: '%' }),
    format_nvm_status: u8(5, 'Outcome', { flags: { error: 1, incomplete: 2 } }),
    compln_info: u16(6, "The vendor's result", HEX),
    status_field: u32(8, 'Status', HEX),
  }),
  sanitizeStart: struct('Sanitize start', 'NVMe 2.0, Figure 239', 12, {
    SANICAP: u32(0, 'Sanitize capabilities', HEX),
    sani_cdw10: u32(4, 'Dword 10 of the command', HEX),
    sani_cdw11: u32(8, 'Dword 11 of the command', HEX),
  }),
  sanitizeCompletion: struct('Sanitize completion', 'NVMe 2.0, Figure 240', 8, {
    sani_prog: u16(0, 'Progress', SANITIZE_PROGRESS),
    sani_status: u16(2, 'Status', HEX),
    cmpln_info: u16(4, "The vendor's result", HEX),
  }),
  setFeature: struct('Set Features', 'NVMe 2.0, Figure 241', 8, {
    dword_count: bits(0, 0, 3, 'Command dwords'),
    buffer_bytes: u16(2, 'Data', { unit: 'bytes' }),
    fid: u8(4, 'Feature', HEX),
    dwords: list(4, u32(0, 'Dword', HEX), 'Dwords from 10 on', (bytes, base) => (bytes[base] ?? 0) & 7),
  }),
  telemetryCreated: telemetryHeader,
  thermalExcursion: struct('Thermal excursion', 'NVMe 2.0, Figure 243', 2, {
    over_temp: u8(0, 'Past the threshold by', { unit: 'K' }),
    threshold: u8(1, 'Threshold', { hex: true, names: namesByValue(THERMAL_THRESHOLD) }),
  }),
} as const;

export type EventKind = keyof typeof EVENT_DATA;
export type EventData<Kind extends EventKind> = Decoded<(typeof EVENT_DATA)[Kind]>;

export interface PersistentEvent {
  /** Where its header and its data lie in the log. */
  offset: number;
  dataOffset: number;
  header: EventHeader;
  /** Null for a type of no known layout, and for data too short for its layout. */
  kind: EventKind | null;
  vendorBytes: Uint8Array;
  data: Uint8Array;
}

const KINDS = new Map<number, EventKind>(
  (Object.keys(EVENT_DATA) as EventKind[]).map((kind) => [PERSISTENT_EVENT[kind], kind]),
);

/** In the log's own order. It stops at the first event that is not all there, or whose lengths cannot be right. */
export function persistentEvents(log: Uint8Array): PersistentEvent[] {
  const { total_num_of_events, total_log_len } = eventLogHeader.read(log);
  const end = Math.min(log.length, Number(total_log_len));
  const events: PersistentEvent[] = [];
  for (let offset = eventLogHeader.size; events.length < total_num_of_events;) {
    const header = eventHeader.read(log, offset);
    const headerBytes = header.event_header_len + UNCOUNTED_HEADER_BYTES;
    const dataOffset = offset + headerBytes + header.vu_info_len;
    const next = offset + headerBytes + header.event_len;
    if (headerBytes < eventHeader.size || dataOffset > next || next > end) break;

    const data = log.subarray(dataOffset, next);
    const known = KINDS.get(header.etype);
    const kind = known && EVENT_DATA[known].sizeIn(data) <= data.length ? known : null;
    events.push({
      offset,
      dataOffset,
      header,
      kind,
      vendorBytes: log.subarray(offset + headerBytes, dataOffset),
      data,
    });
    offset = next;
  }
  return events;
}
