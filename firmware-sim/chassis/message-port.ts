import { decodePacket, splitMessage } from '../../shared/mctp/packet.js';
import type { MctpMessage } from '../../shared/mctp/packet.js';
import { Reassembler } from '../../shared/mctp/reassembler.js';
import type { Peer } from '../endpoint/peer.js';
import type { SimulatedDrive } from './drive.js';

/** Past every SMBus address, which is what a peer on the bus is known by. */
let nextPeerId = 0x80;
export const newPeerId = (): number => nextPeerId++;

/** Does for whole messages what a kernel does: splits a request into packets, and joins those of the answer. */
export function messagePort(
  drive: SimulatedDrive,
  onMessage: (message: MctpMessage) => void,
): (message: MctpMessage) => void {
  const reassembler = new Reassembler();
  const peer: Peer = {
    id: newPeerId(),
    send(packet, done, damaged) {
      const message = damaged ? null : reassembler.accept(decodePacket(packet), drive.clock.nowMs());
      if (message) onMessage(message);
      done(true);
    },
  };
  return (message) => splitMessage(message).forEach((packet) => drive.receive(packet, peer));
}
