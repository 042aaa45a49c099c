import { accessSync, constants } from 'node:fs';
import { hex } from '../../shared/bytes.js';
import { messageOf, NvmeMiError } from '../../shared/errors.js';
import { nackError, stuckError } from './i2c-adapter.js';
import type { I2cAdapter } from './i2c-adapter.js';
import { errnoOf, loadOptional } from './optional-module.js';
import { SlaveMqueue } from './slave-mqueue.js';

const TRANSFER_LIMIT_MS = 2000;
/** The module's block calls write up to this much, whatever the buffer's size. */
const BLOCK_BYTES = 32;

export function checkI2cNode(bus: number): void {
  const path = `/dev/i2c-${bus}`;
  try {
    accessSync(path, constants.R_OK | constants.W_OK);
  } catch (error) {
    if (errnoOf(error) === 'ENOENT') {
      const hint = 'Load the driver with `modprobe i2c-dev`; `i2cdetect -l` then lists the buses';
      throw new NvmeMiError('link', 'no-device', `There is no ${path}`, hint);
    }
    const hint = 'Join the i2c group (`usermod -aG i2c $USER`, then log in again), or run as root';
    throw new NvmeMiError('link', 'no-permission', `You may not read and write ${path}`, hint);
  }
}

export function i2cError(error: unknown, address: number): NvmeMiError {
  const code = errnoOf(error);
  // Adapters disagree on the number for a missing acknowledge. libuv has no name for EREMOTEIO.
  if (['ENXIO', 'ENODEV', 'EREMOTEIO', 'EIO'].includes(code) || /remote i\/o/i.test(messageOf(error)))
    return nackError(address);
  if (code === 'ETIMEDOUT') return stuckError();
  if (code === 'EBUSY') {
    const hint = 'Unbind it under /sys/bus/i2c/drivers, or switch that function off in the target, as in ,vpd=off';
    return new NvmeMiError('link', 'address-in-use', `A kernel driver owns address ${hex(address)}`, hint);
  }
  if (code === 'ENOTSUP' || code === 'EOPNOTSUPP') {
    const hint = 'MCTP needs plain I2C writes, which an SMBus-only adapter lacks; `i2cdetect -F` lists what it has';
    return new NvmeMiError('link', 'unsupported-transfer', 'The adapter cannot make this kind of transfer', hint);
  }
  return new NvmeMiError('smbus', 'transfer-failed', `A transfer to ${hex(address)} failed: ${messageOf(error)}`);
}

/** A real bus, through /dev/i2c-N. */
export async function openLinuxI2c(busNumber: number): Promise<I2cAdapter> {
  checkI2cNode(busNumber);
  const { default: i2c } = await loadOptional('i2c-bus', 'i2c: targets', () => import('i2c-bus'));
  const bus = await i2c.openPromisified(busNumber);
  const queues: SlaveMqueue[] = [];
  // A call that hangs keeps a thread of Node's small pool, so no other follows it until it returns.
  let hung = false;

  function limited<T>(address: number, transfer: () => Promise<T>): Promise<T> {
    if (hung) return Promise.reject(stuckError());
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => {
        hung = true;
        reject(stuckError());
      }, TRANSFER_LIMIT_MS);
      void transfer()
        .then(resolve, (error: unknown) => reject(i2cError(error, address)))
        .finally(() => {
          hung = false;
          clearTimeout(timer);
        });
    });
  }

  return {
    write: (address, bytes) =>
      limited(address, async () => {
        // Send Byte is all that a mux needs, and an SMBus-only adapter has it.
        if (bytes.length === 1) await bus.sendByte(address, bytes[0] ?? 0);
        else await bus.i2cWrite(address, bytes.length, Buffer.from(bytes));
      }),
    readAt: (address, offset, length) =>
      limited(address, async () => {
        const { buffer, bytesRead } = await bus.readI2cBlock(address, offset, length, Buffer.alloc(BLOCK_BYTES));
        return new Uint8Array(buffer.subarray(0, bytesRead));
      }),
    async listen(hostAddress, onFrame) {
      const queue = new SlaveMqueue(busNumber, hostAddress, onFrame);
      queues.push(queue);
      return queue;
    },
    async close() {
      for (const queue of queues) queue.close();
      await bus.close();
    },
  };
}
