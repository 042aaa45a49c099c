import { array, ascii, list, namesByValue, nested, struct, u16, u32, u48, u64, u8 } from '../layout/index.js';
import type { Decoded, Display, Field } from '../layout/index.js';
import { COMMIT_ACTION } from './admin-management.js';
import { pageGuid } from './ocp.js';

// The layouts are those on which nvme-cli 2.11 and the Windows SDK's nvme.h agree.

const HEX = { hex: true };
const reference = (log: string): string => `OCP Datacenter NVMe SSD 2.0, log ${log}`;

/** Vendors use these identifiers for pages of their own too: only one that ends in its GUID is the OCP page. */
export const OCP_GUID = {
  firmwareHistory: 'd11cf3ac8ab24de2a3f6dab4769a796d',
  latencyMonitor: '85d45e58d4e643709c6c84d08cc07a92',
  capabilities: 'b7053c914b58495d98c9e1d10d054297',
  unsupportedRequirements: 'c7bb98b7d0324863bb2c23990e9c722f',
} as const;

const trailer = (size: number): { log_page_version: Field<number>; log_page_guid: Field<string> } => ({
  log_page_version: u16(size - 18, 'Log page version'),
  log_page_guid: pageGuid(size - 16),
});

export const MAX_ACTIVATIONS = 20;

export const firmwareActivation = struct('Activation', reference('C2h'), 64, {
  version_number: u8(0, 'Entry version'),
  entry_length: u8(1, 'Entry length', { unit: 'bytes' }),
  activation_count: u16(4, 'Number'),
  timestamp: u48(6, 'Timestamp', { unit: 'ms' }),
  timestamp_attributes: u8(12, 'Timestamp attributes', HEX),
  power_cycle_count: u64(22, 'Power cycles'),
  previous_firmware: ascii(30, 8, 'Old revision'),
  new_firmware: ascii(38, 8, 'New revision'),
  slot_number: u8(46, 'Slot'),
  commit_action_type: u8(47, 'Commit action', { names: namesByValue(COMMIT_ACTION) }),
  result: u16(48, 'Result', { hex: true, names: { 0: 'activated' } }),
});

const VALID_ENTRIES = u32(4, 'Entries');

/** A ring: once it is full, each activation takes the place of the oldest. */
export const ocpFirmwareHistoryLog = struct('OCP Firmware Activation History log', reference('C2h'), 4096, {
  log_identifier: u8(0, 'Log', HEX),
  valid_entries: VALID_ENTRIES,
  entries: list(8, nested(0, firmwareActivation), 'Activations', VALID_ENTRIES.read, MAX_ACTIVATIONS),
  ...trailer(4096),
});

/** The time of a latency that has not been seen. */
export const NO_LATENCY_STAMP = 2n ** 64n - 1n;
export const LATENCY_BUCKETS = 4;

const MILLISECONDS = { unit: 'ms' };
const STAMP = { show: (stamp: bigint) => (stamp === NO_LATENCY_STAMP ? 'none' : `${stamp} ms`) };
const FIVE_MINUTES: Display = { show: (units) => `${5 * units} min` };
export const thresholdMs = (units: number): number => 5 * (units + 1);
const THRESHOLD: Display = { show: (units) => `${thresholdMs(units)} ms` };

const counters = struct('Bucket', reference('C3h'), 16, {
  trim: u32(4, 'Deallocations'),
  write: u32(8, 'Writes'),
  read: u32(12, 'Reads'),
});
const stamps = struct('Bucket', reference('C3h'), 24, {
  trim: u64(0, 'Deallocation', STAMP),
  write: u64(8, 'Write', STAMP),
  read: u64(16, 'Read', STAMP),
});
const latencies = struct('Bucket', reference('C3h'), 6, {
  trim: u16(0, 'Deallocation', MILLISECONDS),
  write: u16(2, 'Write', MILLISECONDS),
  read: u16(4, 'Read', MILLISECONDS),
});

/** The counters run from bucket 0 up, and the times and latencies from bucket 3 down. */
const latencyBuckets = struct('Buckets', reference('C3h'), 186, {
  counters: array(0, LATENCY_BUCKETS, nested(0, counters), 'Slow commands'),
  stamps: array(64, LATENCY_BUCKETS, nested(0, stamps), 'Their times, from bucket 3 down'),
  latencies: array(160, LATENCY_BUCKETS, nested(0, latencies), 'Their latencies, from bucket 3 down'),
  stamp_units: u16(184, "Times that are by the host's clock", HEX),
});

