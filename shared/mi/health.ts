import { bits, flag, namesOfFlags, struct, u16, u8 } from '../layout/index.js';
import type { Decoded, Field } from '../layout/index.js';
import { hex } from '../bytes.js';
import { KELVIN, LIFE_USED, PERCENT } from '../present/displays.js';

/** The SMART critical warning bits. The names are those of the `warnings` list. */
export const WARNING = {
  spare: 1 << 0,
  temperature: 1 << 1,
  reliability: 1 << 2,
  read_only: 1 << 3,
  volatile_backup: 1 << 4,
  persistent_memory: 1 << 5,
} as const;
export type Warning = keyof typeof WARNING;

export const WARNING_FLAGS = { flags: WARNING, codes: { 0: '00h (none)' } };

/** Latched change flags, not present state: each stays set until a poll or Configuration Set clears it. */
export const CHANGE_FLAG = {
  ready: 1 << 0,
  fatal: 1 << 1,
  shutdown: 1 << 2,
  subsystem_reset: 1 << 4,
  enable_changed: 1 << 5,
  namespace_changed: 1 << 6,
  firmware_activated: 1 << 7,
  controller_status: 1 << 8,
  temperature: 1 << 9,
  life_used: 1 << 10,
  spare: 1 << 11,
  critical_warning: 1 << 12,
  telemetry: 1 << 13,
} as const;
export type ChangeFlag = keyof typeof CHANGE_FLAG;

/** The mask of Configuration Set has no gap at bit 3, so flags cannot be written back as they were read. */
export const clearMaskOf = (flags: number): number => (flags & 0b111) | ((flags >> 4) << 3);
export const flagsOfClearMask = (mask: number): number => (mask & 0b111) | (((mask >> 3) & 0x3ff) << 4);

export { KELVIN_AT_ZERO_CELSIUS } from '../present/displays.js';

export const TEMPERATURE_CODE = { highest: 0x7f, noData: 0x80, sensorFailed: 0x81, lowest: 0xc4 } as const;

/** `at-least` and `at-most` mark the ends of the range: 127 °C and -60 °C. */
export type TemperatureStatus = 'measured' | 'at-least' | 'at-most' | 'no-data' | 'sensor-failed' | 'reserved';

export function decodeTemperature(byte: number): { celsius: number | null; status: TemperatureStatus } {
  if (byte <= TEMPERATURE_CODE.highest) {
    return { celsius: byte, status: byte === TEMPERATURE_CODE.highest ? 'at-least' : 'measured' };
  }
  if (byte >= TEMPERATURE_CODE.lowest) {
    return { celsius: byte - 256, status: byte === TEMPERATURE_CODE.lowest ? 'at-most' : 'measured' };
  }
  if (byte === TEMPERATURE_CODE.noData) return { celsius: null, status: 'no-data' };
  return { celsius: null, status: byte === TEMPERATURE_CODE.sensorFailed ? 'sensor-failed' : 'reserved' };
}

export function encodeTemperature(celsius: number): number {
  return Math.min(127, Math.max(-60, Math.round(celsius))) & 0xff;
}

function showTemperature(byte: number): string {
  const { celsius, status } = decodeTemperature(byte);
  const meaning = status.replace('-', ' ');
  if (celsius === null) return `${hex(byte)} (${meaning})`;
  return status === 'measured' ? `${celsius} °C` : `${meaning} ${celsius} °C`;
}

export function warningsOfInverted(byte: number): Warning[] {
  return namesOfFlags(~byte, WARNING);
}

type StatusFields = Record<'functional' | 'reset_not_required' | 'port0_link_up' | 'port1_link_up', Field<boolean>> &
  Record<'smart_warnings' | 'temperature' | 'life_used', Field<number>>;

/** The four bytes that the subsystem health poll and the Basic Management Command have in common. */
export function statusFields(offset: number): StatusFields {
  return {
    functional: flag(offset, 5, 'Drive functional'),
    reset_not_required: flag(offset, 4, 'Reset not required'),
    port0_link_up: flag(offset, 3, 'Port 0 PCIe link up'),
    port1_link_up: flag(offset, 2, 'Port 1 PCIe link up'),
    smart_warnings: u8(offset + 1, 'SMART warnings (a clear bit warns)', {
      show: (byte) => `${hex(byte)} (${warningsOfInverted(byte).join(', ') || 'none'})`,
    }),
    temperature: u8(offset + 2, 'Composite temperature', { show: showTemperature }),
    life_used: u8(offset + 3, 'Life used', LIFE_USED),
  };
}

export const subsystemHealth = struct('NVM Subsystem Health', 'NVMe-MI 1.2, NVM Subsystem Health Status Poll', 8, {
  event_transmission_failed: flag(0, 7, 'Event transmission failed'),
  sanitize_failure_mode: flag(0, 6, 'Sanitize failure mode'),
  ...statusFields(0),
  changed: u16(4, 'Composite controller status', { flags: CHANGE_FLAG }),
});
export type SubsystemHealthData = Decoded<typeof subsystemHealth>;

export const controllerHealth = struct('Controller Health', 'NVMe-MI 1.2, Controller Health Status Poll', 16, {
  controller: u16(0, 'Controller'),
  ready: flag(2, 0, 'Ready'),
  fatal: flag(2, 1, 'Fatal status'),
  shutdown: bits(2, 2, 2, 'Shutdown', { names: { 0: 'running', 1: 'under way', 2: 'complete' } }),
  subsystem_reset: flag(2, 4, 'Subsystem reset occurred'),
  enable_changed: flag(2, 5, 'Enable changed'),
  namespace_changed: flag(2, 6, 'Namespace attribute changed'),
  firmware_activated: flag(2, 7, 'Firmware activated'),
  temperature: u16(4, 'Composite temperature', KELVIN),
  percent_used: u8(6, 'Life used', LIFE_USED),
  avail_spare: u8(7, 'Available spare', PERCENT),
  critical_warning: u8(8, 'Critical warning', WARNING_FLAGS),
  changed: u16(9, 'Changed flags (NVMe-MI 2.0)', { flags: CHANGE_FLAG }),
});
export type ControllerHealthData = Decoded<typeof controllerHealth>;
