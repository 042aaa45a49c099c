import { Emitter } from '../../shared/emitter.js';
import { BASELINE_UNIT, NULL_EID } from '../../shared/mctp/packet.js';
import { MI_TYPE_BYTE } from '../../shared/mi/header.js';
import type { Bus } from './bus.js';
import type { ExchangeListener, Link, MctpTransport, Medium } from './link.js';
import { MctpSocket } from './mctp-socket.js';
import type { SocketMessage } from './mctp-socket.js';
import type { Target } from './target-type.js';

/** The kernel shows nothing until a message is whole, and the longest takes 1.6 s at 100 kHz. */
const TIMEOUT_MS = 5000;
const SMBUS_MAX_UNIT = 250;
const TAG_BITS = 0b111;

interface Peer {
  target: Target;
  transport: MctpTransport;
  /** `tag` is null where the kernel picks it. */
  exchanges: Set<{ tag: number | null; listener: ExchangeListener }>;
}

/** The drives of one network of the kernel's MCTP stack. */
export async function openMctpMedium(network: number, bus: Bus): Promise<Medium> {
  const peers = new Set<Peer>();
  const socket = await MctpSocket.open(network, receive);
  let listening = false;
  const wanted = (): boolean => listening || [...peers].some(({ exchanges }) => exchanges.size > 0);

  function record(direction: 'in' | 'out', target: Target, { eid, tag, owner, body }: SocketMessage): void {
    const [sourceEid, destinationEid] = direction === 'in' ? [eid, NULL_EID] : [NULL_EID, eid];
    const route = { sourceEid, destinationEid, tag, tagOwner: owner };
    bus.record({ layer: 'message', direction, bytes: body, target: target.text, route });
  }

  function receive(message: SocketMessage): void {
    const senders = [...peers].filter(({ target }) => target.settings.eid === message.eid);
    if (senders[0]) record('in', senders[0].target, message);
    for (const { transport, exchanges } of senders) {
      if (message.owner) transport.unsolicited.emit(message.body);
      else
        for (const { tag, listener } of exchanges)
          if ((tag ?? message.tag) === message.tag) listener.message(message.body);
    }
  }

  function link(target: Target): Link {
    const { eid } = target.settings;
    const exchanges: Peer['exchanges'] = new Set();
    const transport: MctpTransport = {
      timeoutMs: TIMEOUT_MS,
      maxUnit: SMBUS_MAX_UNIT,
      unit: BASELINE_UNIT,
      sendsPackets: false,
      unsolicited: new Emitter(),
      subscribe() {
        if (!listening) socket.bind(MI_TYPE_BYTE);
        listening = true;
        socket.receiveWhile(wanted);
      },
      // The tag is dropped at once, because the kernel keeps an I2C bus locked while one is live.
      open(listener) {
        const allocated = socket.allocateTag(eid);
        const exchange = { tag: allocated === null ? null : allocated & TAG_BITS, listener };
        exchanges.add(exchange);
        return {
          async send(body) {
            const message = { eid, tag: exchange.tag ?? 0, owner: true, body };
            socket.send(message, allocated !== null);
            record('out', target, message);
            socket.receiveWhile(wanted);
          },
          close() {
            exchanges.delete(exchange);
            if (allocated !== null) socket.dropTag(eid, allocated);
          },
        };
      },
    };
    const peer = { target, transport, exchanges };
    peers.add(peer);
    return {
      target,
      bus,
      mctp: transport,
      smbus: null,
      turn: bus.hold.bind(bus),
      close: async () => void peers.delete(peer),
    };
  }

  return { link, close: () => socket.close() };
}
