import { concatBytes } from '../../shared/bytes.js';
import { FIRST_ASSIGNABLE_EID, INTEGRITY_CHECK, TAG_COUNT } from '../../shared/mctp/packet.js';
import type { MctpMessage } from '../../shared/mctp/packet.js';
import {
  AF_MCTP,
  ANY_EID,
  ANY_NETWORK,
  MCTP_IOCTL,
  networkTagControl,
  socketAddress,
  TAG_OWNER,
  TAG_PREALLOCATED,
  tagControl,
} from '../../shared/mctp/socket-address.js';
import type { Chassis } from '../chassis/chassis.js';
import type { SimulatedDrive } from '../chassis/drive.js';
import type { messagePort } from '../chassis/message-port.js';
import { failCallUnless, FIRST_DEVICE, KIND, u32Bytes } from './protocol.js';
import type { Call, Caller, DeviceNode, OpenFile, Readiness } from './protocol.js';

const NETWORK = FIRST_DEVICE;
const LOCAL_EID = FIRST_ASSIGNABLE_EID;
const AUTOMATIC_TAG_MS = 6000;
const MAX_QUEUED = 64;
const MAX_DATAGRAM = 65_536;

interface Socket {
  readiness: Readiness;
  queue: MctpMessage[];
  /** The message type that it listens for. */
  boundTo: number | null;
  /** What `connect` named: the one sender that it listens to once it is bound. */
  peer: { network: number; eid: number; type: number } | null;
}

/** A tag in use. An automatic one ends with its first response, or at `expiresMs`. */
interface Key {
  socket: Socket;
  peer: number;
  tag: number;
  expiresMs: number;
}

/** What Linux's MCTP stack does for its sockets, on one network that holds the chassis and the local EID 8. */
export class MctpStack implements DeviceNode {
  readonly kind = KIND.socket;
  private readonly sockets = new Set<Socket>();
  private readonly ports = new Map<SimulatedDrive, (message: MctpMessage) => void>();
  private keys: Key[] = [];

  constructor(
    private readonly chassis: Chassis,
    private readonly connect: typeof messagePort,
  ) {}

  open(readiness: Readiness): OpenFile {
    const socket: Socket = { readiness, queue: [], boundTo: null, peer: null };
    this.sockets.add(socket);
    return {
      bind: (_, call) => this.bind(socket, call),
      connect: (_, call) => namePeer(socket, call),
      ioctl: (caller, call) => this.controlTag(socket, caller, call),
      send: (caller, call) => this.send(socket, caller, call),
      receive: (caller, call) => receive(socket, caller, call),
      close: () => {
        this.sockets.delete(socket);
        this.keys = this.keys.filter((key) => key.socket !== socket);
      },
    };
  }

  private bind(socket: Socket, { payload }: Call): number {
    const address = addressIn(payload);
    const type = address.type & ~INTEGRITY_CHECK;
    const { peer } = socket;
    failCallUnless(socket.boundTo === null, 'EADDRINUSE');
    failCallUnless(!peer || (peer.type === type && [ANY_NETWORK, peer.network].includes(address.network)), 'EINVAL');
    failCallUnless(!this.listener(type, peer?.eid ?? ANY_EID), 'EADDRINUSE');
    socket.boundTo = type;
    return 0;
  }

  private listener(type: number, peerEid: number): Socket | undefined {
    return [...this.sockets].find(({ boundTo, peer }) => boundTo === type && (peer?.eid ?? ANY_EID) === peerEid);
  }

  private async controlTag(socket: Socket, caller: Caller, { args: [request, address] }: Call): Promise<number> {
    const code = Number(request);
    failCallUnless(Object.values<number>(MCTP_IOCTL).includes(code), 'EINVAL');
    const layout = code >= MCTP_IOCTL.allocateTagInNetwork ? networkTagControl : tagControl;
    const control = await caller.peek(address, layout.size);
    const { peer, tag } = layout.read(control);
    // The old call means the default network. A tag of any other, even of network 0, is of no use to a send.
    const isUsable = layout === tagControl || networkTagControl.read(control).network === NETWORK;
    if (code === MCTP_IOCTL.allocateTag || code === MCTP_IOCTL.allocateTagInNetwork) {
      const allocated = isUsable ? this.allocate(socket, peer, Infinity) : 0;
      layout.write(control, 0, { tag: allocated | TAG_OWNER | TAG_PREALLOCATED });
      caller.poke(address, control);
    } else {
      const dropped = this.preallocated(socket, peer, tag % TAG_COUNT);
      failCallUnless(dropped, 'EINVAL');
      this.keys = this.keys.filter((key) => key !== dropped);
    }
    return 0;
  }

