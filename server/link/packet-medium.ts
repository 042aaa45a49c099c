import { NvmeMiError } from '../../shared/errors.js';
import { decodePacket, NULL_EID } from '../../shared/mctp/packet.js';
import type { MctpPacket } from '../../shared/mctp/packet.js';
import type { Bus } from './bus.js';
import type { Link, Medium } from './link.js';
import { PacketTransport } from './packet-transport.js';
import { tagsByPlace } from './tag-rotation.js';
import type { Target } from './target-type.js';

/** A line that carries MCTP packets to one or more endpoints. It reconnects by itself when it next has to send. */
export interface PacketPort {
  readonly timeoutMs: number;
  /** The largest packet payload that its framing can carry. */
  readonly maxUnit: number;
  /** Rejects with an `NvmeMiError` of the layer `link` when the other end cannot be reached. */
  send(packet: Uint8Array): Promise<void>;
  /** Called once, before the first `send`. */
  listen(listener: PacketListener): void;
  close(): Promise<void>;
}

export interface PacketListener {
  packet(bytes: Uint8Array): void;
  /** A frame failed its check, or the line went down. */
  damaged(error: NvmeMiError): void;
}

interface Peer {
  target: Target;
  transport: PacketTransport;
}

/** The drives on one `PacketPort`, told apart by EID. */
export class PacketMedium implements Medium {
  private readonly peers = new Set<Peer>();
  private readonly tagsAt: ReturnType<typeof tagsByPlace>;
  private current: Peer | null = null;

  constructor(
    private readonly port: PacketPort,
    private readonly bus: Bus,
  ) {
    this.tagsAt = tagsByPlace(bus.clock);
    port.listen({ packet: (bytes) => this.receive(bytes), damaged: (error) => this.current?.transport.damaged(error) });
  }

  link(target: Target): Link {
    const { bus, port } = this;
    const transport = new PacketTransport({
      clock: bus.clock,
      settings: target.settings,
      timeoutMs: port.timeoutMs,
      maxUnit: port.maxUnit,
      tags: this.tagsAt(target.settings.eid),
      send(bytes) {
        bus.record({ layer: 'packet', direction: 'out', bytes, target: target.text });
        return port.send(bytes);
      },
    });
    const peer = { target, transport };
    this.peers.add(peer);
    return {
      target,
      bus,
      mctp: transport,
      smbus: null,
      turn: (priority, work, purpose) => bus.holdFor(target, priority, () => this.takeTurn(peer, work), purpose),
      close: async () => void this.peers.delete(peer),
    };
  }

  close(): Promise<void> {
    return this.port.close();
  }

  private async takeTurn<T>(peer: Peer, work: () => Promise<T>): Promise<T> {
    this.current = peer;
    try {
      return await work();
    } finally {
      this.current = null;
    }
  }

  private receive(bytes: Uint8Array): void {
    let packet: MctpPacket;
    try {
      packet = decodePacket(bytes);
    } catch (error) {
      if (!(error instanceof NvmeMiError)) throw error;
      this.bus.record({ layer: 'packet', direction: 'in', bytes, target: null });
      return this.current?.transport.damaged(error);
    }
    // Only the drive whose turn it is can be answering; any of them may send an event.
    const peer = packet.header.tag_owner ? this.peerOf(packet.header.source_eid) : this.current;
    this.bus.record({ layer: 'packet', direction: 'in', bytes, target: peer?.target.text ?? null });
    peer?.transport.receive(packet);
  }

  private peerOf(eid: number): Peer | undefined {
    const withEid = (wanted: number): Peer | undefined =>
      [...this.peers].find(({ target }) => target.settings.eid === wanted);
    return withEid(eid) ?? withEid(NULL_EID);
  }
}
