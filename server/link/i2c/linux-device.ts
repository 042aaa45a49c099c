import { closeSync, existsSync, openSync, statSync } from 'node:fs';
import { NO_BYTES } from '../../../shared/bytes.js';
import { stuckError } from '../i2c-adapter.js';
import { blockingCall } from '../native/blocking-calls.js';
import { errnoName, loadLibc, pinnedBytes, writePointer } from '../native/libc.js';
import type { Libc } from '../native/libc.js';
import type { BlockingCall } from '../native/messages.js';
import { watchDescriptor } from '../native/watcher.js';
import { errnoOf } from '../optional-module.js';
import { sysfsText } from '../sysfs.js';
import type { CallFailure, I2cDevice, I2cTransfer } from './device.js';
import { openError } from './errors.js';
import { localBusChain } from './local-buses.js';
import { I2C_DEVICES, idleStateError, idleStatePath, queueError, queuePath } from './sysfs.js';

const IOCTL = { slave: 0x703, functions: 0x705, combined: 0x707, smbus: 0x720 } as const;
const SMBUS_SIZE = { 'send-byte': 1, 'read-byte': 2, 'read-block': 5, 'read-i2c-block': 8 } as const;
/** A count, 32 bytes and room for a PEC. The kernel may write all of it, however little was asked for. */
const SMBUS_DATA_BYTES = 34;
const LOCK = { exclusive: 2, dontWait: 4, release: 8 } as const;
const TRANSFER_LIMIT_MS = 2000;

interface Prepared {
  call: BlockingCall;
  memory: Uint8Array[];
  result(): Uint8Array;
}

/** This machine's /dev/i2c-N. Opening it sends nothing. */
export async function openLinuxDevice(bus: number): Promise<I2cDevice> {
  const path = `/dev/i2c-${bus}`;
  let fd: number;
  try {
    fd = openSync(path, 'r+');
  } catch (error) {
    throw openError(path, errnoOf(error));
  }
  try {
    return new LinuxDevice(await loadLibc('i2c: targets'), path, fd, localBusChain(bus));
  } catch (error) {
    closeSync(fd);
    throw error;
  }
}

/** A node that is removed and made again has another. The bridge's have none, since Node.js's `stat` passes it by. */
const inodeOf = (path: string): number | undefined => statSync(path, { throwIfNoEntry: false })?.ino;

class LinuxDevice implements I2cDevice {
  readonly name: string;
  readonly functions: number;
  private readonly root: number;
  private readonly inode: number | undefined;
  private readonly lockFd: number;
  /** A call that outlasts its limit still uses the descriptor and its address, so no other follows until it returns. */
  private underWay: Promise<unknown> | null = null;

  constructor(
    private readonly libc: Libc,
    readonly path: string,
    private readonly fd: number,
    private readonly chain: [number, ...number[]],
  ) {
    this.root = chain[0];
    this.inode = inodeOf(path);
    this.name = sysfsText(`${I2C_DEVICES}/i2c-${this.root}/name`);
    const functions = pinnedBytes(8);
    libc.ioctl(fd, IOCTL.functions, libc.addressOf(functions));
    this.functions = functions.readUInt32LE(0);
    this.lockFd = this.openRoot();
  }

  async transfer(address: number, transfer: I2cTransfer): Promise<Uint8Array | CallFailure> {
    if (this.underWay) throw stuckError();
    // A refusal leaves the descriptor at its last address, or at 0, the general call.
    const addressed = this.libc.ioctl(this.fd, IOCTL.slave, address);
    if (addressed < 0) return { call: 'address', errno: errnoName(addressed) };
    const prepared = this.prepare(address, transfer);
    const result = await this.limited(prepared);
    return result < 0 ? { call: 'transfer', errno: errnoName(result) } : prepared.result();
  }

  async isGone(): Promise<boolean> {
    return !existsSync(this.path) || inodeOf(this.path) !== this.inode;
  }

  async tryLock(): Promise<boolean> {
    const result = this.libc.flock(this.lockFd, LOCK.exclusive | LOCK.dontWait);
    // Where there are no locks at all, going without is better than never starting.
    return result === 0 || errnoName(result) !== 'EAGAIN';
  }

  async unlock(): Promise<void> {
    this.libc.flock(this.lockFd, LOCK.release);
  }

  async checkQueue(hostAddress: number): Promise<void> {
    closeSync(this.openQueue(hostAddress));
    for (const channel of this.chain.slice(1)) {
      const error = idleStateError(channel, sysfsText(idleStatePath(channel)));
      if (error) throw error;
    }
  }

