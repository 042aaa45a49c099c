import { hex } from '../../shared/bytes.js';
import { NvmeMiError } from '../../shared/errors.js';
import { DEFAULT_ADDRESS } from '../../shared/smbus/addresses.js';

/** One I2C bus as its master sees it, real or simulated. Every call settles in bounded time. Addresses are 7-bit. */
export interface I2cAdapter {
  /** One write of any length. `bytes` starts after the address byte. Rejects with `nackError` when nobody acknowledges. */
  write(address: number, bytes: Uint8Array): Promise<void>;
  /** Writes one offset byte and, after a repeated start, reads at most 32 bytes. */
  readAt(address: number, offset: number, length: number): Promise<Uint8Array>;
  /** The same with two offset bytes, high first. No stop may come before the read: a small EEPROM would store the second. */
  readAtWide?(address: number, offset: number, length: number): Promise<Uint8Array>;
  /** A read with no write before it. */
  readPlain?(address: number, length: number): Promise<Uint8Array>;
  /**
   * Starts to receive what drives write to the host, each frame from its address byte to its PEC. When the adapter
   * cannot, it rejects with an `NvmeMiError` whose hint names the fix. `onFault` says that the adapter has gone.
   */
  listen(
    hostAddress: number,
    onFrame: (frame: Uint8Array) => void,
    onFault?: (error: NvmeMiError) => void,
  ): Promise<I2cReceiver>;
  /** Wraps each drive's turn, for an adapter that other programs use too. */
  turn?<T>(work: () => Promise<T>): Promise<T>;
  /** True when `readAt` goes byte by byte, and so cannot bring a Basic Management block with its PEC. */
  readonly dropsPec?: boolean;
  /** SMBus Block Read, for such an adapter: the count and the data. */
  readBlock?(address: number, command: number): Promise<Uint8Array>;
  /** Its drives start with this process, so none owes an answer to an earlier one. */
  readonly simulated?: boolean;
  /** Also stops every receiver. */
  close(): Promise<void>;
}

export interface I2cReceiver {
  /** The largest packet payload that it can take. */
  readonly maxUnit: number;
  /** For a receiver that hears nothing between turns unless it is asked to. */
  subscribe?(): void;
}

export function nackError(address: number): NvmeMiError {
  const withoutMctp =
    address === DEFAULT_ADDRESS.endpoint ? '. A drive without MCTP gives only `health`, `info` and `vpd`' : '';
  return new NvmeMiError(
    'smbus',
    'nack',
    `Nothing acknowledges address ${hex(address)}`,
    'Check that the drive is seated and powered, and the bus number, address and mux channel; `nvme-mi scan` lists what answers' +
      withoutMctp,
  );
}

export function isNack(error: unknown): boolean {
  return error instanceof NvmeMiError && error.code === 'nack';
}

/** Normal with two masters. Nothing arrived, so the medium sends it again. */
export function collisionError(address: number): NvmeMiError {
  const hint = 'Look for another master that never rests, or for noise';
  return new NvmeMiError(
    'smbus',
    'collision',
    `Another master keeps winning the bus from a transfer to ${hex(address)}`,
    hint,
  );
}

export function stuckError(): NvmeMiError {
  const hint =
    'A device is holding the bus, as an unpowered drive behind a mux can; power it, or leave its channel out';
  return new NvmeMiError('link', 'bus-stuck', 'The transfer timed out', hint);
}
