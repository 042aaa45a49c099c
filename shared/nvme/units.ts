import { bits, flag, struct, u48 } from '../layout/index.js';
import type { Decoded } from '../layout/index.js';
import { KELVIN_AT_ZERO_CELSIUS } from '../present/displays.js';

/** A SMART data unit is a thousand 512-byte units, whatever the drive's block size. */
export const DATA_UNIT_BYTES = 512_000n;

/** The unit of the Endurance Group Information log. */
export const ENDURANCE_UNIT_BYTES = 1_000_000_000n;

/** A temperature field of 0 K means that nothing is reported. */
export function celsiusOfKelvin(kelvin: number): number | null {
  return kelvin === 0 ? null : kelvin - KELVIN_AT_ZERO_CELSIUS;
}

export { KELVIN } from '../present/displays.js';

export const TIMESTAMP_ORIGIN = { reset: 0, host: 1 } as const;

export const timestamp = struct('Timestamp', 'NVMe 2.0, Timestamp feature', 8, {
  timestamp: u48(0, 'Timestamp', { unit: 'ms' }),
  timestamp_stopped: flag(6, 0, 'The count may have stopped for a time'),
  timestamp_origin: bits(6, 1, 3, 'Timestamp origin', { names: { 0: 'since reset', 1: 'set by the host' } }),
});
export type Timestamp = Decoded<typeof timestamp>;
