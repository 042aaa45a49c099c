import { getSystemErrorName } from 'node:util';
import { concatBytes } from '../../shared/bytes.js';
import { NvmeMiError } from '../../shared/errors.js';
import { MAX_MESSAGE_BYTES } from '../../shared/mctp/reassembler.js';
import {
  AF_MCTP,
  ANY_EID,
  MCTP_IOCTL,
  networkTagControl,
  socketAddress,
  tagControl,
} from '../../shared/mctp/socket-address.js';
import { loadOptional } from './optional-module.js';

const DATAGRAM_CLOSE_ON_EXEC = 2 | 0x80000;
const DONT_WAIT = 0x40;
const POLL_IN = 1;
/** How soon a wait notices that it is no longer wanted. */
const POLL_MS = 100;

const HINTS: Readonly<Record<string, string>> = {
  EAFNOSUPPORT:
    'This kernel has no MCTP stack (CONFIG_MCTP, from Linux 5.15). Use an i2c: target, or `nvme-mi sim exec` to try it out',
  EHOSTUNREACH: 'There is no route to that EID: see `mctp route`, and whether mctpd has set the endpoint up',
  EADDRINUSE: 'Another program is already listening for NVMe-MI messages',
  EACCES: 'Listening needs CAP_NET_BIND_SERVICE, and sending CAP_NET_RAW: run as root',
};

type Call = (...args: (number | Uint8Array)[]) => number;
type Libc = Record<'socket' | 'bind' | 'sendto' | 'recvfrom' | 'ioctl' | 'close', Call> & {
  poll(entry: Uint8Array): Promise<void>;
  errno(): string;
};

async function loadLibc(): Promise<Libc> {
  const { default: koffi } = await loadOptional('koffi', 'mctp: targets', () => import('koffi'));
  // The process's own symbols rather than libc's, so that a preloaded library is heeded.
  const library = koffi.load(null as unknown as string);
  const call = (declaration: string): Call => library.func(declaration) as Call;
  const poll = library.func('int poll(void *, unsigned long, int)');
  return {
    socket: call('int socket(int, int, int)'),
    bind: call('int bind(int, void *, uint32_t)'),
    sendto: call('long sendto(int, void *, size_t, int, void *, uint32_t)'),
    recvfrom: call('long recvfrom(int, void *, size_t, int, void *, void *)'),
    ioctl: call('int ioctl(int, unsigned long, void *)'),
    close: call('int close(int)'),
    poll: (entry) => new Promise((resolve) => void poll.async(entry, 1, POLL_MS, () => resolve())),
    errno: () => getSystemErrorName(-koffi.errno()),
  };
}

export interface SocketMessage {
  eid: number;
  tag: number;
  owner: boolean;
  /** From the type byte on. */
  body: Uint8Array;
}

/** A Linux AF_MCTP socket. Node cannot open one itself, so the calls go through koffi. */
export class MctpSocket {
  private readonly buffer = new Uint8Array(MAX_MESSAGE_BYTES);
  private readonly sender = new Uint8Array(128);
  /** Kernels before 6.9 allocate tags only in their default network. */
  private oldTagCalls = false;
  private waiting: Promise<void> | null = null;
  private closed = false;

  private constructor(
    private readonly libc: Libc,
    private readonly fd: number,
    private readonly network: number,
    private readonly onMessage: (message: SocketMessage) => void,
  ) {}

  static async open(network: number, onMessage: (message: SocketMessage) => void): Promise<MctpSocket> {
    const libc = await loadLibc();
    return new MctpSocket(
      libc,
      checked(libc, 'open an MCTP socket', libc.socket(AF_MCTP, DATAGRAM_CLOSE_ON_EXEC, 0)),
      network,
      onMessage,
    );
  }

  /** Asks for the requests of one message type that come to any local EID. */
  bind(type: number): void {
    const address = socketAddress.encode({ family: AF_MCTP, network: this.network, eid: ANY_EID, type });
    checked(this.libc, 'listen on the MCTP socket', this.libc.bind(this.fd, address, address.length));
  }

  /** An automatic tag ends with the first response, which would lose the one after More Processing Required. */
  allocateTag(peer: number): number | null {
    for (const old of this.oldTagCalls ? [true] : [false, true]) {
      const layout = old ? tagControl : networkTagControl;
      const fields = { network: this.network, peer };
      const control = layout.encode(fields);
      if (this.libc.ioctl(this.fd, old ? MCTP_IOCTL.allocateTag : MCTP_IOCTL.allocateTagInNetwork, control) < 0)
        continue;
      this.oldTagCalls = old;
      return layout.read(control).tag;
    }
    return null;
  }

  /** `tag` is what `allocateTag` gave. */
  dropTag(peer: number, tag: number): void {
    const fields = { network: this.network, peer, tag };
    const control = (this.oldTagCalls ? tagControl : networkTagControl).encode(fields);
    if (!this.closed)
      this.libc.ioctl(this.fd, this.oldTagCalls ? MCTP_IOCTL.dropTag : MCTP_IOCTL.dropTagInNetwork, control);
  }

  send({ eid, tag, owner, body }: SocketMessage, preallocated = false): void {
    if (this.closed) throw new NvmeMiError('link', 'closed', 'The link has been closed');
    const address = socketAddress.encode({
      family: AF_MCTP,
      network: this.network,
      eid,
      type: body[0],
      tag,
      owner,
      preallocated,
    });
    const sent = this.libc.sendto(this.fd, body.subarray(1), body.length - 1, 0, address, address.length);
    checked(this.libc, `send to EID ${eid} of network ${this.network}`, sent);
  }

  /** Delivers messages for as long as `wanted` holds. */
  receiveWhile(wanted: () => boolean): void {
    if (this.closed || !wanted()) return;
    this.receiveOne();
    // A wait that is already under way serves a new request too.
    this.waiting ??= this.libc.poll(new Uint8Array(Int32Array.of(this.fd, POLL_IN).buffer)).then(() => {
      this.waiting = null;
      this.receiveWhile(wanted);
    });
  }

  async close(): Promise<void> {
    if (this.closed) return;
    this.closed = true;
    await this.waiting;
    this.libc.close(this.fd);
  }

  private receiveOne(): void {
    const { buffer, sender } = this;
    const size = this.libc.recvfrom(
      this.fd,
      buffer,
      buffer.length,
      DONT_WAIT,
      sender,
      Uint8Array.of(sender.length, 0, 0, 0),
    );
    if (size < 0) return;
    const { eid, tag, owner, type } = socketAddress.read(sender);
    this.onMessage({ eid, tag, owner, body: concatBytes([[type], buffer.subarray(0, size)]) });
  }
}

function checked(libc: Libc, action: string, result: number): number {
  if (result >= 0) return result;
  const errno = libc.errno();
  throw new NvmeMiError(
    'link',
    errno === 'EHOSTUNREACH' ? 'no-route' : 'socket-failed',
    `Cannot ${action}: ${errno}`,
    HINTS[errno],
  );
}
