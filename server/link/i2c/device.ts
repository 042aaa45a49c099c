import type { NvmeMiError } from '../../../shared/errors.js';

/** The bits of I2C_FUNCS that matter here. */
export const I2C_FUNCTION = {
  plain: 0x1,
  targetMode: 0x20,
  sendByte: 0x4_0000,
  readByte: 0x8_0000,
  readBlock: 0x100_0000,
  readI2cBlock: 0x400_0000,
} as const;

export type I2cTransfer =
  | { type: 'write'; bytes: Uint8Array }
  | { type: 'read'; length: number }
  /** With a repeated start between the two. */
  | { type: 'write-read'; bytes: Uint8Array; length: number }
  | { type: 'send-byte'; byte: number }
  | { type: 'read-byte'; offset: number }
  /** SMBus Block Read. It gives the count, then the data. */
  | { type: 'read-block'; offset: number }
  | { type: 'read-i2c-block'; offset: number; length: number };

/** A system call failed: I2C_SLAVE, in which case nothing was sent, or the transfer. */
export interface CallFailure {
  call: 'address' | 'transfer';
  /** Its name, such as ENXIO. */
  errno: string;
}

/**
 * An open i2c-dev node, on this machine or another. It makes calls and judges nothing; `DeviceAdapter` does that.
 * Any call may reject with an `NvmeMiError`, which is passed on.
 */
export interface I2cDevice {
  /** For messages, such as /dev/i2c-3. */
  readonly path: string;
  /** The root adapter's name in sysfs, which tells its driver. Empty if unknown. */
  readonly name: string;
  /** I2C_FUNCS. */
  readonly functions: number;
  /** Asks I2C_SLAVE first, every time, and sends nothing if that fails. Settles in bounded time. */
  transfer(address: number, transfer: I2cTransfer): Promise<Uint8Array | CallFailure>;
  /** True when the node has been removed or replaced since it was opened. */
  isGone(): Promise<boolean>;
  /** An exclusive `flock` on the root adapter's node. False, soon, when another holds it. */
  tryLock(): Promise<boolean>;
  unlock(): Promise<void>;
  /** Rejects with `no-receive-path` when the host cannot receive at this address. */
  checkQueue(hostAddress: number): Promise<void>;
  /**
   * Delivers what the root adapter's queue already holds, settles, and goes on delivering until it is stopped.
   * `onFault` is for a device that goes away meanwhile.
   */
  readQueue(
    hostAddress: number,
    onFrame: (frame: Uint8Array) => void,
    onFault?: (error: NvmeMiError) => void,
  ): Promise<{ stop(): Promise<void> }>;
  close(): Promise<void>;
}
