import type { Clock } from '../../../shared/clock.js';
import { Emitter } from '../../../shared/emitter.js';
import type { NvmeMiError } from '../../../shared/errors.js';
import { BASELINE_UNIT, NULL_EID } from '../../../shared/mctp/packet.js';
import { MI_TYPE_BYTE } from '../../../shared/mi/header.js';
import type { Bus } from '../bus.js';
import type { Link, MctpTransport, Medium } from '../link.js';
import type { Target } from '../target-type.js';
import { Endpoint } from './endpoint.js';
import type { Recorder } from './endpoint.js';
import type { MctpPort, SocketMessage } from './port.js';
import { responseTimeMs, SHORT_ANSWER_MS } from './response-time.js';

const SMBUS_MAX_UNIT = 250;

interface Peer {
  eid: number;
  unsolicited: Emitter<Uint8Array>;
  record: Recorder;
}

/** The drives of one network of a kernel's MCTP stack. Its buses share it, since only one socket can listen for events. */
export class MctpNetwork {
  private readonly endpoints = new Map<number, Endpoint>();
  private readonly peers = new Set<Peer>();
  private listening = false;

  constructor(
    private readonly port: MctpPort,
    private readonly clock: Clock,
  ) {
    port.messages.on((message) => this.receive(message));
    port.faults.on((error) => this.fail(error));
  }

  /** The drives that take turns as `bus`. */
  medium(bus: Bus): Medium {
    return { link: (target) => this.link(target, bus), close: async () => {} };
  }

  close(): Promise<void> {
    return this.port.close();
  }

  private link(target: Target, bus: Bus): Link {
    const { eid } = target.settings;
    const endpoint = this.endpoints.get(eid) ?? new Endpoint(eid, this.port, this.clock);
    this.endpoints.set(eid, endpoint);
    const record: Recorder = (direction, { tag, owner, body }) => {
      const [sourceEid, destinationEid] = direction === 'in' ? [eid, NULL_EID] : [NULL_EID, eid];
      const route = { sourceEid, destinationEid, tag, tagOwner: owner };
      bus.record({ layer: 'message', direction, bytes: body, target: target.text, route });
    };
    const peer = { eid, unsolicited: new Emitter<Uint8Array>(), record };
    this.peers.add(peer);
    const mctp: MctpTransport = {
      timeoutMs: SHORT_ANSWER_MS,
      timeoutFor: responseTimeMs,
      silenceHint: (request) => endpoint.silenceHint(request),
      maxUnit: SMBUS_MAX_UNIT,
      unit: BASELINE_UNIT,
      sendsPackets: false,
      unsolicited: peer.unsolicited,
      subscribe: () => this.listen(),
      open: (listener) => endpoint.open(listener, record),
    };
    return {
      target,
      bus,
      mctp,
      smbus: null,
      turn: (priority, work, purpose) => bus.holdFor(target, priority, work, purpose),
      close: async () => void this.peers.delete(peer),
    };
  }

  /** A far end refuses later, and that fails the command which enables the events. */
  private listen(): void {
    if (this.listening) return;
    const bound = this.port.bind(MI_TYPE_BYTE);
    this.listening = true;
    bound?.catch((error: NvmeMiError) => {
      this.listening = false;
      this.fail(error);
    });
  }

  private fail(error: NvmeMiError): void {
    for (const endpoint of this.endpoints.values()) endpoint.fail(error);
  }

  private receive(message: SocketMessage): void {
    if (!message.owner) return this.endpoints.get(message.eid)?.receive(message);
    const peers = [...this.peers].filter(({ eid }) => eid === message.eid);
    peers[0]?.record('in', message);
    for (const { unsolicited } of peers) unsolicited.emit(message.body);
  }
}
