import {
  array,
  ascii,
  bits,
  flag,
  list,
  namesByValue,
  nested,
  struct,
  u128,
  u16,
  u32,
  u64,
  u8,
} from '../layout/index.js';
import type { Decoded, Struct } from '../layout/index.js';
import { WARNING_FLAGS } from '../mi/health.js';
import {
  coarseBytesIn,
  COUNT,
  HOURS,
  LIFE_USED,
  NOT_REPORTED,
  PERCENT,
  SANITIZE_PROGRESS,
  SECONDS,
  unlessZero,
} from '../present/displays.js';
import { nvmeStatusText } from './status.js';
import { ENDURANCE_UNIT_BYTES } from './units.js';

const HEX = { hex: true };
const OF_NO_COMMAND = { codes: { 0xffff: 'none' } };

/** An entry whose `error_count` is 0 is unused. */
export const errorEntry = struct('Error', 'NVMe 2.0, Error Information (log 01h)', 64, {
  error_count: u64(0, 'Error count', COUNT),
  sqid: u16(8, 'Submission queue', OF_NO_COMMAND),
  cmdid: u16(10, 'Command identifier', { ...HEX, ...OF_NO_COMMAND }),
  status_field: bits(12, 1, 15, 'Status', { show: nvmeStatusText }),
  phase_tag: bits(12, 0, 1, 'Phase tag'),
  parm_error_location: u16(14, 'Parameter error location', {
    show: (at) => (at === 0xffff ? 'none' : `byte ${at & 0xff}, bit ${(at >> 8) & 7}`),
  }),
  lba: u64(16, 'LBA'),
  nsid: u32(24, 'Namespace', { codes: { 0: 'none', 0xffff_ffff: 'all' } }),
  vs: u8(28, 'Vendor log with more information', unlessZero(HEX, 'none')),
  trtype: u8(29, 'Transport type'),
  cs: u64(32, 'Command specific information'),
  trtype_spec_info: u16(40, 'Transport specific information', HEX),
});
export type ErrorEntry = Decoded<typeof errorEntry>;

/** Newest first. The log has no count: it holds as many entries as were read, of the ELPE + 1 that there are. */
export const errorLog = struct('Error Information log', errorEntry.reference, errorEntry.size, {
  errors: list(
    0,
    nested(0, errorEntry),
    'Errors',
    (bytes, base) => Math.ceil((bytes.length - base) / errorEntry.size),
    256,
  ),
});
export type ErrorLog = Decoded<typeof errorLog>;

export const firmwareLog = struct('Firmware Slot log', 'NVMe 2.0, Firmware Slot Information (log 03h)', 512, {
  active_slot: bits(0, 0, 3, 'Active slot'),
  next_slot: bits(0, 4, 3, 'Slot for the next reset', { names: { 0: 'no change' } }),
  /** Slots 1 to 7; an empty one has no revision. */
  frs: array(8, 7, ascii(0, 8, 'Revision', '\0'), 'Slots'),
});
export type FirmwareLog = Decoded<typeof firmwareLog>;

export const SELF_TEST_CODE = { none: 0, short: 1, extended: 2, vendor: 0xe, abort: 0xf } as const;

export const SELF_TEST_RESULT = {
  passed: 0,
  abortedByCommand: 1,
  abortedByReset: 2,
  abortedByNamespaceRemoval: 3,
  abortedByFormat: 4,
  fatalError: 5,
  unknownSegmentFailed: 6,
  segmentFailed: 7,
  abortedForUnknownReason: 8,
  abortedBySanitize: 9,
  unused: 0xf,
} as const;

export const SELF_TEST_RESULTS = 20;
const SELF_TEST_REFERENCE = 'NVMe 2.0, Device Self-test (log 06h)';

export const VALID_IN_RESULT = { nsid: 1, flba: 2, sct: 4, sc: 8 } as const;

