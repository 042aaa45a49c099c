import { concatBytes } from '../bytes.js';
import { orDamage } from '../damage.js';
import type { WireError } from '../errors.js';
import {
  BASIC_BLOCK,
  basicIdentity,
  basicStatus,
  blockPec,
  checkBlockLength,
  checkBlockPec,
} from '../mi/basic-management.js';
import { interpretHealth } from '../mi/health-reading.js';
import type { HealthReading } from '../mi/health-reading.js';
import { healthRows } from '../present/health.js';
import type { Report } from '../present/report.js';
import { fieldTree, pairs } from '../present/text.js';
import type { Block } from './block.js';

export type BasicKind = 'basic-status' | 'basic-identity';

export interface BasicOptions {
  /** The PEC covers it. */
  address: number;
  checkPec: boolean;
}

const SHAPE = {
  'basic-status': { layout: basicStatus, command: BASIC_BLOCK.status },
  'basic-identity': { layout: basicIdentity, command: BASIC_BLOCK.identity },
} as const;
/** A bridge wraps a block in a few bytes of its own. In anything longer, a match would be chance. */
const LONGEST_WRAPPING = 64;
const MAX_READINGS = 100_000;

export function isSealed(kind: BasicKind, bytes: Uint8Array, at: number, address: number): boolean {
  const { layout, command } = SHAPE[kind];
  const block = bytes.subarray(at, at + layout.size);
  return (
    block.length === layout.size && block[0] === layout.size - 2 && blockPec(address, command, block) === block.at(-1)
  );
}

/** The blocks in one piece of a dump, each with whatever follows it. */
export function findBasicBlocks(kind: BasicKind, { bytes, lineStarts }: Block, address: number): Uint8Array[] {
  const { size } = SHAPE[kind].layout;
  const count = bytes.length / size;
  const startsOne = (_: unknown, index: number): boolean =>
    bytes[index * size] === size - 2 &&
    (lineStarts[index * size] === 1 || isSealed(kind, bytes, index * size, address));
  if (Number.isInteger(count) && count <= MAX_READINGS && Array.from({ length: count }).every(startsOne)) {
    return Array.from({ length: count }, (_, index) => bytes.subarray(index * size, (index + 1) * size));
  }
  const places = bytes.length <= LONGEST_WRAPPING ? [...bytes.keys()] : [0, BASIC_BLOCK.identity];
  return places.filter((at) => isSealed(kind, bytes, at, address)).map((at) => bytes.subarray(at, at + 32));
}

/** For a dump in which no block checks out: the bytes that were meant as one. */
export function unsealedBlock(kind: BasicKind, bytes: Uint8Array): Uint8Array {
  const { layout, command } = SHAPE[kind];
  if (bytes[1] === command && bytes[2] === (bytes[0] ?? 0) + 1 && bytes[3] === layout.size - 2)
    return bytes.subarray(3);
  // i2cget shows a block without its length and PEC.
  return bytes.length === layout.size - 2 && bytes[0] !== layout.size - 2
    ? concatBytes([[bytes.length], bytes])
    : bytes;
}

const UNKNOWN = {
  state: null,
  reasons: [],
  temperature_celsius: null,
  temperature_status: null,
  percent_used: null,
  warnings: null,
};

function damageOf(kind: BasicKind, bytes: Uint8Array, { address, checkPec }: BasicOptions): WireError | null {
  const { layout, command } = SHAPE[kind];
  const damage = orDamage(() => {
    checkBlockLength(concatBytes([bytes.subarray(0, 1), new Uint8Array(layout.size - 1)]));
    if (checkPec && bytes.length >= layout.size) checkBlockPec(address, command, bytes.subarray(0, layout.size));
  });
  return damage ?? null;
}

function readingOf(bytes: Uint8Array): HealthReading | typeof UNKNOWN {
  const { temperature, life_used, smart_warnings } = basicStatus.decodePartial(bytes);
  if (smart_warnings === null) return UNKNOWN;
  const reading = interpretHealth(basicStatus.read(bytes));
  return {
    ...reading,
    ...(life_used === null && { percent_used: null }),
    ...(temperature === null && { temperature_celsius: null, temperature_status: null }),
  };
}

/** Damaged bytes give no figures. */
export function basicReport(
  kind: BasicKind,
  bytes: Uint8Array,
  options: BasicOptions,
): Report & { damage: WireError | null } {
  const { layout } = SHAPE[kind];
  const damage = damageOf(kind, bytes, options);
  const checked = !damage && options.checkPec && bytes.length >= layout.size;
  const identityBytes =
    kind === 'basic-identity'
      ? bytes
      : isSealed('basic-identity', bytes, layout.size, options.address)
        ? bytes.subarray(layout.size)
        : null;
  const identity =
    identityBytes && basicIdentity.pick('vendor_id', 'serial').decodePartial(damage ? new Uint8Array() : identityBytes);
  const reading = kind === 'basic-identity' ? null : damage ? UNKNOWN : readingOf(bytes);
  return {
    damage,
    bytes,
    json: { ...reading, ...identity, checked, fields: layout.decodePartial(bytes) },
    text: () =>
      reading?.state
        ? pairs([
            ...healthRows(reading),
            ...(identity ? [['Serial number', identity.serial] as const] : []),
            ['PEC', checked ? 'valid' : 'not checked'],
          ])
        : fieldTree(layout.describe(bytes)),
  };
}