  private async send(socket: Socket, caller: Caller, { args: [buffer, size], payload }: Call): Promise<number> {
    failCallUnless(payload.length > 0, 'EDESTADDRREQ');
    failCallUnless(size <= MAX_DATAGRAM, 'EMSGSIZE');
    const { network, eid, type, owner, preallocated, tag: named } = addressIn(payload);
    const drive = this.chassis.driveWithEid(eid);
    failCallUnless((network === NETWORK || network === ANY_NETWORK) && (drive || eid === LOCAL_EID), 'EHOSTUNREACH');
    failCallUnless(!preallocated || this.preallocated(socket, eid, named), 'ENOENT');
    const body = concatBytes([[type], await caller.peek(buffer, Number(size))]);
    const tag =
      owner && !preallocated ? this.allocate(socket, eid, this.chassis.clock.nowMs() + AUTOMATIC_TAG_MS) : named;
    const message = { destinationEid: eid, sourceEid: LOCAL_EID, tagOwner: owner, tag, body };
    if (!drive) this.deliver(message);
    else this.portOf(drive)(message);
    return Number(size);
  }

  private portOf(drive: SimulatedDrive): (message: MctpMessage) => void {
    const port = this.ports.get(drive) ?? this.connect(drive, (message) => this.deliver(message));
    this.ports.set(drive, port);
    return port;
  }

  private deliver(message: MctpMessage): void {
    const type = (message.body[0] ?? 0) & ~INTEGRITY_CHECK;
    const key = message.tagOwner
      ? undefined
      : this.liveKeys().find(({ peer, tag }) => tag === message.tag && (peer === message.sourceEid || peer === 0));
    if (key && key.expiresMs < Infinity) this.keys = this.keys.filter((other) => other !== key);
    const listener = this.listener(type, message.sourceEid) ?? this.listener(type, ANY_EID);
    const socket = message.tagOwner ? listener : key?.socket;
    if (!socket || socket.queue.length >= MAX_QUEUED) return;
    socket.queue.push(message);
    socket.readiness.raise();
  }

  private allocate(socket: Socket, peer: number, expiresMs: number): number {
    const taken = this.liveKeys()
      .filter((key) => key.peer === peer)
      .map(({ tag }) => tag);
    const tag = [...Array(TAG_COUNT).keys()].find((candidate) => !taken.includes(candidate));
    failCallUnless(tag !== undefined, 'EBUSY');
    this.keys.push({ socket, peer, tag, expiresMs });
    return tag;
  }

  private preallocated(socket: Socket, peer: number, tag: number): Key | undefined {
    return this.keys.find(
      (key) => key.socket === socket && key.peer === peer && key.tag === tag && key.expiresMs === Infinity,
    );
  }

  private liveKeys(): Key[] {
    return (this.keys = this.keys.filter(({ expiresMs }) => expiresMs > this.chassis.clock.nowMs()));
  }
}

function addressIn(payload: Uint8Array): ReturnType<typeof socketAddress.read> {
  const address = socketAddress.read(payload);
  failCallUnless(payload.length >= socketAddress.size && address.family === AF_MCTP, 'EINVAL');
  return address;
}

/** `connect` narrows the `bind` that follows. It sets no destination for sending. */
function namePeer(socket: Socket, { payload }: Call): number {
  failCallUnless(payload.length === socketAddress.size, 'EINVAL');
  const { family, network, eid, type, tag, owner, preallocated } = socketAddress.read(payload);
  failCallUnless(family === AF_MCTP, 'EAFNOSUPPORT');
  failCallUnless(tag === 0 && !owner && !preallocated && (type & INTEGRITY_CHECK) === 0, 'EINVAL');
  failCallUnless(socket.boundTo === null && !socket.peer, 'EADDRINUSE');
  socket.peer = { network, eid, type };
  return 0;
}

function receive(
  { queue, readiness }: Socket,
  caller: Caller,
  { args: [buffer, size, sender, peeking] }: Call,
): number {
  const message = peeking ? queue[0] : queue.shift();
  if (queue.length === 0) readiness.lower(caller);
  failCallUnless(message, 'EAGAIN');
  const { body, sourceEid: eid, tag, tagOwner: owner } = message;
  const address = socketAddress.encode({ family: AF_MCTP, network: NETWORK, eid, type: body[0], tag, owner });
  caller.poke(buffer, body.subarray(1, 1 + Number(size)));
  caller.poke(sender, concatBytes([u32Bytes(address.length), address]));
  return body.length - 1;
}
