import { concatBytes } from '../../../shared/bytes.js';
import { sleep } from '../../../shared/clock.js';
import type { Cancel, Clock } from '../../../shared/clock.js';
import { NvmeMiError } from '../../../shared/errors.js';
import { addressProblem } from '../../../shared/smbus/addresses.js';
import type { I2cAdapter, I2cReceiver } from '../i2c-adapter.js';
import { closedError } from '../link.js';
import { oneAtATime } from '../one-at-a-time.js';
import { I2C_FUNCTION } from './device.js';
import type { I2cDevice, I2cTransfer } from './device.js';
import { i2cError, unsupportedError } from './errors.js';
import { isSameAdapter } from './sysfs.js';

/** The frames of `slave-mqueue` hold 120 bytes unless it was built otherwise. */
const MAX_UNIT = 111;
const LOCK_RETRY_MS = 2;
/** Longer than another program's turn with a silent drive, retries included. */
const LOCK_LIMIT_MS = 15_000;
/** How often the queue is read between turns, for a drive's events. */
const IDLE_READ_MS = 50;

interface Listener {
  hostAddress: number;
  onFrame(frame: Uint8Array): void;
  onFault?(error: NvmeMiError): void;
}

/** The adapter of an i2c-dev node: what to send it, what its errors mean, and how to share it with other programs. */
export class DeviceAdapter implements I2cAdapter {
  private device: I2cDevice | null;
  private readonly listeners: Listener[] = [];
  private readonly inTurn = oneAtATime();
  private readonly inOrder = oneAtATime();
  private cancelIdleRead: Cancel | null = null;
  private closed = false;

  /** `open` is called again after the node has gone. */
  static async open(open: () => Promise<I2cDevice>, clock: Clock): Promise<DeviceAdapter> {
    return new DeviceAdapter(await open(), open, clock);
  }

  private constructor(
    private readonly first: I2cDevice,
    private readonly reopen: () => Promise<I2cDevice>,
    private readonly clock: Clock,
  ) {
    this.device = first;
  }

  get dropsPec(): boolean {
    return !this.can('readI2cBlock') && !this.can('plain');
  }

  async write(address: number, bytes: Uint8Array): Promise<void> {
    const [byte = 0] = bytes;
    // Send Byte is all that a mux needs, and an SMBus-only adapter has it.
    const isSendByte = bytes.length === 1 && this.can('sendByte');
    if (!isSendByte && !this.can('plain')) throw unsupportedError('plain I2C writes');
    await this.transfer(address, isSendByte ? { type: 'send-byte', byte } : { type: 'write', bytes });
  }

  async readAt(address: number, offset: number, length: number): Promise<Uint8Array> {
    if (this.can('readI2cBlock')) return this.transfer(address, { type: 'read-i2c-block', offset, length });
    if (this.can('plain')) return this.transfer(address, { type: 'write-read', bytes: Uint8Array.of(offset), length });
    if (!this.can('readByte')) throw unsupportedError('I2C block reads or byte reads');
    const bytes = [];
    for (let at = offset; at < offset + length; at++)
      bytes.push(await this.transfer(address, { type: 'read-byte', offset: at }));
    return concatBytes(bytes);
  }

  async readAtWide(address: number, offset: number, length: number): Promise<Uint8Array> {
    if (!this.can('plain')) throw unsupportedError('reads with two offset bytes');
    return this.transfer(address, { type: 'write-read', bytes: Uint8Array.of(offset >> 8, offset), length });
  }

  async readPlain(address: number, length: number): Promise<Uint8Array> {
    if (!this.can('plain')) throw unsupportedError('plain I2C reads');
    return this.transfer(address, { type: 'read', length });
  }

  async readBlock(address: number, command: number): Promise<Uint8Array> {
    if (!this.can('readBlock')) throw unsupportedError('block reads, which Basic Management needs');
    return this.transfer(address, { type: 'read-block', offset: command });
  }

