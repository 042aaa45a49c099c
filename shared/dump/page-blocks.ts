import { hex } from '../bytes.js';
import { damageText } from '../damage.js';
import { InputError } from '../errors.js';
import { controllerHealth } from '../mi/health.js';
import { FDP_EVENTS_LOG_SIZE } from '../nvme/fdp.js';
import { smartLog } from '../nvme/smart.js';
import { LOG_PAGES } from '../pages/index.js';
import { fillerIn, guidIn, isVendorsPage } from '../pages/page.js';
import type { Report } from '../present/report.js';
import { partReport, STRUCTURES } from '../present/structures.js';
import type { StructureKind } from '../present/structures.js';
import { vpdReport } from '../present/vpd.js';
import { decodeVpd, describeVpd } from '../vpd/index.js';
import type { Block } from './block.js';
import { logOffsetOf } from './command-lines.js';
import { NO_FIGURES } from './decoded.js';
import type { Decoded } from './decoded.js';
import { isWorkingTemperature } from './page-signs.js';
import { refuseStrays } from './strays.js';

type Note = (text: string) => void;

/** No structure is longer, whatever its count fields claim. */
const MAX_STRUCTURE_BYTES = 1 << 18;
const MAX_EVENT_LOG_BYTES = 16 << 20;
const NAME_THE_OFFSET = 'Say at which byte of the structure the dump starts with --offset, 0 for its beginning';
/** Each has a field near its start that no drive leaves at zero. */
const NEVER_ZERO: readonly string[] = [
  'smart-log',
  'id-ctrl',
  'ocp-smart',
  'endurance-log',
  'fw-log',
  'fdp-configs',
  'mi-subsystem',
  'persistent-event-log',
  'telemetry-log',
  'telemetry-ctrl-log',
];
const GUID_SIZE = 16;
const FEWEST_TO_BE_EMPTY = 8;

/** The byte of the structure at which the block starts. */
function originOf(block: Block, offset: number | undefined, note: Note): number {
  if (offset !== undefined) return offset;
  const { symbolOffset } = block;
  if (symbolOffset) {
    const message = `The dump starts ${symbolOffset} bytes into its symbol, which may or may not be where the structure starts`;
    throw new InputError('ambiguous', message, NAME_THE_OFFSET);
  }
  if (symbolOffset === 0) note('The lines start with addresses in memory; the first is taken for byte 0');
  return block.origin + logOffsetOf(block.label);
}

const startsTooLate = (kind: string, origin: number): InputError =>
  new InputError(
    'bad-dump',
    `The dump starts at byte ${origin}, and a ${kind} cannot be read from there`,
    NAME_THE_OFFSET,
  );

/** Why these bytes, from `origin` of a structure on, give no figures. */
function problemOf(kind: StructureKind, origin: number, bytes: Uint8Array): string | null {
  const filler = origin === 0 && bytes.length >= FEWEST_TO_BE_EMPTY ? fillerIn(bytes) : null;
  if (filler === 'ones' || (filler === 'zeros' && NEVER_ZERO.includes(kind)))
    return `The page is empty: its ${bytes.length} bytes are all ${filler}, as in a buffer that the drive never filled`;
  const page = LOG_PAGES.find(({ name }) => name === kind);
  if (!page?.vendor || origin > 0 || bytes.length < page.size || isVendorsPage(page, bytes)) return null;
  const log = `another vendor's log ${hex(page.lid)}`;
  return `Byte ${page.size - GUID_SIZE}: the page's GUID is ${guidIn(page, bytes)}, so it is ${log} and these are not its fields`;
}

/** The report of a part of a structure, without figures if there is a problem with it. */
export function checkedReport(
  kind: StructureKind,
  origin: number,
  bytes: Uint8Array,
): { report: Report; problem: string | null } {
  const report = partReport(kind, origin, bytes);
  const problem = problemOf(kind, origin, bytes);
  if (!problem) return { report, problem };
  const { json } = STRUCTURES[kind].report(new Uint8Array());
  return { report: { json, bytes: report.bytes, text: () => NO_FIGURES }, problem };
}

