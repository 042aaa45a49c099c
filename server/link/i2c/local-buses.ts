import { realpathSync } from 'node:fs';
import { busChain, I2C_DEVICES } from './sysfs.js';

/** From the root adapter down to this machine's `bus`. */
export function localBusChain(bus: number, devices = I2C_DEVICES): [number, ...number[]] {
  try {
    return busChain(bus, realpathSync(`${devices}/i2c-${bus}`));
  } catch {
    return [bus];
  }
}
