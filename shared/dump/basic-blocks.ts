import { concatBytes, hex } from '../bytes.js';
import { damageText, orDamage } from '../damage.js';
import { InputError } from '../errors.js';
import type { WireError } from '../errors.js';
import {
  BASIC_BLOCK,
  basicIdentity,
  basicStatus,
  blockPec,
  checkBlockLength,
  checkBlockPec,
  powerOf,
  powerText,
  thresholdCelsius,
  thresholdText,
} from '../mi/basic-management.js';
import { interpretHealth } from '../mi/health-reading.js';
import type { HealthReading } from '../mi/health-reading.js';
import { healthRows } from '../present/health.js';
import type { Report } from '../present/report.js';
import { fieldTree, pairs } from '../present/text.js';
import type { Cell } from '../present/text.js';
import type { Block } from './block.js';
import { NO_FIGURES } from './decoded.js';
import type { Decoded } from './decoded.js';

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
const BOTH_SIZE = basicStatus.size + basicIdentity.size;

export const basicSize = (kind: BasicKind): number => SHAPE[kind].layout.size;

export const isBasic = (kind: string | null | undefined): kind is BasicKind =>
  kind === 'basic-status' || kind === 'basic-identity';

function isSealed(kind: BasicKind, bytes: Uint8Array, at: number, address: number): boolean {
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
  const starts = places.filter(
    (at) =>
      isSealed(kind, bytes, at, address) || (kind === 'basic-identity' && hasRunningPec(bytes.subarray(at), address)),
  );
  return starts.map((at) => bytes.subarray(at, at + BOTH_SIZE));
}

/** For a dump in which no block checks out: the bytes that were meant as one. */
function unsealedBlock(kind: BasicKind, bytes: Uint8Array): Uint8Array {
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

/** Whether the bytes are one read that runs from the status block on into the identity. */
export const holdsBoth = (bytes: Uint8Array): boolean =>
  bytes[0] === basicStatus.size - 2 && bytes[basicStatus.size] === basicIdentity.size - 2 && bytes.length >= BOTH_SIZE;

/** In one read of both blocks, the second PEC covers everything since the start. Some drives seal each block by itself. */
const hasRunningPec = (bytes: Uint8Array, address: number): boolean =>
  holdsBoth(bytes) && blockPec(address, BASIC_BLOCK.status, bytes.subarray(0, BOTH_SIZE)) === bytes[BOTH_SIZE - 1];

type BasicReport = Report & { bytes: Uint8Array; damage: WireError | null };

function identityReport(
  read: Uint8Array,
  options: BasicOptions,
): BasicReport & { rows: [string, Cell][]; identity: object } {
  const bytes = holdsBoth(read) ? read.subarray(basicStatus.size) : read;
  const damage = hasRunningPec(read, options.address) ? null : damageOf('basic-identity', bytes, options);
  const checked = !damage && options.checkPec && bytes.length >= basicIdentity.size;
  const { vendor_id, serial } = basicIdentity.decodePartial(damage ? new Uint8Array() : bytes);
  const identity = { vendor_id, serial: serial?.trimStart() ?? null };
  return {
    damage,
    bytes,
    identity,
    rows: [
      ['PCI vendor ID', vendor_id === null ? null : hex(vendor_id, 4)],
      ['Serial number', identity.serial],
    ],
    json: { ...identity, checked, fields: basicIdentity.decodePartial(bytes) },
    text: () => (damage ? NO_FIGURES : fieldTree(basicIdentity.describe(bytes))),
  };
}

function statusReport(bytes: Uint8Array, options: BasicOptions): BasicReport {
  const damage = damageOf('basic-status', bytes, options);
  const checked = !damage && options.checkPec && bytes.length >= basicStatus.size;
  const reading = damage ? UNKNOWN : readingOf(bytes);
  const second = !damage && holdsBoth(bytes) ? identityReport(bytes, options) : null;
  const fields = basicStatus.decodePartial(bytes);
  const [threshold, power] = damage || fields.not_ready ? [0, 0] : [fields.warning_threshold ?? 0, fields.power ?? 0];
  const rows: [string, Cell][] = [];
  if (threshold !== 0) rows.push(['Warning threshold', thresholdText(threshold)]);
  if (power !== 0) rows.push(['Power', powerText(power)]);
  if (second)
    rows.push(
      ...(second.damage ? [['Identity', `left out: ${second.damage.message}`] as [string, Cell]] : second.rows),
    );
  rows.push(['PEC', checked ? 'valid' : 'not checked']);
  const figures = { warning_threshold_celsius: thresholdCelsius(threshold), ...powerOf(power) };
  return {
    damage,
    bytes,
    json: { ...reading, ...figures, ...second?.identity, checked, fields },
    text() {
      if (damage) return NO_FIGURES;
      return reading.state ? pairs([...healthRows(reading), ...rows]) : fieldTree(basicStatus.describe(bytes));
    },
  };
}

/** Damaged bytes give no figures. Either block may be taken from one read of both. */
export function basicReport(kind: BasicKind, bytes: Uint8Array, options: BasicOptions): BasicReport {
  return kind === 'basic-status' ? statusReport(bytes, options) : identityReport(bytes, options);
}

export function decodeBasicBlock(
  kind: BasicKind,
  read: Uint8Array,
  options: BasicOptions,
  note: (text: string) => void,
): Decoded {
  const { layout } = SHAPE[kind];
  const report = basicReport(kind, read, options);
  const { bytes, damage } = report;
  if (bytes.length < layout.size)
    note(`The block ends after ${bytes.length} of its ${layout.size} bytes, so its PEC is not checked`);
  const views: Decoded['views'] = () => [{ title: layout.name, bytes, fields: layout.describe(bytes) }];
  return { kind, report, problems: damage ? [damageText(damage)] : [], views };
}

export function decodeBasic(
  kind: BasicKind,
  blocks: readonly Block[],
  options: BasicOptions,
  note: (text: string) => void,
): Decoded[] {
  const sealed = blocks.map((block) => findBasicBlocks(kind, block, options.address));
  const anySealed = sealed.some((found) => found.length > 0);
  const meant = blocks.flatMap(({ bytes, refusal, origin }, index) => {
    // Beside blocks that check out, other bytes are a command's own, unless they have the size of a block.
    const isMeant = sealed[index]?.length || !anySealed || bytes.length === basicSize(kind);
    if (!isMeant) return [];
    if (refusal) throw refusal;
    if (sealed[index]?.length) return sealed[index];
    if (origin > SHAPE[kind].command)
      throw new InputError('bad-dump', `The dump starts at byte ${origin}, and a ${kind} cannot be read from there`);
    return [unsealedBlock(kind, bytes)];
  });
  return meant.map((bytes) => decodeBasicBlock(kind, bytes, options, note));
}