/** Bucket 0 counts the commands that took from threshold A to B, and bucket 3 those that took D or more. */
export const ocpLatencyLog = struct('OCP Latency Monitor log', reference('C3h'), 512, {
  feature_status: u8(0, 'Monitor', { show: (status) => (status & 1 ? 'on' : 'off') }),
  active_bucket_timer: u16(2, 'Age of the active buckets', FIVE_MINUTES),
  active_bucket_timer_threshold: u16(4, 'Age at which they become the static ones', FIVE_MINUTES),
  active_thresholds: array(6, LATENCY_BUCKETS, u8(0, 'Threshold', THRESHOLD), 'Thresholds A to D'),
  active_latency_config: u16(10, 'Latencies that are the largest, not the first', HEX),
  active_latency_min_window: u8(12, 'Least time between two records', { show: (units) => `${100 * units} ms` }),
  active: nested(32, latencyBuckets, 'Active buckets'),
  static: nested(240, latencyBuckets, 'Static buckets'),
  debug_log_trigger_enable: u16(448, 'Counters that make a debug log', HEX),
  debug_log_measured_latency: u16(450, 'Latency that made the debug log', MILLISECONDS),
  debug_log_latency_stamp: u64(452, 'Its time', STAMP),
  debug_log_ptr: u16(460, 'Debug log pointer', HEX),
  debug_log_counter_trigger: u16(462, 'Its counter', HEX),
  debug_log_stamp_units: u8(464, "Its time is by the host's clock"),
  ...trailer(512),
});
export type OcpLatencyLog = Decoded<typeof ocpLatencyLog>;

const compliant = 1 << 15;

export const OCP_CAPABILITY = {
  management: { mctpOverSmbus: 1, mctpOverPcie: 2, basicManagement: 4, compliant },
  writeZeroes: { supported: 1, deallocate: 2, forceUnitAccess: 4, meetsIo5: 8, meetsIo6: 16, compliant },
  sanitize: { supported: 1, cryptoErase: 2, blockErase: 4, overwrite: 8, deallocate: 16, compliant },
  datasetManagement: { supported: 1, deallocate: 2, compliant },
  writeUncorrectable: { supported: 1, singleBlock: 2, mostBlocks: 4, meetsIo14: 8, compliant },
  fused: { compareAndWrite: 1, compliant },
} as const;

const POWER_STATE: Display = { show: (state) => (state & 0x80 ? `NVMe power state ${state & 0x1f}` : 'none') };

export const ocpCapabilitiesLog = struct('OCP Device Capabilities log', reference('C4h'), 4096, {
  pcie_exp_port: u16(0, 'PCIe ports'),
  oob_management_support: u16(2, 'Out-of-band management', { flags: OCP_CAPABILITY.management }),
  wz_cmd_support: u16(4, 'Write Zeroes', { flags: OCP_CAPABILITY.writeZeroes }),
  sanitize_cmd_support: u16(6, 'Sanitize', { flags: OCP_CAPABILITY.sanitize }),
  dsm_cmd_support: u16(8, 'Dataset Management', { flags: OCP_CAPABILITY.datasetManagement }),
  wu_cmd_support: u16(10, 'Write Uncorrectable', { flags: OCP_CAPABILITY.writeUncorrectable }),
  fused_operation_support: u16(12, 'Fused operations', { flags: OCP_CAPABILITY.fused }),
  min_valid_dssd_pwr_state: u16(14, 'Lowest DSSD power state', { unit: 'W' }),
  dssd_pwr_state_desc: array(16, 128, u8(0, 'Watts', POWER_STATE), 'DSSD power states'),
  ...trailer(4096),
});

const UNSUPPORTED_COUNT = u16(0, 'Unsupported requirements');

export const ocpUnsupportedLog = struct('OCP Unsupported Requirements log', reference('C5h'), 4096, {
  unsupported_count: UNSUPPORTED_COUNT,
  requirements: list(16, ascii(0, 16, 'Requirement', '\0'), 'Requirements', UNSUPPORTED_COUNT.read, 253),
  ...trailer(4096),
});