export const selfTestResult = struct('Result', SELF_TEST_REFERENCE, 28, {
  result: bits(0, 0, 4, 'Result', { names: namesByValue(SELF_TEST_RESULT) }),
  code: bits(0, 4, 4, 'Test', { names: namesByValue(SELF_TEST_CODE) }),
  seg: u8(1, 'Failed segment'),
  vdi: u8(2, 'Valid fields', { flags: VALID_IN_RESULT }),
  poh: u64(4, 'Power-on hours', HOURS),
  nsid: u32(12, 'Namespace', HEX),
  flba: u64(16, 'Failing LBA'),
  sct: bits(24, 0, 3, 'Status code type'),
  sc: u8(25, 'Status code', HEX),
  vs: u16(26, 'Vendor specific', HEX),
});
export type SelfTestResult = Decoded<typeof selfTestResult>;

export interface SelfTestLog {
  current_operation: number;
  completion: number;
  results: SelfTestResult[];
}

/** The log as far as its newest `count` results. */
export function selfTestLogOf(count: number): Struct<SelfTestLog> {
  return struct('Device Self-test log', SELF_TEST_REFERENCE, 564, {
    current_operation: bits(0, 0, 4, 'Test in progress', { names: namesByValue(SELF_TEST_CODE) }),
    completion: bits(1, 0, 7, 'Completed', PERCENT),
    results: array(4, count, nested(0, selfTestResult), 'Results, newest first'),
  });
}

export const selfTestLog = selfTestLogOf(SELF_TEST_RESULTS);

const GIGABYTES = coarseBytesIn(ENDURANCE_UNIT_BYTES, 'GB');
const GIGABYTES_MOVED = unlessZero(GIGABYTES, '0 (none, or not reported)');

export const enduranceGroupLog = struct('Endurance Group log', 'NVMe 2.0, Endurance Group Information (log 09h)', 512, {
  critical_warning: u8(0, 'Critical warning', WARNING_FLAGS),
  avl_spare: u8(3, 'Available spare', PERCENT),
  avl_spare_threshold: u8(4, 'Available spare threshold', PERCENT),
  percent_used: u8(5, 'Life used', LIFE_USED),
  endurance_estimate: u128(32, 'Endurance estimate', unlessZero(GIGABYTES)),
  data_units_read: u128(48, 'Data read', GIGABYTES_MOVED),
  data_units_written: u128(64, 'Data written', GIGABYTES_MOVED),
  media_units_written: u128(80, 'Media written', GIGABYTES_MOVED),
  host_read_cmds: u128(96, 'Host read commands', COUNT),
  host_write_cmds: u128(112, 'Host write commands', COUNT),
  media_data_integrity_err: u128(128, 'Media and data integrity errors', COUNT),
  num_err_info_log_entries: u128(144, 'Error log entries', COUNT),
});
export type EnduranceGroupLog = Decoded<typeof enduranceGroupLog>;

export const SANITIZE_STATE = {
  never: 0,
  completed: 1,
  inProgress: 2,
  failed: 3,
  completedWithDeallocation: 4,
} as const;

const ESTIMATE = { ...SECONDS, codes: { 0xffff_ffff: NOT_REPORTED } };

export const sanitizeLog = struct('Sanitize Status log', 'NVMe 2.0, Sanitize Status (log 81h)', 512, {
  sprog: u16(0, 'Progress', SANITIZE_PROGRESS),
  status: bits(2, 0, 3, 'Status', { names: namesByValue(SANITIZE_STATE) }),
  no_cmplted_passes: bits(2, 3, 5, 'Overwrite passes completed'),
  global_erased: flag(2, 8, 'Nothing written since manufacture or the last sanitize'),
  cdw10_info: u32(4, 'Dword 10 of the last Sanitize command', HEX),
  time_over_write: u32(8, 'Time for overwrite', ESTIMATE),
  time_block_erase: u32(12, 'Time for block erase', ESTIMATE),
  time_crypto_erase: u32(16, 'Time for crypto erase', ESTIMATE),
  time_over_write_no_dealloc: u32(20, 'Time for overwrite without deallocation', ESTIMATE),
  time_block_erase_no_dealloc: u32(24, 'Time for block erase without deallocation', ESTIMATE),
  time_crypto_erase_no_dealloc: u32(28, 'Time for crypto erase without deallocation', ESTIMATE),
});
export type SanitizeLog = Decoded<typeof sanitizeLog>;
