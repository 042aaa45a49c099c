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
  /**
   * Starts to receive what drives write to the host, each frame from its address byte to its PEC. When the adapter
   * cannot, it rejects with an `NvmeMiError` whose hint names the fix.
   */
  listen(hostAddress: number, onFrame: (frame: Uint8Array) => void): Promise<I2cReceiver>;
  /** Also stops every receiver. */
  close(): Promise<void>;
}

export interface I2cReceiver {
  /** The largest packet payload that it can take. */
  readonly maxUnit: number;
  /** Told when a drive's turn on the bus begins and ends, so that a receiver that has to poll can do so only then. */
  expect?(expecting: boolean): void;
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

export function stuckError(): NvmeMiError {
  const hint =
    'A device is holding the bus, as an unpowered drive behind a mux can; power it, or leave its channel out';
  return new NvmeMiError('link', 'bus-stuck', 'The transfer timed out', hint);
}
