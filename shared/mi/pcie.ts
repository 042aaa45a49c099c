import { bits, namesByValue, struct, u16, u32, u8 } from '../layout/index.js';
import { MI_TYPE_BYTE, miHeader, NMIMT } from './header.js';
import { withMic } from './mic.js';

export const PCIE_OPCODE = {
  configurationRead: 0x00,
  configurationWrite: 0x01,
  memoryRead: 0x02,
  memoryWrite: 0x03,
  ioRead: 0x04,
  ioWrite: 0x05,
} as const;
export const PCIE_OPCODE_NAMES = namesByValue(PCIE_OPCODE);

export const PCIE_CONFIGURATION_SIZE = 4096;

/** The response is a `statusResponse` and then the data, padded to a multiple of 4 bytes. */
export const pcieRequest = struct('PCIe request', 'NVMe-MI 1.2, PCIe command set', 20, {
  ...miHeader.fields,
  opcode: u8(4, 'Opcode', { hex: true, names: PCIE_OPCODE_NAMES }),
  controller: u16(6, 'Controller'),
  length: u16(8, 'Length', { unit: 'bytes' }),
  bar: bits(10, 0, 3, 'Base address register'),
  offset: u32(12, 'Offset', { hex: true }),
  offset_high: u32(16, 'Upper offset', { hex: true }),
});

export function encodePcieConfigurationRead(controller: number, offset: number, length: number): Uint8Array {
  const opcode = PCIE_OPCODE.configurationRead;
  return withMic(
    pcieRequest.encode({ message_type: MI_TYPE_BYTE, nmimt: NMIMT.pcie, opcode, controller, offset, length }),
  );
}

export const pcieConfigurationHeader = struct('PCI configuration header', 'PCI Express Base, type 0 header', 64, {
  vendor_id: u16(0, 'Vendor ID', { hex: true }),
  device_id: u16(2, 'Device ID', { hex: true }),
  command: u16(4, 'Command', { hex: true }),
  status: u16(6, 'Status', { hex: true }),
  revision: u8(8, 'Revision', { hex: true }),
  class_code: bits(9, 0, 24, 'Class code', { hex: true, names: { 0x010802: 'NVMe I/O controller' } }),
  header_type: u8(14, 'Header type', { hex: true }),
  subsystem_vendor_id: u16(44, 'Subsystem vendor ID', { hex: true }),
  subsystem_id: u16(46, 'Subsystem ID', { hex: true }),
});
