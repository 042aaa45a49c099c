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

/** The counters go up by whole blocks, and one write is soon more than 64 KiB. */
function fitsStatistics(bytes: Uint8Array): boolean {
  const isInBlocks = [0, 16, 32].every((at) => bytes[at] === 0 && (bytes[at + 1] ?? 0) % 2 === 0);
  return isInBlocks && !isZero(bytes.subarray(2, 16));
}

/** A count, and as many identifiers in ascending order. */
function fitsCountedList(bytes: Uint8Array): boolean {
  const wordAt = (index: number): number => (bytes[2 * index] ?? 0) + 0x100 * (bytes[2 * index + 1] ?? 0);
  for (let index = 2; index <= wordAt(0); index++) if (wordAt(index) <= wordAt(index - 1)) return false;
  return wordAt(0) > 0 && isZero(bytes.subarray(2 + 2 * wordAt(0)));
}

/** An entry that says anything says first that it is supported. */
function fitsSupportTable(bytes: Uint8Array): boolean {
  for (let at = 0; at < bytes.length; at += 4)
    if ((bytes[at] ?? 0) % 2 === 0 && !isZero(bytes.subarray(at, at + 4))) return false;
  return true;
}

const SIGNS: Partial<Record<Kind, (bytes: Uint8Array) => boolean>> = {
  'smart-log': fitsSmartLog,
  // The major version.
  'id-ctrl': (bytes) => isWithin(bytes[82], 1, 2) && bytes[83] === 0,
  // The block size and relative performance of the first LBA format.
  'id-ns': (bytes) => isWithin(bytes[130], 9, 16) && isWithin(bytes[131], 0, 3),
  'fdp-configs': (bytes) => isWithin(fdpConfigurations.fields.size.read(bytes, 0), 80, bytes.length),
  'fdp-usage': fitsHandleUsage,
  'fdp-stats': fitsStatistics,
  'fdp-events': (bytes) => fdpEvents.fields.n.read(bytes, 0) <= MAX_FDP_EVENTS,
  'list-ctrl': fitsCountedList,
  'list-endgrp': fitsCountedList,
  'supported-log-pages': fitsSupportTable,
  'effects-log': fitsSupportTable,
  'fid-support-effects-log': fitsSupportTable,
  'mi-cmd-support-effects-log': fitsSupportTable,
  // The first combination names one of the command sets that exist.
  'id-iocs': (bytes) => bytes[0] !== 0 && isZero(bytes.subarray(1, 8)),
  // The newest result is unused, or names its test.
  'self-test-log': (bytes) => isWithin(bytes[4], 0x0f, 0xff),
  // The major version, and a byte that is all but reserved.
  'mi-subsystem': (bytes) => isWithin(bytes[1], 1, 2) && isWithin(bytes[3], 0, 1),
  // The type of the port.
  'mi-port': (bytes) => isWithin(bytes[0], 1, 2),
};

/** False also for a kind that has no such sign. */
export const fitsPage = (kind: Kind | undefined, bytes: Uint8Array): boolean => (kind && SIGNS[kind]?.(bytes)) ?? false;
