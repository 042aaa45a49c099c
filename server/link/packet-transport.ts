import type { Clock } from '../../shared/clock.js';
import { Emitter } from '../../shared/emitter.js';
import { NvmeMiError } from '../../shared/errors.js';
import { CONTROL_COMMAND, controlHeader } from '../../shared/mctp/control.js';
import { BASELINE_UNIT, MESSAGE_TYPE, NULL_EID, splitMessage } from '../../shared/mctp/packet.js';
import type { MctpPacket } from '../../shared/mctp/packet.js';
import { DROP_REASONS, Reassembler } from '../../shared/mctp/reassembler.js';
import type { DropReason } from '../../shared/mctp/reassembler.js';
import type { ExchangeListener, MctpExchange, MctpTransport } from './link.js';
import type { TagRotation } from './tag-rotation.js';
import type { TargetSettings } from './target-settings.js';

export interface PacketTransportOptions {
  clock: Clock;
  settings: Pick<TargetSettings, 'eid' | 'hostEid'>;
  timeoutMs: number;
  maxUnit: number;
  tags: TagRotation;
  subscribe?(): void;
  send(packet: Uint8Array): Promise<void>;
}

interface OpenExchange {
  listener: ExchangeListener;
  /** The EID that the response must come from, or the null EID for any. */
  sender: number;
  /** The first thing that went wrong with the response now arriving, which is the cause of the rest. */
  damage: NvmeMiError | null;
}

/** MCTP for one drive on a link that carries packets: tags, splitting and reassembly. */
export class PacketTransport implements MctpTransport {
  readonly timeoutMs: number;
  readonly maxUnit: number;
  readonly sendsPackets = true;
  unit = BASELINE_UNIT;
  readonly unsolicited = new Emitter<Uint8Array>();
  private readonly exchanges = new Map<number, OpenExchange>();
  private readonly reassembler = new Reassembler({ onDrop: (reason, packet) => this.dropped(reason, packet) });

  constructor(private readonly options: PacketTransportOptions) {
    this.timeoutMs = options.timeoutMs;
    this.maxUnit = options.maxUnit;
  }

  open(listener: ExchangeListener, { nullEid = false } = {}): MctpExchange {
    const { settings, tags } = this.options;
    const tag = tags.take();
    const destinationEid = nullEid ? NULL_EID : settings.eid;
    const exchange: OpenExchange = { listener, sender: destinationEid, damage: null };
    this.exchanges.set(tag, exchange);
    const forgetPackets = (): void => this.reassembler.discard(({ header }) => !header.tag_owner && header.tag === tag);
    return {
      send: async (body, alter = (packets) => packets) => {
        exchange.damage = null;
        forgetPackets();
        if (setsEid(body)) exchange.sender = NULL_EID;
        const message = { destinationEid, sourceEid: settings.hostEid, tagOwner: true, tag, body };
        for (const packet of alter(splitMessage(message, this.unit))) await this.options.send(packet);
      },
      close: (answered) => {
        this.exchanges.delete(tag);
        forgetPackets();
        tags.release(tag, answered);
      },
    };
  }

  subscribe(): void {
    this.options.subscribe?.();
  }

  /** The link has gone, so no response will come. */
  fail(error: NvmeMiError): void {
    for (const { listener } of this.exchanges.values()) listener.damaged(error, true);
  }

  /** Takes a packet that the medium believes to be from this drive. */
  receive(packet: MctpPacket): void {
    const { header } = packet;
    const { hostEid } = this.options.settings;
    if (header.destination_eid !== hostEid && header.destination_eid !== NULL_EID) return;
    const exchange = this.exchangeOf(packet);
    if (!exchange && !header.tag_owner) return;

    const message = this.reassembler.accept(packet, this.options.clock.nowMs());
    if (!exchange) {
      if (message) this.unsolicited.emit(message.body);
    } else if (message) {
      exchange.damage = null;
      exchange.listener.message(message.body);
    } else if (exchange.damage) exchange.listener.damaged(exchange.damage, header.eom);
    else exchange.listener.progress();
  }

  /** The medium saw a frame that was too damaged to tell whose it was. */
  damaged(error: NvmeMiError): void {
    for (const exchange of this.exchanges.values()) exchange.listener.damaged((exchange.damage ??= error), false);
  }

  private exchangeOf({ header }: MctpPacket): OpenExchange | undefined {
    const exchange = header.tag_owner ? undefined : this.exchanges.get(header.tag);
    return exchange?.sender === NULL_EID || exchange?.sender === header.source_eid ? exchange : undefined;
  }

  private dropped(reason: DropReason, packet: MctpPacket): void {
    const exchange = this.exchangeOf(packet);
    // A message that starts again may still arrive whole.
    if (!exchange || reason === 'restarted') return;
    exchange.damage ??= new NvmeMiError('mctp', 'lost-packet', `The response is broken: ${DROP_REASONS[reason]}`);
  }
}

/** The response to Set Endpoint ID comes from the new EID. */
function setsEid(body: Uint8Array): boolean {
  return body[0] === MESSAGE_TYPE.control && controlHeader.read(body).command === CONTROL_COMMAND.setEndpointId;
}