  // The file is opened each time, so that one which was removed and made again works.
  async readQueue(hostAddress: number, onFrame: (frame: Uint8Array) => void): Promise<{ stop(): Promise<void> }> {
    const fd = this.openQueue(hostAddress);
    try {
      const watch = await watchDescriptor(this.libc, fd, 'queue', ({ bytes }) => onFrame(bytes));
      watch.hold();
      return { stop: () => watch.stop().then(() => closeSync(fd)) };
    } catch (error) {
      closeSync(fd);
      throw error;
    }
  }

  async close(): Promise<void> {
    const closeBoth = (): void => new Set([this.fd, this.lockFd]).forEach((fd) => closeSync(fd));
    if (this.underWay) void this.underWay.then(closeBoth);
    else closeBoth();
  }

  /** Someone who may use only the channel's node can still exclude that channel's other users. */
  private openRoot(): number {
    try {
      return this.chain.length > 1 ? openSync(`/dev/i2c-${this.root}`, 'r') : this.fd;
    } catch {
      return this.fd;
    }
  }

  private openQueue(hostAddress: number): number {
    try {
      return openSync(queuePath(this.root, hostAddress), 'r');
    } catch (error) {
      throw queueError(this.root, hostAddress, errnoOf(error));
    }
  }

  private limited({ call, memory }: Prepared): Promise<number> {
    return new Promise((resolve, reject) => {
      let timer: NodeJS.Timeout | undefined;
      // After a stall of this thread, timers run before the result that is already waiting.
      const giveUp = (): void => void setImmediate(() => reject(stuckError()));
      this.underWay = blockingCall(call, memory, () => (timer = setTimeout(giveUp, TRANSFER_LIMIT_MS)))
        .finally(() => {
          clearTimeout(timer);
          this.underWay = null;
        })
        .then(resolve, reject);
    });
  }

  private prepare(address: number, transfer: I2cTransfer): Prepared {
    if (transfer.type === 'write-read') return this.combined(address, transfer.bytes, transfer.length);
    if (transfer.type === 'read') return this.combined(address, null, transfer.length);
    if (transfer.type !== 'write') return this.smbus(transfer);
    const bytes = pinnedBytes(transfer.bytes.length).fill(transfer.bytes);
    const args = [this.fd, this.libc.addressOf(bytes), bytes.length];
    return { call: { name: 'write', args }, memory: [bytes], result: () => NO_BYTES };
  }

  /** struct i2c_rdwr_ioctl_data, with a struct i2c_msg for the write, if there is one, and one for the read. */
  private combined(address: number, written: Uint8Array | null, length: number): Prepared {
    const { libc } = this;
    const received = pinnedBytes(length);
    const buffers = written ? [pinnedBytes(written.length).fill(written), received] : [received];
    const stride = 8 + libc.pointerSize;
    const messages = pinnedBytes(buffers.length * stride);
    buffers.forEach((buffer, index) => {
      const at = index * stride;
      messages.writeUInt16LE(address, at);
      messages.writeUInt16LE(Number(buffer === received), at + 2);
      messages.writeUInt16LE(buffer.length, at + 4);
      writePointer(libc, messages, at + 8, buffer);
    });
    const request = pinnedBytes(2 * libc.pointerSize);
    writePointer(libc, request, 0, messages);
    request.writeUInt32LE(buffers.length, libc.pointerSize);
    return {
      call: { name: 'ioctl', args: [this.fd, IOCTL.combined, libc.addressOf(request)] },
      memory: [request, messages, ...buffers],
      result: () => new Uint8Array(received),
    };
  }

  /** struct i2c_smbus_ioctl_data. */
  private smbus(transfer: Extract<I2cTransfer, { type: keyof typeof SMBUS_SIZE }>): Prepared {
    const { libc } = this;
    const data = pinnedBytes(SMBUS_DATA_BYTES);
    if (transfer.type === 'read-i2c-block') data[0] = transfer.length;
    const request = pinnedBytes(8 + libc.pointerSize);
    request.set(transfer.type === 'send-byte' ? [0, transfer.byte] : [1, transfer.offset]);
    request.writeUInt32LE(SMBUS_SIZE[transfer.type], 4);
    writePointer(libc, request, 8, data);
    const result = (): Uint8Array => {
      const end = transfer.type === 'read-byte' ? 1 : 1 + data.readUInt8(0);
      return new Uint8Array(data.subarray(transfer.type === 'read-i2c-block' ? 1 : 0, end));
    };
    return {
      call: { name: 'ioctl', args: [this.fd, IOCTL.smbus, libc.addressOf(request)] },
      memory: [request, data],
      result,
    };
  }
}
