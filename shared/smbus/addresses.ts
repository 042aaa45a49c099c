import { hex } from '../bytes.js';

/** The usual 7-bit addresses. Drives differ, so each is a setting wherever it is used. */
export const DEFAULT_ADDRESS = { endpoint: 0x1d, basic: 0x6a, vpd: 0x53, host: 0x10 } as const;

/** Why a number cannot be the 7-bit address of a device, or null when it can. */
export function addressProblem(address: number): string | null {
  if (address >= 0x08 && address <= 0x77) return null;
  const shifted = address >> 1;
  return address > 0x7f && shifted <= 0x77
    ? `${hex(address)} looks like the 8-bit form of an address; the 7-bit form is ${hex(shifted)}`
    : `${hex(address)} is not a usable 7-bit address (08h to 77h)`;
}
