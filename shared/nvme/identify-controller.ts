import { ascii, bits, flag, list, nested, struct, u128, u16, u24, u32, u64, u8, uuid } from '../layout/index.js';
import type { Decoded, Field } from '../layout/index.js';
import { grouped } from '../present/text.js';
import {
  BLOCKS,
  BYTES,
  bytesIn,
  COUNT,
  countOf,
  KELVIN,
  MINUTES,
  NOT_REPORTED,
  SECONDS,
  timeIn,
  unlessZero,
} from '../present/displays.js';
import { IDENTIFY_SIZE } from './admin.js';

export const CTRATT = {
  hostIdentifier128: 1 << 0,
  nvmSets: 1 << 2,
  enduranceGroups: 1 << 4,
  namespaceGranularity: 1 << 7,
  uuidList: 1 << 9,
  fixedCapacityManagement: 1 << 11,
  variableCapacityManagement: 1 << 12,
  extendedLbaFormats: 1 << 15,
  fdp: 1 << 19,
} as const;

export const CMIC = {
  multiplePorts: 1 << 0,
  multipleControllers: 1 << 1,
  virtualFunction: 1 << 2,
  ana: 1 << 3,
} as const;

/** Where the subsystem has a management endpoint. */
export const MEC = { smbus: 1 << 0, pcie: 1 << 1 } as const;

export const OACS = {
  security: 1 << 0,
  format: 1 << 1,
  firmware: 1 << 2,
  namespaceManagement: 1 << 3,
  selfTest: 1 << 4,
  directives: 1 << 5,
  miSendReceive: 1 << 6,
  virtualization: 1 << 7,
  doorbellBuffer: 1 << 8,
  lbaStatus: 1 << 9,
  lockdown: 1 << 10,
} as const;

export const LPA = {
  smartPerNamespace: 1 << 0,
  commandEffects: 1 << 1,
  extendedData: 1 << 2,
  telemetry: 1 << 3,
  persistentEvents: 1 << 4,
  supportedLogs: 1 << 5,
  telemetryArea4: 1 << 6,
} as const;

export const ONCS = {
  compare: 1 << 0,
  writeUncorrectable: 1 << 1,
  datasetManagement: 1 << 2,
  writeZeroes: 1 << 3,
  saveAndSelect: 1 << 4,
  reservations: 1 << 5,
  timestamp: 1 << 6,
  verify: 1 << 7,
  copy: 1 << 8,
} as const;

export const SANICAP = { cryptoErase: 1 << 0, blockErase: 1 << 1, overwrite: 1 << 2 } as const;

/** The `ver` field as text: 2.0.0. */
export function versionText(ver: number): string {
  return `${ver >>> 16}.${(ver >> 8) & 0xff}.${ver & 0xff}`;
}

const REFERENCE = 'NVMe 2.0, Identify Controller data structure';
const HEX = { hex: true };
const MICROSECONDS = unlessZero(timeIn('µs'));
const TENTHS_OF_SECONDS = timeIn('ms', 100);
const PAGES_OF_4_KIB = bytesIn(4096);
const BLOCKS_FROM_ONE = countOf('block', 1);
const COMMANDS_FROM_ONE = countOf('command', 1);
const POWER_SCALE = { codes: { 0: NOT_REPORTED, 1: '0.0001 W', 2: '0.01 W' } };
/** The page size is in a PCIe register, which Identify does not give. It is 4 KiB on most drives. */
const SIZE_LIMIT = unlessZero({ show: (power) => `${grouped(1n << BigInt(power))} memory pages` }, 'no limit');
const NPSS = u8(263, 'Power states minus one');

export const powerState = struct('Power state', REFERENCE, 32, {
  max_power: u16(0, 'Maximum power'),
  max_power_scale: bits(3, 0, 1, 'Maximum power scale', { names: { 0: '0.01 W', 1: '0.0001 W' } }),
  non_operational: flag(3, 1, 'Non-operational'),
  entry_lat: u32(4, 'Entry latency', MICROSECONDS),
  exit_lat: u32(8, 'Exit latency', MICROSECONDS),
  read_tput: bits(12, 0, 5, 'Relative read throughput'),
  read_lat: bits(13, 0, 5, 'Relative read latency'),
  write_tput: bits(14, 0, 5, 'Relative write throughput'),
  write_lat: bits(15, 0, 5, 'Relative write latency'),
  idle_power: u16(16, 'Idle power'),
  idle_scale: bits(18, 6, 2, 'Idle power scale', POWER_SCALE),
  active_power: u16(20, 'Active power'),
  active_power_work: bits(22, 0, 3, 'Active power workload'),
  active_scale: bits(22, 6, 2, 'Active power scale', POWER_SCALE),
});

