import { hex } from '../../../shared/bytes.js';
import { NvmeMiError } from '../../../shared/errors.js';
import { collisionError, nackError, stuckError } from '../i2c-adapter.js';
import type { CallFailure } from './device.js';

/** ENODEV is i2c-stub's. It counts only while the node is still there. */
const NACKS = ['ENXIO', 'EREMOTEIO', 'ENODEV'];

/** Drivers that report a missing acknowledge with an errno which means something else everywhere else. */
const OTHER_NACKS = [
  { adapter: /^CP2112 /, errno: 'ETIMEDOUT' },
  { adapter: /^FT260 /, errno: 'EIO' },
];

/** What a failed call means on the adapter of this name. See Linux's Documentation/i2c/fault-codes.rst. */
export function i2cError({ call, errno }: CallFailure, address: number, adapterName: string): NvmeMiError {
  if (call === 'address' && errno === 'EBUSY') {
    const hint = 'Unbind it under /sys/bus/i2c/drivers, or switch that function off in the target, as in ,vpd=off';
    return new NvmeMiError('link', 'address-in-use', `A kernel driver owns address ${hex(address)}`, hint);
  }
  if (call === 'address') return new NvmeMiError('link', 'transfer-failed', `Cannot address ${hex(address)}: ${errno}`);

  const isOwnNack = OTHER_NACKS.some((other) => other.errno === errno && other.adapter.test(adapterName));
  if (NACKS.includes(errno) || isOwnNack) return nackError(address);
  if (errno === 'EAGAIN') return collisionError(address);
  if (errno === 'ETIMEDOUT') return stuckError();
  if (errno === 'EBUSY') {
    const hint = "Another master, or the machine's firmware, is using the bus, or a device holds it low";
    return new NvmeMiError('smbus', 'bus-busy', `The bus is too busy for a transfer to ${hex(address)}`, hint);
  }
  if (errno === 'EOPNOTSUPP') return unsupportedError('this kind of transfer');
  return new NvmeMiError('smbus', 'transfer-failed', `A transfer to ${hex(address)} failed on the bus: ${errno}`);
}

export function unsupportedError(what: string): NvmeMiError {
  const hint = '`nvme-mi scan` without a target says what each adapter can do';
  return new NvmeMiError('link', 'unsupported-transfer', `The adapter cannot make ${what}`, hint);
}

/** `errno` is from opening the node. */
export function openError(path: string, errno: string): NvmeMiError {
  if (errno === 'EACCES' || errno === 'EPERM') {
    const hint = 'Join the i2c group (`usermod -aG i2c $USER`, then log in again), or run as root';
    return new NvmeMiError('link', 'no-permission', `You may not read and write ${path}`, hint);
  }
  const hint = 'Load the driver with `modprobe i2c-dev`; `nvme-mi scan` then lists the buses';
  const message = errno === 'ENOENT' ? `There is no ${path}` : `Cannot open ${path}: ${errno}`;
  return new NvmeMiError('link', 'no-device', message, hint);
}
