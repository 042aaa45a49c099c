import { bits, flag, list, nested, struct, u16, u32, u8 } from '../layout/index.js';
import type { Decoded } from '../layout/index.js';
import { SMBUS_CLOCK_NAMES } from './commands.js';
import { NMIMT_NAMES } from './header.js';

const REFERENCE = 'NVMe-MI 1.2, Read NVMe-MI Data Structure';
const HEX = { hex: true };

export const subsystemInformation = struct('NVM Subsystem Information', REFERENCE, 32, {
  nump: u8(0, 'Ports, minus 1'),
  major: u8(1, 'NVMe-MI major version'),
  minor: u8(2, 'NVMe-MI minor version'),
  status_enhancements: flag(3, 0, 'Status reporting enhancements'),
});
export type SubsystemInformation = Decoded<typeof subsystemInformation>;

export const PORT_TYPE = { inactive: 0, pcie: 1, smbus: 2 } as const;

export const portInformation = struct('Port Information', REFERENCE, 32, {
  type: u8(0, 'Port type', { names: { 0: 'inactive', 1: 'PCIe', 2: 'SMBus' } }),
  ciap: flag(1, 0, 'Pause when processing starts supported'),
  events: flag(1, 1, 'Asynchronous events supported'),
  max_unit: u16(2, 'Largest transmission unit', { unit: 'bytes' }),
  buffer_size: u32(4, 'Endpoint buffer size', { unit: 'bytes' }),
});

const PCIE_RATES = ['2.5', '5', '8', '16', '32', '64'].map((rate) => `${rate} GT/s`);

export function showPcieSpeeds(mask: number): string {
  return PCIE_RATES.filter((_, bit) => mask & (1 << bit)).join(', ') || 'none';
}

export function showPcieSpeed(code: number): string {
  return code === 0 ? 'link down' : (PCIE_RATES[code - 1] ?? `reserved (${code})`);
}

export const pciePortInformation = struct('PCIe Port Information', REFERENCE, 32, {
  ...portInformation.fields,
  max_payload: u8(8, 'Largest payload', { show: (code) => `${128 * 2 ** code} bytes` }),
  speeds: u8(9, 'Supported link speeds', { show: showPcieSpeeds }),
  speed: u8(10, 'Current link speed', { show: showPcieSpeed }),
  max_width: u8(11, 'Widest link', { unit: 'lanes' }),
  width: u8(12, 'Negotiated link', { unit: 'lanes' }),
  port_number: u8(13, 'Port number'),
});

// Drives disagree on whether the two addresses are in 7-bit or 8-bit form, so they are shown and never used.
export const smbusPortInformation = struct('SMBus Port Information', REFERENCE, 32, {
  ...portInformation.fields,
  vpd_address: u8(8, 'VPD address byte', HEX),
  vpd_max_clock: u8(9, 'Fastest VPD clock', { names: SMBUS_CLOCK_NAMES }),
  endpoint_address: u8(10, 'Endpoint address byte', HEX),
  endpoint_max_clock: bits(11, 0, 2, 'Fastest endpoint clock', { names: SMBUS_CLOCK_NAMES }),
  i3c: flag(11, 7, 'I3C supported'),
  basic_management: flag(12, 0, 'Basic Management supported'),
});

export type PciePortInformation = Decoded<typeof pciePortInformation>;
export type SmbusPortInformation = Decoded<typeof smbusPortInformation>;
export type PortInformation = Decoded<typeof portInformation> | PciePortInformation | SmbusPortInformation;

/** The layout that the port's type selects. */
export function portLayout(
  bytes: Uint8Array,
): typeof portInformation | typeof pciePortInformation | typeof smbusPortInformation {
  const type = portInformation.fields.type.read(bytes, 0);
  if (type === PORT_TYPE.pcie) return pciePortInformation;
  return type === PORT_TYPE.smbus ? smbusPortInformation : portInformation;
}

export function isPciePort<P extends PortInformation>(port: P): port is P & PciePortInformation {
  return port.type === PORT_TYPE.pcie;
}

export function isSmbusPort<P extends PortInformation>(port: P): port is P & SmbusPortInformation {
  return port.type === PORT_TYPE.smbus;
}

export const MAX_LIST_ENTRIES = 2047;
const count = u16(0, 'Count');

export const miControllerList = struct('Controller List', REFERENCE, 2, {
  count,
  controllers: list(2, u16(0, 'Controller'), 'Controllers', count.read, MAX_LIST_ENTRIES),
});

export const controllerInformation = struct('Controller Information', REFERENCE, 32, {
  port: u8(0, 'Port'),
  routing_id_valid: flag(5, 0, 'PCIe routing ID valid'),
  pci_bus: bits(6, 8, 8, 'PCI bus', HEX),
  pci_device: bits(6, 3, 5, 'PCI device', HEX),
  pci_function: bits(6, 0, 3, 'PCI function'),
  vendor_id: u16(8, 'Vendor ID', HEX),
  device_id: u16(10, 'Device ID', HEX),
  subsystem_vendor_id: u16(12, 'Subsystem vendor ID', HEX),
  subsystem_device_id: u16(14, 'Subsystem device ID', HEX),
  pci_segment: u8(16, 'PCIe segment'),
});
export type ControllerInformation = Decoded<typeof controllerInformation>;

const commandEntry = struct('Command', REFERENCE, 2, {
  nmimt: bits(0, 3, 4, 'NVMe-MI message type', { names: NMIMT_NAMES }),
  opcode: u8(1, 'Opcode', HEX),
});
export type CommandEntry = Decoded<typeof commandEntry>;

/** Both the optional commands and those that may use the endpoint buffer. */
export const commandList = struct('Command List', REFERENCE, 2, {
  count,
  commands: list(2, nested(0, commandEntry), 'Commands', count.read, MAX_LIST_ENTRIES),
});
