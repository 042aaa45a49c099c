import { concatBytes } from '../../../shared/bytes.js';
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
} from '../../../shared/mctp/socket-address.js';
import { TAG_COUNT } from '../../../shared/mctp/packet.js';
import { closedError } from '../link.js';
import { errnoName, loadLibc, pinnedBytes } from '../native/libc.js';
import type { Libc } from '../native/libc.js';
import { watchDescriptor } from '../native/watcher.js';
import type { Watch } from '../native/watcher.js';
import { noTagError } from '../tag-rotation.js';
import { socketError } from './port.js';
import type { SocketMessage } from './port.js';

const DATAGRAM_CLOSE_ON_EXEC = 2 | 0x80000;
/** The only network in which the calls from before Linux 6.9 allocate. It is also the default one. */
const FIRST_NETWORK = 1;
const UNKNOWN_CALL = ['EINVAL', 'ENOTTY', 'EOPNOTSUPP'];

const TAG_CALLS = {
  inNetwork: {
    layout: networkTagControl,
    allocate: MCTP_IOCTL.allocateTagInNetwork,
    drop: MCTP_IOCTL.dropTagInNetwork,
  },
  old: { layout: tagControl, allocate: MCTP_IOCTL.allocateTag, drop: MCTP_IOCTL.dropTag },
};

/** A Linux AF_MCTP socket, which Node.js cannot open itself. */
export class MctpSocket {
  /** The calls that may serve this network and that the kernel has not turned out to lack. */
  private readonly tagCalls: (typeof TAG_CALLS)[keyof typeof TAG_CALLS][];
  private readonly control = pinnedBytes(networkTagControl.size);
  private closed = false;

  private constructor(
    private readonly libc: Libc,
    private readonly fd: number,
    private readonly network: number,
    private readonly watch: Watch,
  ) {
    // A send takes network 0 for the default one, and the new call does not.
    this.tagCalls = [];
    if (network !== ANY_NETWORK) this.tagCalls.push(TAG_CALLS.inNetwork);
    if (network <= FIRST_NETWORK) this.tagCalls.push(TAG_CALLS.old);
  }

  static async open(network: number, onMessage: (message: SocketMessage) => void): Promise<MctpSocket> {
    const libc = await loadLibc('mctp: targets');
    const fd = checked(libc.socket(AF_MCTP, DATAGRAM_CLOSE_ON_EXEC, 0), 'open an MCTP socket');
    try {
      const watch = await watchDescriptor(libc, fd, 'socket', ({ bytes, sender }) => {
        const { eid, tag, owner, type } = socketAddress.read(sender);
        onMessage({ eid, tag, owner, body: concatBytes([[type], bytes]) });
      });
      return new MctpSocket(libc, fd, network, watch);
    } catch (error) {
      libc.close(fd);
      throw error;
    }
  }

  /** Asks for the requests of one message type that come to any local EID. */
  bind(type: number): void {
    const address = socketAddress.encode({ family: AF_MCTP, network: this.network, eid: ANY_EID, type });
    checked(this.libc.bind(this.fd, address, address.length), 'listen on the MCTP socket');
    this.watch.hold();
  }

  /** The lowest free tag, from 0 to 7. */
  allocateTag(peer: number): number | 'all-taken' | 'unsupported' {
    if (this.closed) throw closedError();
    const [calls] = this.tagCalls;
    if (!calls) return 'unsupported';
    const fields = { network: this.network, peer };
    const result = this.controlTag(calls.allocate, calls.layout.encode(fields));
    if (result >= 0) return calls.layout.read(this.control).tag % TAG_COUNT;
    if (errnoName(result) === 'EBUSY') return 'all-taken';
    if (!UNKNOWN_CALL.includes(errnoName(result))) checked(result, `allocate a tag for EID ${peer}`);
    this.tagCalls.shift();
    return this.allocateTag(peer);
  }

  dropTag(peer: number, tag: number): void {
    const [calls] = this.tagCalls;
    if (!calls || this.closed) return;
    const fields = { network: this.network, peer, tag: tag | TAG_OWNER | TAG_PREALLOCATED };
    this.controlTag(calls.drop, calls.layout.encode(fields));
  }

  send({ eid, tag, owner, body }: SocketMessage, preallocated = false): void {
    if (this.closed) throw closedError();
    const { network } = this;
    const address = socketAddress.encode({ family: AF_MCTP, network, eid, type: body[0], tag, owner, preallocated });
    const sent = this.libc.sendto(this.fd, body.subarray(1), body.length - 1, 0, address, address.length);
    if (sent < 0 && errnoName(sent) === 'EBUSY') throw noTagError();
    checked(sent, `send to EID ${eid} of network ${network}`);
  }

  /** Also frees every tag of this socket. */
  async close(): Promise<void> {
    if (this.closed) return;
    this.closed = true;
    await this.watch.stop();
    this.libc.close(this.fd);
  }

  private controlTag(request: number, control: Uint8Array): number {
    this.control.set(control);
    return this.libc.ioctl(this.fd, request, this.libc.addressOf(this.control));
  }
}

function checked(result: number, action: string): number {
  if (result < 0) throw socketError(errnoName(result), action);
  return result;
}
