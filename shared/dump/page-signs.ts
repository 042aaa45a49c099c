import { fdpConfigurations, fdpEvents, fdpHandleUsage, MAX_FDP_EVENTS } from '../nvme/fdp.js';
import { smartLog } from '../nvme/smart.js';
import type { Kind } from './recognise.js';

// What holds for a page as drives send it, and fails when the bytes of its words are swapped.

/** The temperatures at which silicon works, with room to spare. */
const KELVIN = { least: 200, most: 450 };

export const isWorkingTemperature = (kelvin: number): boolean => kelvin >= KELVIN.least && kelvin <= KELVIN.most;

const isZero = (bytes: Uint8Array): boolean => bytes.every((byte) => byte === 0);
const isWithin = (value: number | undefined, least: number, most: number): boolean =>
  value !== undefined && value >= least && value <= most;

function fitsSmartLog(bytes: Uint8Array): boolean {
  const { temperature, avail_spare, spare_thresh } = smartLog.read(bytes);
  const reserved = bytes.subarray(7, 32);
  return isWorkingTemperature(temperature) && avail_spare <= 100 && spare_thresh <= 100 && isZero(reserved);
}

function fitsHandleUsage(bytes: Uint8Array): boolean {
  const size = fdpHandleUsage.sizeIn(bytes);
  const descriptors = bytes.subarray(8, size);
  const isValid = descriptors.every((byte, at) => byte <= (at % 8 === 0 ? 2 : 0));
  return isValid && isZero(bytes.subarray(2, 8)) && (size <= bytes.length || !isZero(descriptors));
}

const SIGNS: Partial<Record<Kind, (bytes: Uint8Array) => boolean>> = {
  'smart-log': fitsSmartLog,
  // The major version.
  'id-ctrl': (bytes) => isWithin(bytes[82], 1, 2) && bytes[83] === 0,
  // The block size and relative performance of the first LBA format.
  'id-ns': (bytes) => isWithin(bytes[130], 9, 16) && isWithin(bytes[131], 0, 3),
  'fdp-configs': (bytes) => isWithin(fdpConfigurations.fields.size.read(bytes, 0), 80, bytes.length),
  'fdp-usage': fitsHandleUsage,
  // The three counters go up by whole blocks.
  'fdp-stats': (bytes) => [0, 16, 32].every((at) => bytes[at] === 0),
  'fdp-events': (bytes) => fdpEvents.fields.n.read(bytes, 0) <= MAX_FDP_EVENTS,
};

/** False also for a kind that has no such sign. */
export const fitsPage = (kind: Kind | undefined, bytes: Uint8Array): boolean => (kind && SIGNS[kind]?.(bytes)) ?? false;
