import { bigUint, bits, flag, struct, u8 } from '../layout/index.js';
import type { Decoded } from '../layout/index.js';
import { BYTES, unlessZero } from '../present/displays.js';
import { FORM_FACTOR } from './form-factors.js';

const FRU = 'IPMI Platform Management FRU Information Storage Definition 1.0';
const MI = 'NVMe-MI 1.2, Vital Product Data';

/** Area offsets and lengths count in units of this many bytes. */
export const AREA_UNIT = 8;
export const FORMAT_VERSION = 1;
export const RECORD_FORMAT_VERSION = 2;
export const RECORD_TYPE = { nvme: 0x0b, pciePort: 0x0c, topology: 0x0d } as const;

const inUnits = { show: (units: number): string => (units === 0 ? 'absent' : `byte ${units * AREA_UNIT}`) };
const watts = { unit: 'W' };

export const commonHeader = struct('Common header', FRU, 8, {
  version: u8(0, 'Format version'),
  internal: u8(1, 'Internal use area', inUnits),
  chassis: u8(2, 'Chassis area', inUnits),
  board: u8(3, 'Board area', inUnits),
  product: u8(4, 'Product area', inUnits),
  multirecord: u8(5, 'Multirecord area', inUnits),
  checksum: u8(7, 'Checksum', { hex: true }),
});

const areaStart = {
  version: u8(0, 'Format version'),
  length: u8(1, 'Length', { show: (units) => `${units * AREA_UNIT} bytes` }),
};
export const ENGLISH = 0x19;
const language = u8(2, 'Language', { hex: true, names: { 0: 'English', [ENGLISH]: 'English' } });

export const chassisHead = struct('Chassis area', FRU, 3, { ...areaStart, type: u8(2, 'Chassis type', { hex: true }) });
export const productHead = struct('Product area', FRU, 3, { ...areaStart, language });
export const boardHead = struct('Board area', FRU, 6, {
  ...areaStart,
  language,
  minutes: bits(3, 0, 24, 'Manufactured', { show: (minutes) => manufacturedAt(minutes) ?? 'unspecified' }),
});

export function manufacturedAt(minutesSince1996: number): string | null {
  return minutesSince1996 === 0 ? null : new Date(Date.UTC(1996, 0, 1, 0, minutesSince1996)).toISOString();
}

/** The labels of each area's text fields, in wire order. Custom fields may follow them. */
export const CHASSIS_FIELDS = { part_number: 'Part number', serial: 'Serial number' };
export const BOARD_FIELDS = {
  manufacturer: 'Manufacturer',
  product_name: 'Product name',
  serial: 'Serial number',
  part_number: 'Part number',
  fru_file_id: 'FRU file ID',
};
export const PRODUCT_FIELDS = {
  manufacturer: 'Manufacturer',
  product_name: 'Product name',
  part_number: 'Part number',
  version: 'Version',
  serial: 'Serial number',
  asset_tag: 'Asset tag',
  fru_file_id: 'FRU file ID',
};

export const recordHeader = struct('Record header', FRU, 5, {
  type: u8(0, 'Record type', { hex: true }),
  last: flag(1, 7, 'Last record'),
  format: bits(1, 0, 4, 'Record format'),
  length: u8(2, 'Data length', { unit: 'bytes' }),
  data_checksum: u8(3, 'Data checksum', { hex: true }),
  header_checksum: u8(4, 'Header checksum', { hex: true }),
});

// As in the specification, the offsets of a record include its header.
export const nvmeRecord = struct('NVMe record', MI, 64, {
  version: u8(5, 'Record version'),
  form_factor: u8(6, 'Form factor', FORM_FACTOR),
  initial_power_1v8: u8(13, 'Initial power at 1.8 V', watts),
  max_power_1v8: u8(14, 'Maximum power at 1.8 V', watts),
  initial_power_3v3: u8(15, 'Initial power at 3.3 V', watts),
  max_power_3v3: u8(16, 'Maximum power at 3.3 V', watts),
  max_power_3v3_aux: u8(18, 'Maximum power at 3.3 V aux'),
  initial_power_5v: u8(19, 'Initial power at 5 V', watts),
  max_power_5v: u8(20, 'Maximum power at 5 V', watts),
  initial_power_12v: u8(21, 'Initial power at 12 V', watts),
  max_power_12v: u8(22, 'Maximum power at 12 V', watts),
  max_thermal_load: u8(23, 'Maximum thermal load', watts),
  capacity_bytes: bigUint(24, 13, 'Total capacity', unlessZero(BYTES)),
});
export type NvmeRecord = Decoded<typeof nvmeRecord>;

export const pciePortRecord = struct('PCIe port record', MI, 16, {
  version: u8(5, 'Record version'),
  port_number: u8(6, 'PCIe port number'),
  common_capabilities: flag(7, 0, 'Ports share capabilities'),
  link_speeds: u8(8, 'Link speeds', {
    flags: { '2.5': 0x01, '5.0': 0x02, '8.0': 0x04, '16.0': 0x08, '32.0': 0x10, '64.0': 0x20 },
  }),
  max_link_width: u8(9, 'Widest link', { unit: 'lanes' }),
  mctp: flag(10, 0, 'MCTP over PCIe'),
  reference_clocks: u8(11, 'Reference clocks', {
    flags: { common: 0x01, separate: 0x02, separateWithSpreadSpectrum: 0x04, automatic: 0x08 },
  }),
  port_id: u8(12, 'Port ID'),
});
export type PciePortRecord = Decoded<typeof pciePortRecord>;

/** The byte that makes `bytes` sum to 0 modulo 256. */
export function zeroChecksum(bytes: Uint8Array): number {
  return -bytes.reduce((sum, byte) => sum + byte, 0) & 0xff;
}
