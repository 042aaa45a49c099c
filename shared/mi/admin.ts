import { NO_BYTES } from '../bytes.js';
import { bits, flag, struct, u16, u32, u8 } from '../layout/index.js';
import type { Decoded } from '../layout/index.js';
import type { NvmeCommand, NvmeCompletion } from '../nvme/command.js';
import { MI_TYPE_BYTE, miHeader, NMIMT, responseHeader } from './header.js';
import type { ReplyTo } from './header.js';
import { withMic } from './mic.js';
import { statusResponse } from './status.js';

/** The most data that one Admin request or response carries. */
export const MAX_ADMIN_DATA = 4096;

const OUT_OF_BAND_FEATURES: readonly number[] = [
  0x02, 0x04, 0x0c, 0x0e, 0x10, 0x11, 0x17, 0x19, 0x1a, 0x20, 0x7d, 0x7e, 0x7f,
];
const FIRST_VENDOR_FEATURE = 0xc0;

/** Only the host may set any other, 1Dh and 1Eh included. A drive need not let them be read (NVMe-MI 1.2, Figure 125). */
export function isOutOfBandFeature(fid: number): boolean {
  return OUT_OF_BAND_FEATURES.includes(fid) || fid >= FIRST_VENDOR_FEATURE;
}

const REFERENCE = 'NVMe-MI 1.2, NVM Express Admin command set';
const HEX = { hex: true };

export const adminRequest = struct('Admin request', REFERENCE, 68, {
  ...miHeader.fields,
  opcode: u8(4, 'Admin opcode', HEX),
  dlen_valid: flag(5, 0, 'Data length valid'),
  dofst_valid: flag(5, 1, 'Data offset valid'),
  ignore_shutdown: flag(5, 2, 'Ignore shutdown'),
  controller: u16(6, 'Controller'),
  nsid: u32(8, 'Namespace', HEX),
  cdw2: u32(12, 'Command dword 2', HEX),
  cdw3: u32(16, 'Command dword 3', HEX),
  cdw4: u32(20, 'Command dword 4', HEX),
  cdw5: u32(24, 'Command dword 5', HEX),
  dofst: u32(28, 'Data offset', { unit: 'bytes' }),
  dlen: u32(32, 'Data length', { unit: 'bytes' }),
  cdw10: u32(44, 'Command dword 10', HEX),
  cdw11: u32(48, 'Command dword 11', HEX),
  cdw12: u32(52, 'Command dword 12', HEX),
  cdw13: u32(56, 'Command dword 13', HEX),
  cdw14: u32(60, 'Command dword 14', HEX),
  cdw15: u32(64, 'Command dword 15', HEX),
});
export type AdminRequest = Decoded<typeof adminRequest>;

export const adminResponse = struct('Admin response', REFERENCE, 20, {
  ...statusResponse.fields,
  dw0: u32(8, 'Completion dword 0', HEX),
  dw1: u32(12, 'Completion dword 1', HEX),
  // Bit 16 of completion dword 3 is the phase tag; the status starts above it.
  nvme_status: bits(16, 17, 15, 'NVMe status', HEX),
});

export interface AdminCommand extends Partial<NvmeCommand> {
  opcode: number;
  controller: number;
  /** The part of the command's result to return. With `data`, the length defaults to its size. */
  dofst?: number;
  dlen?: number;
  data?: Uint8Array;
  slot?: number;
  /** The data is taken from, or left in, the endpoint buffer. */
  meb?: boolean;
}

export function encodeAdminRequest({
  data = NO_BYTES,
  dofst = 0,
  dlen = data.length,
  ...fields
}: AdminCommand): Uint8Array {
  // Drives up to NVMe-MI 1.1 heed the two flags; later ones ignore them.
  const window = { dofst, dlen, dofst_valid: dofst > 0, dlen_valid: dlen > 0 };
  return withMic(adminRequest.encode({ message_type: MI_TYPE_BYTE, nmimt: NMIMT.admin, ...fields, ...window }), data);
}

export function encodeAdminResponse(request: ReplyTo, { status, dw0, dw1, data }: NvmeCompletion): Uint8Array {
  return withMic(adminResponse.encode({ ...responseHeader(request), dw0, dw1, nvme_status: status }), data);
}

/** `content` is a response whose MIC is already checked and removed, and whose MI status is success. */
export function decodeAdminResponse(content: Uint8Array): NvmeCompletion {
  const { dw0, dw1, nvme_status } = adminResponse.decode(content);
  return { status: nvme_status, dw0, dw1, data: content.subarray(adminResponse.size) };
}
