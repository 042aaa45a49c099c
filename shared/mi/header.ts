import { bits, flag, struct, u8 } from '../layout/index.js';
import type { Decoded } from '../layout/index.js';
import { INTEGRITY_CHECK, MESSAGE_TYPE } from '../mctp/packet.js';

/** Byte 0 of every NVMe-MI message. */
export const MI_TYPE_BYTE = INTEGRITY_CHECK | MESSAGE_TYPE.nvmeMi;

/** The NVMe-MI Message Type. */
export const NMIMT = { primitive: 0, mi: 1, admin: 2, pcie: 4, event: 5 } as const;

export const NMIMT_NAMES: Readonly<Record<number, string>> = {
  [NMIMT.primitive]: 'control primitive',
  [NMIMT.mi]: 'MI command',
  [NMIMT.admin]: 'Admin command',
  [NMIMT.pcie]: 'PCIe command',
  [NMIMT.event]: 'asynchronous event',
};

export const miHeader = struct('NVMe-MI header', 'NVMe-MI 1.2, message fields', 4, {
  message_type: u8(0, 'Message type', { hex: true, names: { [MI_TYPE_BYTE]: 'NVMe-MI with MIC' } }),
  response: flag(1, 7, 'Response'),
  nmimt: bits(1, 3, 4, 'NVMe-MI message type', { names: NMIMT_NAMES }),
  slot: bits(1, 0, 1, 'Command slot'),
  meb: flag(2, 0, 'Data in the endpoint buffer'),
  ciap: flag(2, 1, 'Pause when processing starts'),
});
export type MiHeader = Decoded<typeof miHeader>;

/** What a response repeats of its request. It carries no opcode, so only this and the MCTP tag pair the two. */
export type ReplyTo = Pick<MiHeader, 'nmimt' | 'slot'>;

export function responseHeader({ nmimt, slot }: ReplyTo): Partial<MiHeader> {
  return { message_type: MI_TYPE_BYTE, response: true, nmimt, slot };
}