  async listen(hostAddress: number, onFrame: Listener['onFrame'], onFault?: Listener['onFault']): Promise<I2cReceiver> {
    if (!this.can('plain')) {
      const message = 'MCTP needs plain I2C writes, and this adapter has only SMBus transfers';
      throw new NvmeMiError('link', 'unsupported-transfer', message, 'Basic Management and VPD work without them');
    }
    await this.inTurn(async () => (await this.opened()).checkQueue(hostAddress));
    this.listeners.push({ hostAddress, onFrame, onFault });
    return { maxUnit: MAX_UNIT, subscribe: () => this.readWhileIdle() };
  }

  turn<T>(work: () => Promise<T>): Promise<T> {
    return this.inTurn(async () => {
      const device = await this.opened();
      await this.lock(device);
      return this.whileLocked(device, work);
    });
  }

  async close(): Promise<void> {
    this.closed = true;
    this.cancelIdleRead?.();
    await this.inOrder(() => this.closeDevice());
  }

  private can(name: keyof typeof I2C_FUNCTION): boolean {
    return (this.first.functions & I2C_FUNCTION[name]) !== 0;
  }

  private transfer(address: number, transfer: I2cTransfer): Promise<Uint8Array> {
    return this.inOrder(async () => {
      // Above all 00h, the general call, which resets every device that heeds it.
      const problem = addressProblem(address);
      if (problem) throw new NvmeMiError('link', 'transfer-failed', problem);
      const { device } = this;
      if (!device) throw this.closed ? closedError() : this.goneError();
      const result = await device.transfer(address, transfer);
      if (result instanceof Uint8Array) return result;
      if (!(await device.isGone())) throw i2cError(result, address, device.name);
      // The kernel cannot finish removing the adapter, or give its number out again, while it is open.
      await this.closeDevice();
      throw this.goneError();
    });
  }

  private goneError(): NvmeMiError {
    const hint = 'Plug it in again. `nvme-mi scan` shows whether it has come back under another number';
    return new NvmeMiError('link', 'disconnected', `The adapter of ${this.first.path} has gone`, hint);
  }

  private async opened(): Promise<I2cDevice> {
    if (this.closed) throw closedError();
    if (this.device) return this.device;
    const device = await this.reopen();
    if (isSameAdapter(device.name, this.first.name) && !this.closed) return (this.device = device);
    await device.close();
    throw this.goneError();
  }

  private async closeDevice(): Promise<void> {
    const { device } = this;
    this.device = null;
    await device?.close();
  }

  private async lock(device: I2cDevice): Promise<void> {
    const deadlineMs = this.clock.nowMs() + LOCK_LIMIT_MS;
    while (!(await device.tryLock())) {
      if (this.clock.nowMs() > deadlineMs) {
        const hint = 'It may have been stopped in the middle of a command; `lslocks` names it';
        throw new NvmeMiError('link', 'bus-busy', `Another program keeps ${device.path} locked`, hint);
      }
      await sleep(this.clock, LOCK_RETRY_MS);
      if (this.closed) throw closedError();
    }
  }

  /** A read removes the frame, so the queue is read only under the lock. */
  private async whileLocked<T>(device: I2cDevice, work: () => Promise<T>): Promise<T> {
    const readers = [];
    try {
      for (const { hostAddress, onFrame, onFault } of this.listeners)
        readers.push(await device.readQueue(hostAddress, onFrame, onFault).catch(unlessQueueIsMissing));
      return await work();
    } finally {
      // A far end that has gone has let go of both.
      await Promise.allSettled(readers.map(async (reader) => reader?.stop()));
      if (this.device === device) await device.unlock().catch(() => {});
    }
  }

  private readWhileIdle(): void {
    if (this.closed || this.cancelIdleRead) return;
    const read = async (): Promise<void> => {
      const { device } = this;
      if (device && (await device.tryLock())) await this.whileLocked(device, async () => {});
    };
    const again = (): void => {
      this.cancelIdleRead = null;
      this.readWhileIdle();
    };
    this.cancelIdleRead = this.clock.after(IDLE_READ_MS, () => void this.inTurn(read).then(again, again));
  }
}

/** Basic Management goes on working after the queue has been removed, as it is when an adapter is plugged in again. */
function unlessQueueIsMissing(error: unknown): null {
  if (error instanceof NvmeMiError && error.code === 'no-receive-path') return null;
  throw error;
}
