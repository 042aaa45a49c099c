import { hex } from '../bytes.js';
import { damageText, orDamage } from '../damage.js';
import { WireError } from '../errors.js';
import type { FieldNode } from '../layout/index.js';
import { controlHeader } from '../mctp/control.js';
import { MI_TYPE_BYTE, miHeader } from '../mi/header.js';
import { BASELINE_UNIT, decodePacket, mctpHeader, MESSAGE_TYPE } from '../mctp/packet.js';
import type { MctpRoute } from '../mctp/packet.js';
import { DROP_REASONS, Reassembler } from '../mctp/reassembler.js';
import { BASIC_BLOCK, basicIdentity, basicStatus, checkBlockPec } from '../mi/basic-management.js';
import { decodeFrame, MCTP_COMMAND_CODE, smbusHeader } from '../smbus/frame.js';
import { DEFAULT_ADDRESS } from '../smbus/addresses.js';
import type { TraceEvent } from '../trace.js';
import { dissectMessage } from './message.js';
import type { Message } from './message.js';

export type Crossing = Pick<TraceEvent, 'layer' | 'bytes'> &
  Partial<Pick<TraceEvent, 'route' | 'problem' | 'timeMs'>> & {
    /** Where one log holds several buses. */
    bus?: string;
  };

export interface View {
  title: string;
  bytes: Uint8Array;
  fields: FieldNode[];
}

/** A read from a device on the bus, rather than MCTP. */
export interface BusRead {
  address: number;
  offset: number;
  data: Uint8Array;
  kind: 'basic-status' | 'basic-identity' | 'vpd' | null;
}

/** What one frame, packet or message was. */
export interface Dissection {
  summary: string;
  /** Damage on the wire, with the byte at which it shows. */
  problem: string | null;
  /** The message that this completes, and for a response the request that it answers. */
  message?: Message;
  request?: Message;
  /** The address and EID that a response came from, as far as the input has them. */
  drive?: string;
  read?: BusRead;
  views(): View[];
}

const MAX_PENDING = 256;
const READ_HEADER = 3;
/** An MCTP frame with no payload. Anything shorter that lacks the command code is another device's business. */
const SHORTEST_FRAME = 9;

/** Follows the traffic of one bus: joins packets into messages, and pairs responses with their requests. */
export class Dissector {
  private readonly pending = new Map<string, Message>();
  private dropped: string | null = null;
  private readonly reassembler = new Reassembler({
    expiryMs: Infinity,
    onDrop: (reason) => (this.dropped = `Message lost: ${DROP_REASONS[reason]}`),
  });

  /** Whether a message has begun and not ended. */
  get midMessage(): boolean {
    return this.reassembler.inProgress.length > 0;
  }

  push({ layer, bytes, route, problem }: Crossing): Dissection {
    if (problem) return { summary: `to ${hex((bytes[0] ?? 0) >> 1)}`, problem, views: () => [] };
    if (layer === 'smbus') return this.transfer(bytes);
    if (layer === 'packet') return this.packet(bytes, null, (fields) => ({ title: 'MCTP packet', bytes, fields }), 0);
    return this.message(bytes, route, null, []);
  }

  private transfer(bytes: Uint8Array): Dissection {
    const [first = 0, second] = bytes;
    if (bytes.length > READ_HEADER && bytes[2] === (first | 1) && second !== MCTP_COMMAND_CODE)
      return dissectRead(bytes);
    if (bytes.length <= 2 || first & 1 || (bytes.length < SHORTEST_FRAME && second !== MCTP_COMMAND_CODE)) {
      const summary = `${first & 1 ? 'read from' : bytes.length === 1 ? 'address' : 'write to'} ${hex(first >> 1)}${bytes.length === 2 ? `: ${hex(second ?? 0)}` : ''}`;
      return {
        summary,
        problem: null,
        views: () => [
          { title: 'SMBus transfer', bytes, fields: smbusHeader.pick('destination', 'read').describe(bytes) },
        ],
      };
    }
    const frame = orDamage(() => decodeFrame(bytes));
    const pec = {
      key: 'pec',
      label: 'PEC',
      offset: bytes.length - 1,
      size: 1,
      text: `${hex(bytes.at(-1) ?? 0)} (${frame instanceof WireError ? 'not confirmed' : 'valid'})`,
    };
    const view = (inner: FieldNode[]): View => ({
      title: 'SMBus frame',
      bytes,
      fields: [group(smbusHeader, bytes, 0), ...inner, pec],
    });
    if (frame instanceof WireError)
      return { summary: `frame to ${hex(first >> 1)}`, problem: damageText(frame), views: () => [view([])] };
    return this.packet(frame.packet, frame, view, smbusHeader.size);
  }