/** Its field tree gives each power in watts, by the scale that stands beside it. */
const listedPowerState: Field<Decoded<typeof powerState>> = {
  ...nested(0, powerState),
  children(bytes, base, origin) {
    const state = powerState.read(bytes, base);
    const stepsPerWatt = [0, 10_000, 100];
    const watts = (steps: number, perWatt = 0): string => (steps && perWatt ? `${steps / perWatt} W` : NOT_REPORTED);
    const texts: Record<string, string> = {
      max_power: watts(state.max_power, state.max_power_scale ? 10_000 : 100),
      idle_power: watts(state.idle_power, stepsPerWatt[state.idle_scale]),
      active_power: watts(state.active_power, stepsPerWatt[state.active_scale]),
    };
    const nodes = powerState.describe(bytes, base, origin);
    const isWhole = base + powerState.size <= bytes.length;
    return isWhole ? nodes.map((node) => ({ ...node, text: texts[node.key] ?? node.text })) : nodes;
  },
};

export const identifyController = struct('Identify Controller', REFERENCE, IDENTIFY_SIZE, {
  vid: u16(0, 'PCI vendor', HEX),
  ssvid: u16(2, 'PCI subsystem vendor', HEX),
  sn: ascii(4, 20, 'Serial number'),
  mn: ascii(24, 40, 'Model number'),
  fr: ascii(64, 8, 'Firmware revision'),
  rab: u8(72, 'Recommended arbitration burst', { show: (power) => countOf('command').show(1n << BigInt(power)) }),
  ieee: u24(73, 'IEEE OUI', HEX),
  cmic: u8(76, 'Multi-path and sharing', { flags: CMIC }),
  mdts: u8(77, 'Maximum data transfer size', SIZE_LIMIT),
  cntlid: u16(78, 'Controller identifier'),
  ver: u32(80, 'Version', { show: versionText, codes: { 0: NOT_REPORTED } }),
  rtd3r: u32(84, 'RTD3 resume latency', MICROSECONDS),
  rtd3e: u32(88, 'RTD3 entry latency', MICROSECONDS),
  oaes: u32(92, 'Optional asynchronous events', HEX),
  ctratt: u32(96, 'Controller attributes', { flags: CTRATT }),
  rrls: u16(100, 'Read recovery levels', HEX),
  cntrltype: u8(111, 'Controller type', { names: { 1: 'I/O', 2: 'discovery', 3: 'administrative' } }),
  fguid: uuid(112, 'FRU GUID'),
  crdt1: u16(128, 'Command retry delay 1', TENTHS_OF_SECONDS),
  crdt2: u16(130, 'Command retry delay 2', TENTHS_OF_SECONDS),
  crdt3: u16(132, 'Command retry delay 3', TENTHS_OF_SECONDS),
  nvmsr: u8(253, 'NVM subsystem report', { flags: { storageDevice: 1, enclosure: 2 } }),
  vwci: u8(254, 'VPD write cycle information', HEX),
  mec: u8(255, 'Management endpoint capabilities', { flags: MEC }),
  oacs: u16(256, 'Optional Admin commands', { flags: OACS }),
  acl: u8(258, 'Abort command limit', COMMANDS_FROM_ONE),
  aerl: u8(259, 'Asynchronous event request limit', COMMANDS_FROM_ONE),
  frmw: u8(260, 'Firmware updates', HEX),
  lpa: u8(261, 'Log page attributes', { flags: LPA }),
  elpe: u8(262, 'Error log entries minus one'),
  npss: NPSS,
  avscc: u8(264, 'Admin vendor command configuration', HEX),
  apsta: u8(265, 'Autonomous power state transitions', HEX),
  wctemp: u16(266, 'Warning temperature', KELVIN),
  cctemp: u16(268, 'Critical temperature', KELVIN),
  mtfa: u16(270, 'Maximum firmware activation time', unlessZero(TENTHS_OF_SECONDS)),
  hmpre: u32(272, 'Host memory buffer preferred size', unlessZero(PAGES_OF_4_KIB, 'none')),
  hmmin: u32(276, 'Host memory buffer minimum size', unlessZero(PAGES_OF_4_KIB, 'none')),
  tnvmcap: u128(280, 'Total capacity', unlessZero(BYTES)),
  unvmcap: u128(296, 'Unallocated capacity', BYTES),
  rpmbs: u32(312, 'Replay protected memory block', HEX),
  edstt: u16(316, 'Extended self-test time', MINUTES),
  dsto: u8(318, 'Self-test options', HEX),
  fwug: u8(319, 'Firmware update granularity', { ...PAGES_OF_4_KIB, codes: { 0: NOT_REPORTED, 0xff: 'any size' } }),
  kas: u16(320, 'Keep alive support', unlessZero(TENTHS_OF_SECONDS, 'not supported')),
  hctma: u16(322, 'Host controlled thermal management', HEX),
  mntmt: u16(324, 'Minimum thermal management temperature', KELVIN),
  mxtmt: u16(326, 'Maximum thermal management temperature', KELVIN),
  sanicap: u32(328, 'Sanitize capabilities', { flags: SANICAP }),
  hmminds: u32(332, 'Host memory buffer minimum descriptor size', unlessZero(PAGES_OF_4_KIB, 'none')),
  hmmaxd: u16(336, 'Host memory buffer maximum descriptors'),
  nsetidmax: u16(338, 'Highest NVM set identifier'),
  endgidmax: u16(340, 'Highest endurance group identifier'),
  anatt: u8(342, 'ANA transition time', unlessZero(SECONDS, 'not supported')),
  anacap: u8(343, 'ANA capabilities', HEX),
  anagrpmax: u32(344, 'Highest ANA group identifier'),
  nanagrpid: u32(348, 'ANA group identifiers'),
  pels: u32(352, 'Persistent event log size', unlessZero(bytesIn(65_536), 'none')),
  domainid: u16(356, 'Domain identifier'),
  megcap: u128(368, 'Maximum endurance group capacity', unlessZero(BYTES)),
  sqes: u8(512, 'Submission queue entry size', HEX),
  cqes: u8(513, 'Completion queue entry size', HEX),
  maxcmd: u16(514, 'Maximum outstanding commands', unlessZero(COUNT)),
  nn: u32(516, 'Highest namespace identifier'),
  oncs: u16(520, 'Optional NVM commands', { flags: ONCS }),
  fuses: u16(522, 'Fused operations', HEX),
  fna: u8(524, 'Format attributes', HEX),
  vwc: u8(525, 'Volatile write cache', HEX),
  awun: u16(526, 'Atomic write unit, normal', { ...BLOCKS_FROM_ONE, codes: { 0xffff: 'any size' } }),
  awupf: u16(528, 'Atomic write unit, power fail', BLOCKS_FROM_ONE),
  icsvscc: u8(530, 'I/O vendor command configuration', HEX),
  nwpc: u8(531, 'Namespace write protection', HEX),
  acwu: u16(532, 'Atomic compare and write unit', BLOCKS_FROM_ONE),
  ocfs: u16(534, 'Copy formats', HEX),
  sgls: u32(536, 'SGL support', HEX),
  mnan: u32(540, 'Maximum allowed namespaces', unlessZero(COUNT)),
  maxdna: u128(544, 'Maximum domain namespace attachments', unlessZero(COUNT)),
  maxcna: u32(560, 'Maximum controller namespace attachments', unlessZero(COUNT)),
  subnqn: ascii(768, 256, 'Subsystem NQN', '\0'),
  ioccsz: u32(1792, 'I/O command capsule size', bytesIn(16)),
  iorcsz: u32(1796, 'I/O response capsule size', bytesIn(16)),
  icdoff: u16(1800, 'In-capsule data offset', bytesIn(16)),
  fcatt: u8(1802, 'Fabrics controller attributes', HEX),
  msdbd: u8(1803, 'Maximum SGL data block descriptors'),
  ofcs: u16(1804, 'Optional Fabrics commands', HEX),
  psds: list(2048, listedPowerState, 'Power states', (bytes, base) => NPSS.read(bytes, base) + 1, 32),
});
export type IdentifyController = Decoded<typeof identifyController>;

export const nvmIdentifyController = struct(
  'NVM Command Set Identify Controller',
  'NVM Command Set 1.0, CNS 06h',
  IDENTIFY_SIZE,
  {
    vsl: u8(0, 'Verify size limit', SIZE_LIMIT),
    wzsl: u8(1, 'Write Zeroes size limit', SIZE_LIMIT),
    wusl: u8(2, 'Write Uncorrectable size limit', SIZE_LIMIT),
    dmrl: u8(3, 'Dataset Management ranges limit', unlessZero(COUNT)),
    dmrsl: u32(4, 'Dataset Management range size limit', unlessZero(BLOCKS)),
    dmsl: u64(8, 'Dataset Management size limit', unlessZero(BLOCKS)),
  },
);
