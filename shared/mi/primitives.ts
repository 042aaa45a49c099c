import { namesByValue, struct, u16, u8 } from '../layout/index.js';
import { MI_TYPE_BYTE, miHeader, NMIMT } from './header.js';
import { withMic } from './mic.js';
import { statusResponse } from './status.js';

export const PRIMITIVE = { pause: 0x00, resume: 0x01, abort: 0x02, getState: 0x03, replay: 0x04 } as const;
export const PRIMITIVE_NAMES = namesByValue(PRIMITIVE);

/** In the order of their codes, which are bits 1:0 of the result of Get State. */
export const SLOT_STATES = ['idle', 'receive', 'process', 'transmit'] as const;
export type SlotState = (typeof SLOT_STATES)[number];

/** In the order of their codes, which are bits 1:0 of the result of Abort. */
export const ABORT_RESULTS = ['completed', 'not-begun', 'partly-done'] as const;
export type AbortResult = (typeof ABORT_RESULTS)[number];

/** The other bits of the result of Get State. All but `paused` latch until a Get State clears them. */
export const STATE_FLAG = {
  paused: 1 << 15,
  subsystem_reset: 1 << 14,
  bad_packet: 1 << 13,
  bad_tag: 1 << 12,
  out_of_sequence: 1 << 11,
  unexpected_packet: 1 << 10,
  wrong_unit: 1 << 9,
  unknown_destination: 1 << 8,
  bad_header_version: 1 << 7,
  unsupported_unit: 1 << 6,
  packet_timeout: 1 << 5,
  bad_mic: 1 << 4,
  command_to_busy_slot: 1 << 3,
} as const;
export type StateFlag = keyof typeof STATE_FLAG;

const REFERENCE = 'NVMe-MI 1.2, control primitives';
const tag = u8(5, 'Primitive tag', { hex: true });

export const primitiveRequest = struct('Control primitive', REFERENCE, 8, {
  ...miHeader.fields,
  opcode: u8(4, 'Opcode', { hex: true, names: PRIMITIVE_NAMES }),
  tag,
  parameter: u16(6, 'Parameter', { hex: true }),
});

export const primitiveResponse = struct('Control primitive response', REFERENCE, 8, {
  ...statusResponse.fields,
  tag,
  result: u16(6, 'Result', { hex: true }),
});

export interface Primitive {
  opcode: number;
  tag: number;
  parameter?: number;
  slot?: number;
}

export function encodePrimitiveRequest(primitive: Primitive): Uint8Array {
  return withMic(primitiveRequest.encode({ message_type: MI_TYPE_BYTE, nmimt: NMIMT.primitive, ...primitive }));
}
