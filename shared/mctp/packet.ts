import { WireError } from '../errors.js';
import { bits, flag, struct, u8 } from '../layout/index.js';
import type { Decoded } from '../layout/index.js';

export const MCTP_VERSION = 1;
export const NULL_EID = 0x00;
export const FIRST_ASSIGNABLE_EID = 0x08;
export const BROADCAST_EID = 0xff;
export const TAG_COUNT = 8;

/** The payload bytes of a packet after reset. A transmission unit leaves out the header; a Linux route MTU includes it. */
export const BASELINE_UNIT = 64;

/** The first byte of a message: its type, and in bit 7 whether an integrity check ends it. */
export const MESSAGE_TYPE = { control: 0x00, nvmeMi: 0x04 } as const;
export const INTEGRITY_CHECK = 0x80;

export const mctpHeader = struct('MCTP header', 'DSP0236, packet fields', 4, {
  version: bits(0, 0, 4, 'Header version'),
  destination_eid: u8(1, 'Destination EID'),
  source_eid: u8(2, 'Source EID'),
  som: flag(3, 7, 'Start of message'),
  eom: flag(3, 6, 'End of message'),
  sequence: bits(3, 4, 2, 'Sequence number'),
  tag_owner: flag(3, 3, 'Tag owner'),
  tag: bits(3, 0, 3, 'Message tag'),
});
export type MctpHeader = Decoded<typeof mctpHeader>;

export interface MctpPacket {
  header: MctpHeader;
  payload: Uint8Array;
}

export interface MctpRoute {
  destinationEid: number;
  sourceEid: number;
  /** Set on a request, clear on its response. */
  tagOwner: boolean;
  tag: number;
}

export interface MctpMessage extends MctpRoute {
  /** From the message type byte to the end. */
  body: Uint8Array;
}

export function decodePacket(packet: Uint8Array): MctpPacket {
  if (packet.length <= mctpHeader.size) {
    throw new WireError('mctp', 'truncated', `An MCTP packet of ${packet.length} bytes has no payload`, packet.length);
  }
  const header = mctpHeader.read(packet);
  if (header.version !== MCTP_VERSION) {
    throw new WireError('mctp', 'bad-version', `The MCTP header version is ${header.version}, not 1`, 0);
  }
  return { header, payload: packet.subarray(mctpHeader.size) };
}

/** Splits a message into packets of at most `unit` payload bytes. */
export function splitMessage(message: MctpMessage, unit = BASELINE_UNIT, firstSequence = 0): Uint8Array[] {
  const count = Math.ceil(message.body.length / unit);
  const packets = [];
  for (let index = 0; index < count; index++) {
    const payload = message.body.subarray(index * unit, (index + 1) * unit);
    const packet = new Uint8Array(mctpHeader.size + payload.length);
    mctpHeader.write(packet, 0, {
      version: MCTP_VERSION,
      destination_eid: message.destinationEid,
      source_eid: message.sourceEid,
      som: index === 0,
      eom: index === count - 1,
      sequence: (firstSequence + index) % 4,
      tag_owner: message.tagOwner,
      tag: message.tag,
    });
    packet.set(payload, mctpHeader.size);
    packets.push(packet);
  }
  return packets;
}
