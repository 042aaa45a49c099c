import { hex } from '../bytes.js';
import { WireError } from '../errors.js';
import type { ErrorCode } from '../errors.js';
import { bits, flag, struct, u8 } from '../layout/index.js';
import { pec } from './pec.js';

export const MCTP_COMMAND_CODE = 0x0f;

export const smbusHeader = struct('SMBus header', 'DSP0237, MCTP packet encapsulation', 4, {
  destination: bits(0, 1, 7, 'Destination address', { hex: true }),
  read: flag(0, 0, 'Read'),
  command_code: u8(1, 'Command code', { hex: true, names: { [MCTP_COMMAND_CODE]: 'MCTP' } }),
  byte_count: u8(2, 'Byte count'),
  source: bits(3, 1, 7, 'Source address', { hex: true }),
  mctp: flag(3, 0, 'MCTP rather than IPMB'),
});

/** The byte count covers neither the three bytes up to itself nor the PEC. */
const UNCOUNTED_BYTES = 4;

/** One MCTP packet as one SMBus Block Write. Addresses are 7-bit. */
export interface SmbusFrame {
  destination: number;
  source: number;
  packet: Uint8Array;
}

/** Every byte on the wire, from the destination address to the PEC. */
export function encodeFrame({ destination, source, packet }: SmbusFrame): Uint8Array {
  const frame = new Uint8Array(smbusHeader.size + packet.length + 1);
  const byte_count = frame.length - UNCOUNTED_BYTES;
  smbusHeader.write(frame, 0, { destination, command_code: MCTP_COMMAND_CODE, byte_count, source, mctp: true });
  frame.set(packet, smbusHeader.size);
  frame[frame.length - 1] = pec(frame.subarray(0, -1));
  return frame;
}

/** Throws a `WireError` that names the byte at which the frame goes wrong. */
export function decodeFrame(frame: Uint8Array): SmbusFrame {
  const fail = (code: ErrorCode, offset: number, message: string): never => {
    throw new WireError('smbus', code, message, offset);
  };
  if (frame.length <= smbusHeader.size)
    fail('truncated', frame.length, `An SMBus frame of ${frame.length} bytes is too short`);
  const header = smbusHeader.read(frame);
  if (header.read) fail('not-mctp', 0, 'The address byte asks for a read; MCTP only writes');
  if (header.command_code !== MCTP_COMMAND_CODE) {
    fail('not-mctp', 1, `The command code is ${hex(header.command_code)}, not MCTP's 0Fh`);
  }
  const counted = frame.length - UNCOUNTED_BYTES;
  if (header.byte_count !== counted) {
    fail('bad-byte-count', 2, `The byte count says ${header.byte_count}, but the frame holds ${counted}`);
  }
  const last = frame.length - 1;
  const expected = pec(frame.subarray(0, last));
  if (frame[last] !== expected)
    fail('bad-pec', last, `The PEC is ${hex(frame[last] ?? 0)}, but the bytes give ${hex(expected)}`);
  if (!header.mctp) fail('not-mctp', 3, 'Bit 0 of the source address is clear, which marks IPMB');
  return { destination: header.destination, source: header.source, packet: frame.subarray(smbusHeader.size, last) };
}
