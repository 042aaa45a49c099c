import { NO_BYTES } from '../bytes.js';
import { bits, flag, namesByValue, struct, u16, u24, u32, u8 } from '../layout/index.js';
import type { Draft, Fields, Struct } from '../layout/index.js';
import { MI_TYPE_BYTE, miHeader, NMIMT, responseHeader } from './header.js';
import type { ReplyTo } from './header.js';
import { withMic } from './mic.js';
import { statusResponse } from './status.js';

export const MI_OPCODE = {
  readDataStructure: 0x00,
  subsystemHealthPoll: 0x01,
  controllerHealthPoll: 0x02,
  configurationSet: 0x03,
  configurationGet: 0x04,
  vpdRead: 0x05,
  vpdWrite: 0x06,
  reset: 0x07,
  sesReceive: 0x08,
  sesSend: 0x09,
  endpointBufferRead: 0x0a,
  endpointBufferWrite: 0x0b,
  shutdown: 0x0c,
} as const;
export const MI_OPCODE_NAMES = namesByValue(MI_OPCODE);

export const STRUCTURE_TYPE = {
  subsystem: 0,
  port: 1,
  controllerList: 2,
  controller: 3,
  optionalCommands: 4,
  bufferCommands: 5,
} as const;

export const CONFIGURATION = { smbusClock: 1, healthFlags: 2, transmissionUnit: 3, events: 4 } as const;
export const RESET_TYPE = { subsystem: 0 } as const;
export const SHUTDOWN_TYPE = { normal: 0, abrupt: 1 } as const;

/** SMBus clock rates by their code. */
export const SMBUS_CLOCK_HZ: Readonly<Record<number, number>> = { 1: 100_000, 2: 400_000, 3: 1_000_000 };
export const SMBUS_CLOCK_NAMES = { 0: 'none', 1: '100 kHz', 2: '400 kHz', 3: '1 MHz' } as const;

const REFERENCE = 'NVMe-MI 1.2, Management Interface command set';
const DW0 = 8;
const DW1 = 12;

export const miRequest = struct('MI request', REFERENCE, 16, {
  ...miHeader.fields,
  opcode: u8(4, 'Opcode', { hex: true, names: MI_OPCODE_NAMES }),
  dw0: u32(DW0, 'Management dword 0', { hex: true }),
  dw1: u32(DW1, 'Management dword 1', { hex: true }),
});

export const miResponse = struct('MI response', REFERENCE, 8, {
  ...statusResponse.fields,
  result: u24(5, 'Management response', { hex: true }),
});

/** The meaning that one command gives to the two dwords. Offsets count from the start of the request. */
const parameters = <T>(name: string, fields: Fields<T>): Struct<T> => struct(name, REFERENCE, miRequest.size, fields);

export const readStructureParameters = parameters('Read NVMe-MI Data Structure', {
  type: bits(DW0, 24, 8, 'Data structure type', { names: namesByValue(STRUCTURE_TYPE) }),
  port: bits(DW0, 16, 8, 'Port'),
  controller: u16(DW0, 'Controller'),
  command_set: u8(DW1, 'I/O command set'),
});

export const subsystemPollParameters = parameters('NVM Subsystem Health Status Poll', {
  clear: flag(DW1, 31, 'Clear status'),
});

export const controllerPollParameters = parameters('Controller Health Status Poll', {
  all: flag(DW0, 31, 'Report all'),
  virtual_functions: flag(DW0, 26, 'Include SR-IOV virtual functions'),
  physical_functions: flag(DW0, 25, 'Include SR-IOV physical functions'),
  pci_functions: flag(DW0, 24, 'Include PCI functions'),
  max_entries: bits(DW0, 16, 8, 'Most entries, minus 1'),
  first_controller: u16(DW0, 'First controller'),
  clear: flag(DW1, 31, 'Clear changed flags'),
  on_warning: flag(DW1, 4, 'Select on critical warning'),
  on_spare: flag(DW1, 3, 'Select on available spare'),
  on_life_used: flag(DW1, 2, 'Select on percentage used'),
  on_temperature: flag(DW1, 1, 'Select on temperature'),
  on_status: flag(DW1, 0, 'Select on controller status'),
});

export const configurationParameters = parameters('Configuration', {
  identifier: u8(DW0, 'Configuration identifier', { names: namesByValue(CONFIGURATION) }),
});
const configuredPort = { ...configurationParameters.fields, port: bits(DW0, 24, 8, 'Port') };

export const clockParameters = parameters('SMBus clock', {
  ...configuredPort,
  clock: bits(DW0, 8, 4, 'Clock', { names: SMBUS_CLOCK_NAMES }),
});

export const healthFlagParameters = parameters('Health status change', {
  ...configurationParameters.fields,
  clear_mask: u32(DW1, 'Flags to clear', { hex: true }),
});

export const unitParameters = parameters('MCTP transmission unit', {
  ...configuredPort,
  unit: u16(DW1, 'Transmission unit', { unit: 'bytes' }),
});

export const eventParameters = parameters('Asynchronous events', {
  ...configurationParameters.fields,
  virtual_functions: flag(DW0, 26, 'Events of SR-IOV virtual functions'),
  physical_functions: flag(DW0, 25, 'Events of SR-IOV physical functions'),
  pci_functions: flag(DW0, 24, 'Events of PCI functions'),
  delay: bits(DW0, 16, 8, 'Delay', { unit: 's' }),
  retry_delay: bits(DW0, 8, 8, 'Retry delay', { show: (steps) => `${steps * 100} ms` }),
});

const length = u16(DW1, 'Length', { unit: 'bytes' });
export const vpdParameters = parameters('VPD range', { offset: u16(DW0, 'Offset'), length });
export const bufferParameters = parameters('Endpoint buffer range', { offset: u32(DW0, 'Offset'), length });

export const resetParameters = parameters('Reset', {
  type: bits(DW0, 24, 8, 'Reset type', { names: namesByValue(RESET_TYPE) }),
});

export const shutdownParameters = parameters('Shutdown', {
  type: bits(DW0, 24, 8, 'Shutdown type', { names: namesByValue(SHUTDOWN_TYPE) }),
});

export interface MiCommand {
  opcode: number;
  dw0?: number;
  dw1?: number;
  data?: Uint8Array;
  slot?: number;
  /** The data is taken from, or left in, the endpoint buffer. */
  meb?: boolean;
}

/** Builds a command from one of the parameter layouts above. */
export function miCommand<T>(opcode: number, layout: Struct<T>, values: Draft<T>, data?: Uint8Array): MiCommand {
  const { dw0, dw1 } = miRequest.read(layout.encode(values));
  return { opcode, dw0, dw1, data };
}

export function encodeMiRequest({ data = NO_BYTES, ...fields }: MiCommand): Uint8Array {
  return withMic(miRequest.encode({ message_type: MI_TYPE_BYTE, nmimt: NMIMT.mi, ...fields }), data);
}

export function encodeMiResponse(request: ReplyTo, result: number, data: Uint8Array = NO_BYTES): Uint8Array {
  return withMic(miResponse.encode({ ...responseHeader(request), result }), data);
}
