import { hex, roundUp } from '../bytes.js';
import { bits, flag, list, namesByValue, nested, raw, struct, u128, u16, u32, u48, u64, u8 } from '../layout/index.js';
import type { Decoded, Field } from '../layout/index.js';
import { BYTES, COUNT, NOT_REPORTED, SECONDS, unlessZero } from '../present/displays.js';
import { timestamp } from './units.js';

export const FDP_ATTRIBUTE = { volatileWriteCache: 1 << 4, valid: 1 << 7 } as const;
export const HANDLE_TYPE = { initiallyIsolated: 1, persistentlyIsolated: 2 } as const;
export const HANDLE_USE = { unused: 0, hostSpecified: 1, controllerSpecified: 2 } as const;

export const FDP_EVENT_TYPE = {
  reclaimUnitNotFullyWritten: 0x00,
  reclaimUnitTimeLimitExceeded: 0x01,
  resetModifiedHandles: 0x02,
  invalidPlacementIdentifier: 0x03,
  mediaReallocated: 0x80,
  implicitlyModifiedHandle: 0x81,
} as const;

/** Which fields of an event hold a value. `location` covers the reclaim group and the handle. */
export const FDP_EVENT_FLAG = { placementIdentifier: 1 << 0, namespace: 1 << 1, location: 1 << 2 } as const;

/** The log specific field of log 23h. */
export const FDP_EVENT_LOG = { controller: 0, host: 1 } as const;

const EVENT_NAMES = namesByValue(FDP_EVENT_TYPE);

export function fdpEventName(type: number): string {
  return EVENT_NAMES[type] ?? `${(type & 0x7f) >= 0x70 ? 'vendor-specific' : 'reserved'} event ${hex(type)}`;
}

export function isHostEvent(type: number): boolean {
  return type < FDP_EVENT_TYPE.mediaReallocated;
}

/** RGIF: how many of a placement identifier's high bits name the reclaim group. */
export function reclaimGroupBits(fdpa: number): number {
  return fdpa & 0x0f;
}

export function splitPlacementId(pid: number, rgif: number): { reclaimGroup: number; placementHandle: number } {
  return { reclaimGroup: pid >> (16 - rgif), placementHandle: pid & (0xffff >> rgif) };
}

export function placementId(reclaimGroup: number, placementHandle: number, rgif: number): number {
  return (reclaimGroup << (16 - rgif)) | placementHandle;
}

const handleDescriptor = struct('Reclaim unit handle', 'TP4146a, Figure FDPRUHD', 4, {
  ruht: u8(0, 'Type', { names: namesByValue(HANDLE_TYPE) }),
});

const NRUH = u16(8, 'Reclaim unit handles');

export const fdpConfiguration = struct('FDP configuration', 'TP4146a, Figure FDPCD', 64, {
  size: u16(0, 'Descriptor size', BYTES),
  fdpa: u8(2, 'Attributes', { flags: FDP_ATTRIBUTE }),
  vss: u8(3, 'Vendor specific size', BYTES),
  nrg: u32(4, 'Reclaim groups'),
  nruh: NRUH,
  maxpids: u16(10, 'Most placement identifiers in an update, minus one'),
  nnss: u32(12, 'Namespaces supported'),
  runs: u64(16, 'Reclaim unit nominal size', BYTES),
  erutl: u32(24, 'Estimated reclaim unit time limit', unlessZero(SECONDS)),
  ruhs: list(64, nested(0, handleDescriptor), 'Handles', NRUH.read),
});
export type FdpConfiguration = Decoded<typeof fdpConfiguration>;

/** What the `size` field of a descriptor holds: vendor bytes and padding follow the handles. */
export function fdpConfigurationSize(handles: number, vendorBytes = 0): number {
  return roundUp(fdpConfiguration.size + handles * handleDescriptor.size + vendorBytes, 8);
}

// The next descriptor is found by the size field; one too small for the handles must not make descriptors overlap.
const sizedConfiguration: Field<FdpConfiguration> = {
  ...nested(0, fdpConfiguration),
  sizeIn: (bytes, base) =>
    Math.max(fdpConfiguration.fields.size.read(bytes, base), fdpConfiguration.sizeIn(bytes, base)),
  sizeOf: (value) => Math.max(value.size ?? 0, fdpConfiguration.sizeOf(value)),
};

const LAST_CONFIGURATION = u16(0, 'Configurations minus one');

