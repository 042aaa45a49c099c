import { once } from 'node:events';
import { createServer } from 'node:net';
import type { Socket } from 'node:net';
import type { Chassis } from '../chassis/chassis.js';
import { messagePort } from '../chassis/message-port.js';
import { FileLocks } from './file-locks.js';
import { i2cNode } from './i2c-node.js';
import { MctpStack } from './mctp-stack.js';
import { nvmeNode } from './nvme-node.js';
import { Caller, Disconnected, Errno, failCallUnless, KIND, OPERATION, Readiness, u32Bytes } from './protocol.js';
import type { Call, DeviceNode, OpenFile } from './protocol.js';
import { SlaveQueues } from './slave-queues.js';

const OPERATION_NAMES = Object.fromEntries(Object.entries(OPERATION).map(([name, code]) => [code, name])) as Record<
  number,
  keyof OpenFile
>;

/** Serves the device calls that the preloaded library forwards, for any number of programs at once. */
export class Bridge {
  private readonly server = createServer((socket) => void this.serve(socket));
  private readonly sockets = new Set<Socket>();
  private readonly files = new Map<number, OpenFile>();
  private readonly mctp: MctpStack;
  private readonly queues: SlaveQueues;
  private readonly locks = new FileLocks();
  private nextHandle = 1;

  /** `connect` is how MCTP sockets reach a drive. By default that takes no bus time. */
  constructor(
    private readonly chassis: Chassis,
    connect = messagePort,
  ) {
    this.mctp = new MctpStack(chassis, connect);
    this.queues = new SlaveQueues(chassis);
  }

  /** Programs find this Unix socket through NVME_MI_BRIDGE. */
  async listen(path: string): Promise<void> {
    await once(this.server.listen({ path, backlog: 1024 }), 'listening');
  }

  close(): void {
    this.server.close();
    for (const socket of this.sockets) socket.destroy();
  }

  private find(path: string): DeviceNode | undefined {
    if (path === 'AF_MCTP') return this.mctp;
    return i2cNode(this.chassis, path) ?? nvmeNode(this.chassis, path) ?? this.queues.find(path);
  }

  private async serve(socket: Socket): Promise<void> {
    this.sockets.add(socket);
    socket.on('close', () => this.sockets.delete(socket));
    const caller = new Caller(socket);
    try {
      for (;;) {
        const call = await caller.nextCall();
        try {
          caller.finish(await this.dispatch(caller, call));
        } catch (error) {
          if (!(error instanceof Errno)) throw error;
          caller.finish(-error.number);
        }
      }
    } catch (error) {
      socket.destroy();
      if (!(error instanceof Disconnected)) throw error;
    }
  }

  private dispatch(caller: Caller, call: Call): number | Promise<number> {
    if (call.operation === OPERATION.find) return this.find(call.payload.toString())?.kind ?? KIND.none;
    if (call.operation === OPERATION.open) return this.open(caller, call);
    const file = this.files.get(call.handle);
    failCallUnless(file, 'EBADF');
    const name = OPERATION_NAMES[call.operation];
    const handler = name && name !== 'close' ? file[name] : undefined;
    failCallUnless(handler, name === 'ioctl' ? 'ENOTTY' : 'EINVAL');
    return handler(caller, call);
  }

  /** The connection becomes the program's file descriptor, and closes with its last copy. */
  private open(caller: Caller, { args: [kindAddress, handleAddress], payload }: Call): number {
    const node = this.find(payload.toString());
    failCallUnless(node, 'ENOENT');
    const handle = this.nextHandle++;
    const file = this.locks.lockable(payload.toString(), node.open(new Readiness(caller.socket)));
    this.files.set(handle, file);
    caller.socket.on('close', () => {
      this.files.delete(handle);
      file.close?.();
    });
    caller.poke(kindAddress, u32Bytes(node.kind));
    caller.poke(handleAddress, u32Bytes(handle));
    return 0;
  }
}
