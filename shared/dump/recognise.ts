import { latin1 } from '../bytes.js';
import { MI_TYPE_BYTE } from '../mi/header.js';
import { ADMIN_OPCODE, IDENTIFY_SIZE, LOG_ID } from '../nvme/admin.js';
import { isEventLog } from '../nvme/persistent-events.js';
import { isTelemetry } from '../nvme/telemetry.js';
import { LOG_PAGES } from '../pages/index.js';
import { isVendorsPage } from '../pages/page.js';
import { identifyKind, LOG_KINDS, MI_STRUCTURE_KINDS, STRUCTURES } from '../present/structures.js';
import type { StructureKind } from '../present/structures.js';
import { zeroChecksum } from '../vpd/layouts.js';
import { findBasicBlocks } from './basic-blocks.js';
import type { BasicKind } from './basic-blocks.js';
import type { Block } from './block.js';
import { sinceLastCommand } from './command-lines.js';
import { startsFrame, startsPacket } from './records.js';

export const TRAFFIC_KINDS = ['mi', 'mctp', 'smbus', 'serial', 'pcap', 'csv'] as const;
export type TrafficKind = (typeof TRAFFIC_KINDS)[number];
export type Kind = BasicKind | 'vpd' | TrafficKind | StructureKind;
export const KINDS = [
  'basic-status',
  'basic-identity',
  'vpd',
  ...TRAFFIC_KINDS,
  ...Object.keys(STRUCTURES),
] as readonly Kind[];

const KIND_OF_MI_OPCODE: Readonly<Record<number, Kind>> = { 1: 'mi-health', 2: 'mi-controller-health', 5: 'vpd' };

export interface Recognition {
  kind: Kind;
  because: string;
}

export function byContent(block: Block, address: number): Recognition | null {
  const { bytes } = block;
  const found = (kind: Kind, because: string): Recognition => ({ kind, because });
  if (startsFrame(bytes)) return found('smbus', 'it starts as an MCTP frame on SMBus does');
  if (bytes[0] === MI_TYPE_BYTE && bytes[3] === 0 && bytes.length >= 12)
    return found('mi', 'it starts with an NVMe-MI header');
  if (bytes[0] === 0x7e && bytes[1] === 1 && bytes[3] === 1)
    return found('serial', 'it starts as a serial MCTP frame does');
  if (startsPacket(block)) return found('mctp', 'it starts with an MCTP header');
  for (const kind of ['basic-status', 'basic-identity'] as const) {
    if (findBasicBlocks(kind, block, address).length > 0) return found(kind, 'it holds a Basic Management block');
  }
  if (
    bytes.length > 8 &&
    bytes[0] === 1 &&
    zeroChecksum(bytes.subarray(0, 7)) === bytes[7] &&
    bytes[8 * (bytes[4] ?? 0)] === 1 &&
    bytes[4]
  ) {
    return found('vpd', 'it starts with a valid FRU header');
  }
  const vendors = LOG_PAGES.find((page) => bytes.length >= page.size && isVendorsPage(page, bytes));
  if (vendors) return found(vendors.name, `it ends with the ${vendors.vendor?.name} GUID`);
  if (isEventLog(bytes)) return found('persistent-event-log', 'it starts with the header of log 0Dh');
  if (isTelemetry(bytes)) {
    const kind = bytes[0] === LOG_ID.telemetryHost ? 'telemetry-log' : 'telemetry-ctrl-log';
    return found(kind, 'it ends where its telemetry header says that a data area does');
  }
  // Identify has reserved zeros before byte 112, which a file of text has not.
  const endsItsText = bytes.length < 112 || bytes.subarray(72, 112).includes(0);
  if (
    bytes.length >= 72 &&
    bytes.length <= IDENTIFY_SIZE &&
    endsItsText &&
    /^[ -~]{68}$/.test(latin1(bytes.subarray(4, 72)))
  ) {
    return found('id-ctrl', 'bytes 4 to 71 are text, as a serial number, model and revision are');
  }
  return null;
}

function kindByLine(line: string): Kind | undefined {
  const number = (pattern: RegExp): number => Number(pattern.exec(line)?.[1] ?? NaN);
  if (/nvme-mi-recv/i.test(line)) {
    const opcode = number(/--opcode[= ](\w+)/i);
    return opcode === 0 ? MI_STRUCTURE_KINDS[number(/--nmd0[= ](\w+)/i) >>> 24] : KIND_OF_MI_OPCODE[opcode];
  }
  if (/\bmctp-client /i.test(line)) return 'mi';
  if (/^-+ SMART_NVME -/i.test(line)) return 'smart-log';
  if (/^port ?\d+$/i.test(line)) return 'mi-port';
  // smartctl's trace and nvme-cli's passthrough give the command's dwords.
  const [opcode, selector] = [number(/opcode[= ](\w+)/i), number(/cdw10[= ](\w+)/i) % 0x100];
  if (opcode === ADMIN_OPCODE.identify) return identifyKind(selector, 0);
  const named = number(/(?:log page |log-id[:= ]|get-log .*-i ?|logpage .*-p ?)(0x[\da-f]+|\d+)/i);
  const lid = opcode === ADMIN_OPCODE.getLogPage ? selector : named;
  if (lid >= 0) return LOG_KINDS[lid];
  const verb = /\bnvme(?:-mi)? (fdp \w+|[a-z-]+)/i.exec(line)?.[1]?.toLowerCase().replace(' ', '-');
  return verb && Object.hasOwn(STRUCTURES, verb) ? (verb as Kind) : undefined;
}

/** From the command line or title that was pasted with the bytes. The nearest line that names a kind counts. */
export function kindByLabel(label: string): Kind | undefined {
  return sinceLastCommand(label).split('\n').map(kindByLine).findLast(Boolean);
}

/** Null when nothing in the bytes or around them says what they are. */
export function recognise(block: Block, address: number): Recognition | null {
  const named = kindByLabel(block.label);
  return byContent(block, address) ?? (named ? { kind: named, because: 'the line before it says so' } : null);
}

/** Kinds that a dump of this size could be, for a message. */
export function candidatesOf(size: number): Kind[] {
  const empty = new Uint8Array();
  return (Object.keys(STRUCTURES) as StructureKind[]).filter((kind) => STRUCTURES[kind].sizeIn(empty) === size);
}