export const fdpConfigurations = struct('FDP Configurations log', 'TP4146a, Figure FDPConfig (log 20h)', 16, {
  n: LAST_CONFIGURATION,
  version: u8(2, 'Version'),
  size: u32(4, 'Log size', BYTES),
  configs: list(16, sizedConfiguration, 'Configurations', (bytes, base) => LAST_CONFIGURATION.read(bytes, base) + 1),
});
export type FdpConfigurations = Decoded<typeof fdpConfigurations>;

export const fdpHandleUse = struct('Reclaim unit handle', 'TP4146a, Figure FigLogRUHUD', 8, {
  ruha: u8(0, 'Use', { names: namesByValue(HANDLE_USE) }),
});

const HANDLE_COUNT = u16(0, 'Reclaim unit handles');

export const fdpHandleUsage = struct('Reclaim Unit Handle Usage log', 'TP4146a, Figure FigLogRUHU (log 21h)', 8, {
  nruh: HANDLE_COUNT,
  ruhus: list(8, nested(0, fdpHandleUse), 'Handles', HANDLE_COUNT.read),
});
export type FdpHandleUsage = Decoded<typeof fdpHandleUsage>;

export const fdpStatistics = struct('FDP Statistics log', 'TP4146a, Figure FigLogDS (log 22h)', 64, {
  hbmw: u128(0, 'Host bytes with metadata written', BYTES),
  mbmw: u128(16, 'Media bytes with metadata written', BYTES),
  mbe: u128(32, 'Media bytes erased', BYTES),
});
export type FdpStatistics = Decoded<typeof fdpStatistics>;

const HIGHEST_COUNT = (1n << 128n) - 1n;

/** A counter stops at all ones, and no ratio can be told from then on. */
export function isSaturated({ hbmw, mbmw }: Pick<FdpStatistics, 'hbmw' | 'mbmw'>): boolean {
  return hbmw === HIGHEST_COUNT || mbmw === HIGHEST_COUNT;
}

/** Media bytes for each host byte. Null while the host has written nothing, and once a counter has stopped. */
export function writeAmplification({ hbmw, mbmw }: Pick<FdpStatistics, 'hbmw' | 'mbmw'>): number | null {
  return hbmw > 0n && !isSaturated({ hbmw, mbmw }) ? Number(mbmw) / Number(hbmw) : null;
}

export const fdpEvent = struct('FDP event', 'TP4146a, Figures FigLogDED and ETS_MR', 64, {
  type: u8(0, 'Type', { hex: true, names: EVENT_NAMES }),
  fdpef: u8(1, 'Valid fields', { flags: FDP_EVENT_FLAG }),
  pid: u16(2, 'Placement identifier', { hex: true }),
  timestamp: u48(4, 'Timestamp', { unit: 'ms' }),
  timestamp_stopped: flag(10, 0, timestamp.fields.timestamp_stopped.label),
  timestamp_origin: { ...bits(10, 1, 3, 'Timestamp origin'), show: timestamp.fields.timestamp_origin.show },
  nsid: u32(12, 'Namespace'),
  flags: u8(16, 'Media Reallocated: flags', { flags: { lbaValid: 1 } }),
  nlbam: u16(18, 'Media Reallocated: blocks moved', { ...COUNT, codes: { 0: NOT_REPORTED, 0xffff: '65,535 or more' } }),
  lba: u64(20, 'Media Reallocated: one of the blocks'),
  rgid: u16(32, 'Reclaim group'),
  ruhid: u16(34, 'Reclaim unit handle'),
  vs: raw(40, 24, 'Vendor specific'),
});
export type FdpEvent = Decoded<typeof fdpEvent>;

export const FDP_EVENTS_LOG_SIZE = 4096;
export const MAX_FDP_EVENTS = 63;

const REALLOCATION_KEYS = ['flags', 'nlbam', 'lba'];

/** Its field tree has the fields of Media Reallocated only for an event of that type. */
const listedEvent: Field<FdpEvent> = {
  ...nested(0, fdpEvent),
  children(bytes, base, origin) {
    const isReallocation = bytes[base] === FDP_EVENT_TYPE.mediaReallocated;
    return fdpEvent
      .describe(bytes, base, origin)
      .filter(({ key }) => isReallocation || !REALLOCATION_KEYS.includes(key));
  },
};

const EVENT_COUNT = u32(0, 'Number of events');

/** The page takes `FDP_EVENTS_LOG_SIZE` bytes, but only its header and `n` events, oldest first, need be read. */
export const fdpEvents = struct('FDP Events log', 'TP4146a, Figure FigLogFDPE (log 23h)', 64, {
  n: EVENT_COUNT,
  events: list(64, listedEvent, 'Events', EVENT_COUNT.read, MAX_FDP_EVENTS),
});
export type FdpEvents = Decoded<typeof fdpEvents>;
