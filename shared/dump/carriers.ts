import { Dissector } from '../dissect/dissector.js';
import type { Crossing } from '../dissect/dissector.js';
import { InputError } from '../errors.js';
import { MESSAGE_TYPE } from '../mctp/packet.js';
import { MI_TYPE_BYTE } from '../mi/header.js';
import type { Block } from './block.js';
import { recognise } from './recognise.js';
import type { Kind } from './recognise.js';
import { mctpPackets, miMessages, serialPackets, smbusTransfers } from './records.js';

// Dumps of traffic: the frames, packets or messages that carry structures.

const SPLITTERS = { mi: miMessages, mctp: mctpPackets, smbus: smbusTransfers, serial: serialPackets } as const;
export type Carrier = keyof typeof SPLITTERS;

export const isCarrier = (kind: Kind | undefined): kind is Carrier => kind !== undefined && kind in SPLITTERS;

/** Whether the block's first frame or message has a PEC, FCS or MIC, and it holds. */
export function startsSound(carrier: Carrier, block: Block): boolean {
  const [first] = SPLITTERS[carrier](block);
  if (!first) return false;
  const { problem, message } = new Dissector().push(first);
  return problem === null && (carrier === 'smbus' || carrier === 'serial' || message?.body[0] === MI_TYPE_BYTE);
}

/** The blocks that belong to this traffic. A packet that continues a message has only its version to show for it. */
export function blocksOfCarrier(carrier: Carrier, blocks: readonly Block[], address: number): Block[] {
  return blocks.filter(
    (block) => recognise(block, address)?.kind === carrier || (carrier === 'mctp' && block.bytes[0] === 1),
  );
}

/** Read with its type byte missing, a control response has its completion code for a command, and command 00h is reserved. */
function refuseMissingType({ bytes }: Block): void {
  if (bytes[0] !== MESSAGE_TYPE.control || bytes[2] !== 0) return;
  throw new InputError(
    'bad-dump',
    'This would be MCTP control command 00h, which is reserved: the message type byte is probably left out',
    'Put 00 in front, or paste the command line of mctp-client with its answer',
  );
}

export function crossingsIn(carrier: Carrier, blocks: readonly Block[]): Iterable<Crossing> {
  for (const block of blocks) {
    if (block.refusal) throw block.refusal;
    if (carrier === 'mi') refuseMissingType(block);
  }
  function* crossings(): Iterable<Crossing> {
    for (const block of blocks) yield* SPLITTERS[carrier](block);
  }
  return crossings();
}
