import { array, bits, list, nested, raw, struct, u128, u16, u32, u64, u8 } from '../layout/index.js';
import type { Decoded, Field } from '../layout/index.js';
import { BLOCKS, BYTES, bytesIn, COUNT, countOf, unlessZero } from '../present/displays.js';
import { IDENTIFY_SIZE } from './admin.js';

export const NSFEAT = {
  thinProvisioning: 1 << 0,
  atomicFields: 1 << 1,
  unwrittenError: 1 << 2,
  uidReuse: 1 << 3,
} as const;
export const COMMON_NSFEAT = { uidReuse: NSFEAT.uidReuse, rotational: 1 << 4, noVolatileWriteCache: 1 << 5 } as const;

export const NMIC_SHARED = 1 << 0;
export const FPI_SUPPORTED = 1 << 7;
export const FLBAS_EXTENDED = 1 << 4;
export const DPS_FIRST_BYTES = 1 << 3;

export const RESCAP = {
  persistThroughPowerLoss: 1 << 0,
  writeExclusive: 1 << 1,
  exclusiveAccess: 1 << 2,
  writeExclusiveRegistrantsOnly: 1 << 3,
  exclusiveAccessRegistrantsOnly: 1 << 4,
  writeExclusiveAllRegistrants: 1 << 5,
  exclusiveAccessAllRegistrants: 1 << 6,
  ignoreExistingKeyAsIn13: 1 << 7,
} as const;

/** Which of `lbafs` is in use: FLBAS holds the index in two pieces. */
export function formatIndex(flbas: number): number {
  return (flbas & 0x0f) | ((flbas & 0x60) >> 1);
}

export function flbasOfIndex(index: number): number {
  return (index & 0x0f) | ((index & 0x30) << 1);
}

/** 0 when protection information is off. */
export function protectionType(dps: number): number {
  return dps & 0b111;
}

const REFERENCE = 'NVM Command Set 1.0, Identify Namespace data structure';
const HEX = { hex: true };
const BLOCKS_FROM_ONE = countOf('block', 1);
const ATOMIC_UNIT = unlessZero(BLOCKS_FROM_ONE, 'as for the controller');
const ATOMIC_BOUNDARY = unlessZero(BLOCKS_FROM_ONE, 'none');
const PREFERRED = unlessZero(BLOCKS_FROM_ONE, '1 block, or not reported');
const RESOURCES = { codes: { 0xffff_ffff: 'no limit' } };
const MAX_FORMATS = 64;
const NLBAF = u8(25, 'LBA formats minus one');

const nmic = (offset: number): Field<number> =>
  u8(offset, 'Multi-path and sharing', { flags: { shared: NMIC_SHARED } });
const rescap = (offset: number): Field<number> => u8(offset, 'Reservation capabilities', { flags: RESCAP });
const nsattr = (offset: number): Field<number> => u8(offset, 'Attributes', { flags: { writeProtected: 1 } });
const fpi = (offset: number): Field<number> =>
  u8(offset, 'Format progress', {
    show: (value) => (value & FPI_SUPPORTED ? `${value & 0x7f} % remains` : 'not reported'),
  });

export const lbaFormat = struct('LBA format', REFERENCE, 4, {
  ms: u16(0, 'Metadata size', { unit: 'bytes' }),
  ds: u8(2, 'Data size', { show: (power) => (power === 0 ? 'not available' : `${2 ** power} bytes (2^${power})`) }),
  rp: bits(3, 0, 2, 'Relative performance', { names: { 0: 'best', 1: 'better', 2: 'good', 3: 'degraded' } }),
});