  private packet(
    bytes: Uint8Array,
    addresses: { source: number; destination: number } | null,
    view: (fields: FieldNode[]) => View,
    origin: number,
  ): Dissection {
    const payload = {
      key: 'payload',
      label: 'Payload',
      offset: origin + mctpHeader.size,
      size: Math.max(0, bytes.length - mctpHeader.size),
    };
    const outer = (): View => view([group(mctpHeader, bytes, origin), { ...payload, text: `${payload.size} bytes` }]);
    const packet = orDamage(() => decodePacket(bytes));
    if (packet instanceof WireError)
      return {
        summary: 'MCTP packet',
        problem: damageText(packet, origin),
        views: () => [outer()],
      };

    // Only a last packet may be short. One that lacks EOM, as in an example that circulates, is whole if its MIC says so.
    const { som, eom } = packet.header;
    const lacksEom =
      som &&
      !eom &&
      packet.payload.length < BASELINE_UNIT &&
      packet.payload[0] === MI_TYPE_BYTE &&
      !dissectMessage(packet.payload).damage;
    packet.header.eom ||= lacksEom;
    this.dropped = null;
    const sender = addresses ? addresses.source * 128 + addresses.destination : packet.header.destination_eid;
    const message = this.reassembler.accept(packet, 0, sender);
    const problem: string | null = this.dropped;
    if (!message)
      return {
        summary: packet.header.som
          ? 'first packet'
          : `packet ${packet.header.eom ? 'that ends a lost message' : 'that continues'}`,
        problem,
        views: () => [outer()],
      };
    const whole = this.message(message.body, message, addresses, [outer]);
    return {
      ...whole,
      summary: lacksEom ? `${whole.summary} (EOM is not set)` : whole.summary,
      problem: whole.problem ?? problem,
    };
  }

  private message(
    body: Uint8Array,
    route: MctpRoute | undefined,
    addresses: { source: number; destination: number } | null,
    outer: (() => View)[],
  ): Dissection {
    const isResponse = isResponseMessage(body);
    // The drive's EID is no part of the key: a request may go to the null EID, and the answer come from its own.
    const drive = addresses && (isResponse ? addresses.source : addresses.destination);
    const host = route && (isResponse ? route.destinationEid : route.sourceEid);
    const key = `${drive} ${host} ${route?.tag} ${body[0]} ${body[0] === 0 ? (body[1] ?? 0) & 0x1f : (body[1] ?? 0) & 0x7f}`;
    const request = isResponse ? this.pending.get(key) : undefined;
    const message = dissectMessage(body, request?.body);
    if (!message.isInterim) this.pending.delete(key);
    // A damaged request cannot say what its response carries.
    if (!message.isResponse && !message.damage) this.pending.set(key, message);
    const [oldest = key] = this.pending.keys();
    if (this.pending.size > MAX_PENDING) this.pending.delete(oldest);
    return {
      summary: message.summary,
      problem: message.damage && damageText(message.damage).replace(':', ' of the message:'),
      message,
      request,
      drive: `${drive} ${isResponse ? route?.sourceEid : route?.destinationEid}`,
      views: () => [
        ...outer.map((view) => view()),
        { title: body[0] === 0 ? 'MCTP control message' : 'NVMe-MI message', bytes: body, fields: message.fields() },
      ],
    };
  }
}

/** From the header alone, so that a response is dissected once, when its request has been found. */
function isResponseMessage(body: Uint8Array): boolean {
  if (body[0] === MESSAGE_TYPE.control) return !controlHeader.fields.request.read(body, 0);
  return body[0] === MI_TYPE_BYTE && miHeader.fields.response.read(body, 0);
}

function group(layout: typeof smbusHeader | typeof mctpHeader, bytes: Uint8Array, origin: number): FieldNode {
  return {
    key: layout.name,
    label: layout.name,
    offset: origin,
    size: layout.size,
    text: '',
    children: layout.describe(bytes, 0, origin),
  };
}

function dissectRead(bytes: Uint8Array): Dissection {
  const [address, offset, data] = [(bytes[0] ?? 0) >> 1, bytes[1] ?? 0, bytes.subarray(READ_HEADER)];
  const layout = offset === BASIC_BLOCK.status ? basicStatus : offset === BASIC_BLOCK.identity ? basicIdentity : null;
  // A host that does not ask for the PEC stops one byte early.
  const least = (layout?.size ?? 0) - (address === DEFAULT_ADDRESS.basic ? 1 : 0);
  const block = layout && data[0] === layout.size - 2 && data.length >= least ? layout : null;
  const kind = block
    ? block === basicStatus
      ? 'basic-status'
      : 'basic-identity'
    : address === DEFAULT_ADDRESS.vpd
      ? 'vpd'
      : null;
  const damage =
    block && data.length >= block.size && orDamage(() => checkBlockPec(address, offset, data.subarray(0, block.size)));
  const head = [
    { key: 'address', label: 'Address, to write', offset: 0, size: 1, text: hex(address) },
    { key: 'offset', label: 'Offset', offset: 1, size: 1, text: String(offset) },
    { key: 'read', label: 'Address, to read', offset: 2, size: 1, text: hex(address) },
  ];
  const body = (): FieldNode[] =>
    block?.describe(data, 0, READ_HEADER) ?? [
      { key: 'data', label: 'Data', offset: READ_HEADER, size: data.length, text: `${data.length} bytes` },
    ];
  return {
    summary: block?.name ?? `read ${data.length} bytes at ${offset} from ${hex(address)}${kind ? ' (VPD)' : ''}`,
    problem: damage ? damageText(damage, READ_HEADER) : null,
    read: { address, offset, data, kind },
    views: () => [{ title: 'SMBus read', bytes, fields: [...head, ...body()] }],
  };
}