/** A dying drive may send anything, so a SMART log that cannot be right is shown, with a word of doubt. */
function doubtSmartLog(bytes: Uint8Array, note: Note): void {
  const { temperature, avail_spare, spare_thresh } = smartLog.read(bytes);
  const isTooFar = temperature !== 0 && !isWorkingTemperature(temperature);
  if (bytes.length < 3 || (!isTooFar && avail_spare <= 100 && spare_thresh <= 100)) return;
  const what = isTooFar ? 'temperature' : 'spare';
  note(`Do not trust these figures: no drive has such a ${what}. The bytes may be shifted, swapped or of another page`);
}

/** A controller health poll answers with an entry for each controller. Zeros after them fill a buffer. */
export function entriesOf(kind: string, bytes: Uint8Array): Uint8Array[] {
  if (kind !== 'mi-controller-health') return [bytes];
  const { size } = controllerHealth;
  const count = Math.max(1, Math.ceil((bytes.findLastIndex((byte) => byte !== 0) + 1) / size));
  return Array.from({ length: count }, (_, index) => bytes.subarray(index * size, (index + 1) * size));
}

function decodeEntry(kind: StructureKind, origin: number, bytes: Uint8Array, note: Note): Decoded {
  const structure = STRUCTURES[kind];
  if (origin > MAX_STRUCTURE_BYTES) throw startsTooLate(kind, origin);
  const { report, problem } = checkedReport(kind, origin, bytes);
  const placed = report.bytes ?? bytes;
  const size = structure.sizeIn(placed);
  if (origin > 0 && origin >= size) throw startsTooLate(kind, origin);
  if (origin > 0)
    note(`The dump starts at byte ${origin} of the ${structure.title}; the fields before that are unknown`);
  if (placed.length < size)
    note(`The ${structure.title} ends after ${placed.length} of its ${size} bytes; the fields past that are unknown`);
  if (kind === 'smart-log' && origin === 0 && !problem) doubtSmartLog(bytes, note);
  const surplus = placed.subarray(kind === 'fdp-events' ? FDP_EVENTS_LOG_SIZE : size);
  if (surplus.some((byte) => byte !== 0)) note(`The ${surplus.length} bytes after the ${structure.title} are left out`);
  const views: Decoded['views'] = () => {
    const fields = structure.describe(placed).filter((field) => field.offset >= origin);
    return [{ title: structure.title, bytes: placed, fields }];
  };
  return { kind, report, problems: problem ? [problem] : [], views };
}

/** The report of a VPD image. Its text has no figures while a checksum or length in it is wrong. */
export function checkedVpd(bytes: Uint8Array): { report: Report; problems: string[]; cutShort: string[] } {
  const all = decodeVpd(bytes).problems;
  const problems = all.filter(({ code }) => code !== 'truncated').map((problem) => damageText(problem));
  const cutShort = all.filter(({ code }) => code === 'truncated').map(({ message }) => message);
  const report = vpdReport(bytes);
  return {
    report: problems.length > 0 ? { ...report, text: () => [...problems, ...NO_FIGURES] } : report,
    problems,
    cutShort,
  };
}

export function decodePage(
  kind: StructureKind | 'vpd',
  block: Block,
  offset: number | undefined,
  note: Note,
): Decoded[] {
  if (block.refusal) throw block.refusal;
  const origin = originOf(block, offset, note);
  const bytes = block.bytes.subarray(0, kind === 'persistent-event-log' ? MAX_EVENT_LOG_BYTES : MAX_STRUCTURE_BYTES);
  if (kind !== 'vpd') {
    if (offset === undefined) refuseStrays(block, STRUCTURES[kind].sizeIn(bytes) - origin);
    const entries = origin === 0 ? entriesOf(kind, bytes) : [bytes];
    return entries.map((entry) => decodeEntry(kind, origin, entry, note));
  }
  if (origin > 0) throw startsTooLate(kind, origin);
  const { report, problems, cutShort } = checkedVpd(bytes);
  for (const message of cutShort) note(message);
  return [{ kind, report, problems, views: () => [{ title: 'VPD', bytes, fields: describeVpd(bytes) }] }];
}
