import { concatBytes, hex } from '../bytes.js';
import { WireError } from '../errors.js';
import { ascii, flag, struct, u16be, u8 } from '../layout/index.js';
import type { Decoded } from '../layout/index.js';
import { pec } from '../smbus/pec.js';
import { decodeTemperature, statusFields } from './health.js';

/** The SMBus command code at which each block starts. */
export const BASIC_BLOCK = { status: 0x00, identity: 0x08 } as const;

const REFERENCE = 'NVMe-MI 1.2, appendix on the Basic Management Command';

const IDLE = 0x80;
const MOST_WATTS = 0x7f;

/** The over-temperature warning threshold. It is coded like the temperature, but 0 means that it is not reported. */
export const thresholdCelsius = (byte: number): number | null => (byte === 0 ? null : decodeTemperature(byte).celsius);

export function thresholdText(byte: number): string {
  return byte === 0 ? 'not reported' : statusFields(0).temperature.show(byte);
}

/** The present power, rounded up, and whether the drive has been idle for 5 s. */
export function powerOf(byte: number): { power_watts: number | null; idle: boolean | null } {
  return byte === 0 ? { power_watts: null, idle: null } : { power_watts: byte & MOST_WATTS, idle: byte >= IDLE };
}

export function powerText(byte: number): string {
  const { power_watts: watts, idle } = powerOf(byte);
  if (watts === null) return 'not reported';
  return `${watts === MOST_WATTS ? 'at least ' : ''}${watts} W${idle ? ', idle' : ''}`;
}

export const basicStatus = struct('Basic Management status', REFERENCE, 8, {
  length: u8(0, 'Length'),
  arbitration: flag(1, 7, 'SMBus arbitration'),
  not_ready: flag(1, 6, 'Drive not ready'),
  ...statusFields(1),
  warning_threshold: u8(5, 'Warning threshold', { show: thresholdText }),
  power: u8(6, 'Power', { show: powerText }),
  pec: u8(7, 'PEC', { hex: true }),
});
export type BasicStatus = Decoded<typeof basicStatus>;

export const basicIdentity = struct('Basic Management identity', REFERENCE, 24, {
  length: u8(0, 'Length'),
  vendor_id: u16be(1, 'PCI vendor ID', { hex: true }),
  serial: ascii(3, 20, 'Serial number'),
  pec: u8(23, 'PEC', { hex: true }),
});
export type BasicIdentity = Decoded<typeof basicIdentity>;

/** The PEC that should end `block`. It also covers both address bytes and the command code of the read. */
export function blockPec(address: number, command: number, block: Uint8Array): number {
  return pec(block.subarray(0, -1), pec([address << 1, command, (address << 1) | 1]));
}

/** Fills in the length and the PEC of an encoded block. */
export function sealBlock(address: number, command: number, block: Uint8Array): Uint8Array {
  const sealed = concatBytes([[block.length - 2], block.subarray(1)]);
  sealed[sealed.length - 1] = blockPec(address, command, sealed);
  return sealed;
}

/** Throws a `WireError` when the length byte is wrong. An idle bus reads as all ones, and a stuck one as all zeros. */
export function checkBlockLength(block: Uint8Array): void {
  if (block[0] === block.length - 2) return;
  const message = `The Basic Management block starts with length ${hex(block[0] ?? 0)}, not ${hex(block.length - 2)}`;
  throw new WireError('smbus', 'bad-block-length', message, 0);
}

/** Throws a `WireError` when the PEC is wrong. */
export function checkBlockPec(address: number, command: number, block: Uint8Array): void {
  const last = block.length - 1;
  const expected = blockPec(address, command, block);
  if (block[last] === expected) return;
  const message = `The Basic Management PEC is ${hex(block[last] ?? 0)}, but the bytes give ${hex(expected)}`;
  throw new WireError('smbus', 'bad-pec', message, last);
}
