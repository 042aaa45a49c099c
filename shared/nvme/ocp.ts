import { bigUint, struct, u128, u16, u32, u48, u64, u8 } from '../layout/index.js';
import type { Decoded, Field } from '../layout/index.js';
import { BLOCKS, BYTES, COUNT, LIFE_USED, NOT_REPORTED, PERCENT, unlessZero } from '../present/displays.js';

/** Selects the OCP definitions of vendor logs and features in the UUID list. */
export const OCP_UUID = 'c194d55b-e094-4794-a21d-29998f56be6f';

/** Vendors use log C0h for pages of their own too: only one that ends in this GUID is the OCP page. */
export const OCP_SMART_GUID = 'afd514c97c6f4f9ca4f2bfea2810afc5';

/** 16 bytes, low byte first, as 32 hex digits with the high one first. */
export function pageGuid(offset: number): Field<string> {
  const number = u128(offset, 'Log page GUID');
  return {
    offset,
    size: number.size,
    label: number.label,
    read: (bytes, base) => number.read(bytes, base).toString(16).padStart(32, '0'),
    write: (bytes, base, value) => number.write(bytes, base, BigInt(`0x${value}`)),
    show: (value) => value,
  };
}

const BAD_BLOCKS = { ...COUNT, codes: { 0xffff_ffff_ffff: NOT_REPORTED } };
const NORMALIZED = { ...PERCENT, codes: { 0xffff: NOT_REPORTED } };

export const ocpSmartLog = struct('OCP SMART / Health Extended log', 'OCP Datacenter NVMe SSD 2.0, log C0h', 512, {
  physical_media_units_written: u128(0, 'Physical media written', BYTES),
  physical_media_units_read: u128(16, 'Physical media read', BYTES),
  bad_user_nand_blocks_raw: u48(32, 'Bad user blocks', BAD_BLOCKS),
  bad_user_nand_blocks_normalized: u16(38, 'Bad user blocks, normalized', NORMALIZED),
  bad_system_nand_blocks_raw: u48(40, 'Bad system blocks', BAD_BLOCKS),
  bad_system_nand_blocks_normalized: u16(46, 'Bad system blocks, normalized', NORMALIZED),
  xor_recovery_count: u64(48, 'XOR recoveries', COUNT),
  uncorrectable_read_errors: u64(56, 'Uncorrectable reads', COUNT),
  soft_ecc_error_count: u64(64, 'Soft ECC errors', COUNT),
  end_to_end_detected_errors: u32(72, 'End-to-end errors detected', COUNT),
  end_to_end_corrected_errors: u32(76, 'End-to-end errors corrected', COUNT),
  system_data_percent_used: u8(80, 'System data used', LIFE_USED),
  refresh_count: bigUint(81, 7, 'Refreshes', COUNT),
  max_user_data_erase_count: u32(88, 'Highest erase count', COUNT),
  min_user_data_erase_count: u32(92, 'Lowest erase count', COUNT),
  thermal_throttling_events: u8(96, 'Throttling events', { codes: { 255: '255 or more' } }),
  current_throttling_status: u8(97, 'Throttling level', { codes: { 0: 'not throttled' } }),
  errata_version_field: u8(98, 'OCP version, errata'),
  point_version_field: u16(99, 'OCP version, point'),
  minor_version_field: u16(101, 'OCP version, minor'),
  major_version_field: u8(103, 'OCP version, major'),
  pcie_correctable_errors: u64(104, 'PCIe correctable errors', COUNT),
  incomplete_shutdowns: u32(112, 'Incomplete shutdowns', COUNT),
  percent_free_blocks: u8(120, 'Free blocks', PERCENT),
  capacitor_health: u16(128, 'Capacitor health', { ...PERCENT, codes: { 0xffff: 'no capacitor' } }),
  nvme_errata_version: u8(130, 'NVMe errata version'),
  unaligned_io: u64(136, 'Unaligned I/O', COUNT),
  security_version_number: u64(144, 'Security version'),
  nuse_namespace_utilization: u64(152, 'Total namespace utilization', BLOCKS),
  plp_start_count: u128(160, 'Power-loss protection starts', COUNT),
  endurance_estimate: u128(176, 'Endurance estimate', unlessZero(BYTES)),
  pcie_link_retraining_count: u64(192, 'PCIe link retrainings', COUNT),
  power_state_change_count: u64(200, 'Power state changes', COUNT),
  log_page_version: u16(494, 'Log page version'),
  log_page_guid: pageGuid(496),
});
export type OcpSmartLog = Decoded<typeof ocpSmartLog>;