export const identifyNamespace = struct('Identify Namespace', REFERENCE, IDENTIFY_SIZE, {
  nsze: u64(0, 'Size', BLOCKS),
  ncap: u64(8, 'Capacity', BLOCKS),
  nuse: u64(16, 'Utilization', BLOCKS),
  nsfeat: u8(24, 'Features', { flags: NSFEAT }),
  nlbaf: NLBAF,
  flbas: u8(26, 'Formatted LBA size', HEX),
  mc: u8(27, 'Metadata capabilities', { flags: { extendedBlock: 1, separateBuffer: 2 } }),
  dpc: u8(28, 'Protection capabilities', HEX),
  dps: u8(29, 'Protection settings', HEX),
  nmic: nmic(30),
  rescap: rescap(31),
  fpi: fpi(32),
  dlfeat: u8(33, 'Deallocation features', HEX),
  nawun: u16(34, 'Atomic write unit, normal', ATOMIC_UNIT),
  nawupf: u16(36, 'Atomic write unit, power fail', ATOMIC_UNIT),
  nacwu: u16(38, 'Atomic compare and write unit', ATOMIC_UNIT),
  nabsn: u16(40, 'Atomic boundary size, normal', ATOMIC_BOUNDARY),
  nabo: u16(42, 'Atomic boundary offset', BLOCKS),
  nabspf: u16(44, 'Atomic boundary size, power fail', ATOMIC_BOUNDARY),
  noiob: u16(46, 'Optimal I/O boundary', unlessZero(BLOCKS)),
  nvmcap: u128(48, 'NVM capacity', unlessZero(BYTES)),
  npwg: u16(64, 'Preferred write granularity', PREFERRED),
  npwa: u16(66, 'Preferred write alignment', PREFERRED),
  npdg: u16(68, 'Preferred deallocate granularity', PREFERRED),
  npda: u16(70, 'Preferred deallocate alignment', PREFERRED),
  nows: u16(72, 'Optimal write size', PREFERRED),
  mssrl: u16(74, 'Maximum single source range length', BLOCKS),
  mcl: u32(76, 'Maximum copy length', BLOCKS),
  msrc: u8(80, 'Maximum source range count', countOf('range', 1)),
  nulbaf: u8(82, 'Unique capability LBA formats'),
  anagrpid: u32(92, 'ANA group'),
  nsattr: nsattr(99),
  nvmsetid: u16(100, 'NVM set'),
  endgid: u16(102, 'Endurance group'),
  nguid: raw(104, 16, 'Namespace GUID'),
  eui64: raw(120, 8, 'EUI-64'),
  lbafs: list(128, nested(0, lbaFormat), 'LBA formats', (bytes, base) => NLBAF.read(bytes, base) + 1, MAX_FORMATS),
});
export type IdentifyNamespace = Decoded<typeof identifyNamespace>;

export const independentNamespace = struct(
  'Command Set Independent Identify Namespace',
  'NVMe 2.0, CNS 08h',
  IDENTIFY_SIZE,
  {
    nsfeat: u8(0, 'Features', { flags: COMMON_NSFEAT }),
    nmic: nmic(1),
    rescap: rescap(2),
    fpi: fpi(3),
    anagrpid: u32(4, 'ANA group'),
    nsattr: nsattr(8),
    nvmsetid: u16(10, 'NVM set'),
    endgid: u16(12, 'Endurance group'),
    nstat: u8(14, 'Status', { flags: { ready: 1 } }),
  },
);
export type IndependentNamespace = Decoded<typeof independentNamespace>;

const zoneFormat = struct('Zone format', 'Zoned Namespace Command Set 1.1, LBA Format Extension', 16, {
  zsze: u64(0, 'Zone size', BLOCKS),
  zdes: u8(8, 'Zone descriptor extension size', bytesIn(64)),
});

export const zonedNamespace = struct(
  'Zoned Identify Namespace',
  'Zoned Namespace Command Set 1.1, CNS 05h',
  IDENTIFY_SIZE,
  {
    zoc: u16(0, 'Zone operation characteristics', HEX),
    ozcs: u16(2, 'Optional zoned command support', HEX),
    mar: u32(4, 'Maximum active resources minus one', RESOURCES),
    mor: u32(8, 'Maximum open resources minus one', RESOURCES),
    lbafe: array(2816, MAX_FORMATS, nested(0, zoneFormat), 'Zone formats'),
  },
);

const keyValueFormat = struct('KV format', 'Key Value Command Set 1.0, KV Format', 16, {
  kml: u16(0, 'Longest key', { unit: 'bytes' }),
  vml: u32(4, 'Longest value', BYTES),
  mnks: u32(8, 'Most keys', unlessZero(COUNT, 'no limit')),
});

const NKVF = u8(25, 'KV formats minus one');

export const keyValueNamespace = struct(
  'Key Value Identify Namespace',
  'Key Value Command Set 1.0, CNS 05h',
  IDENTIFY_SIZE,
  {
    nsze: u64(0, 'Size', BYTES),
    nuse: u64(16, 'Utilization', BYTES),
    nsfeat: u8(24, 'Features', HEX),
    nkvf: NKVF,
    nmic: nmic(26),
    rescap: rescap(27),
    fpi: fpi(28),
    endgid: u16(46, 'Endurance group'),
    nguid: raw(48, 16, 'Namespace GUID'),
    eui64: raw(64, 8, 'EUI-64'),
    kvfs: list(72, nested(0, keyValueFormat), 'KV formats', (bytes, base) => NKVF.read(bytes, base) + 1, 16),
  },
);
