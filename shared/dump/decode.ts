import { damageText } from '../damage.js';
import type { Crossing, View } from '../dissect/dissector.js';
import { InputError } from '../errors.js';
import { basicIdentity, basicStatus } from '../mi/basic-management.js';
import { FDP_EVENTS_LOG_SIZE } from '../nvme/fdp.js';
import { OCP_SMART_GUID, ocpSmartLog } from '../nvme/ocp.js';
import type { Report } from '../present/report.js';
import { partReport, STRUCTURES } from '../present/structures.js';
import type { StructureKind } from '../present/structures.js';
import { vpdReport } from '../present/vpd.js';
import { DEFAULT_ADDRESS } from '../smbus/addresses.js';
import { decodeVpd, describeVpd } from '../vpd/index.js';
import { findColumns, readAnalyserCsv } from './analyser-csv.js';
import { basicReport, findBasicBlocks, unsealedBlock } from './basic-blocks.js';
import type { BasicKind, BasicOptions } from './basic-blocks.js';
import { blockOf } from './block.js';
import type { Block } from './block.js';
import { exchangesIn } from './exchanges.js';
import type { Exchange } from './exchanges.js';
import { readHexDump } from './hex-dump.js';
import { isCapture, readCapture } from './pcap.js';
import { candidatesOf, kindByLabel, recognise, TRAFFIC_KINDS } from './recognise.js';
import type { Kind, TrafficKind } from './recognise.js';
import { mctpPackets, miMessages, serialPackets, smbusTransfers } from './records.js';
import { textOf } from './text.js';

export const MAX_INPUT_BYTES = 256 * 2 ** 20;
/** No structure is longer, whatever its count fields claim. */
const MAX_STRUCTURE_BYTES = 1 << 18;

export interface DecodeOptions extends Partial<BasicOptions> {
  as?: Kind;
  /** Told what was assumed or left out. */
  note?: (text: string) => void;
}

export interface Decoded {
  kind: string;
  report: Report;
  /** A checksum or length that is wrong, with its byte. */
  problems: string[];
  views(): View[];
}

/** Traffic is decoded as it is read, so that a long capture takes no more memory than its bytes. */
export type Decoding = { structures: Decoded[] } | { kind: TrafficKind; exchanges: Iterable<Exchange> };

const SPLITTERS = { mi: miMessages, mctp: mctpPackets, smbus: smbusTransfers, serial: serialPackets } as const;
const isTraffic = (kind: Kind | undefined): kind is TrafficKind => TRAFFIC_KINDS.includes(kind as TrafficKind);

/** Decodes bytes in whatever form people have them. Throws an `InputError` when it cannot tell what they are. */
export function decodeDump(
  input: Uint8Array,
  { as, note = () => {}, address = DEFAULT_ADDRESS.basic, checkPec = true }: DecodeOptions = {},
): Decoding {
  if (input.length > MAX_INPUT_BYTES)
    throw new InputError('too-large', 'The input is larger than the limit of 256 MiB');
  const basic = { address, checkPec };
  const traffic = (kind: TrafficKind, crossings: Iterable<Crossing>): Decoding => {
    const exchanges = exchangesIn(crossings, basic, note);
    return as === undefined || isTraffic(as) ? { kind, exchanges } : { structures: extract(as, exchanges) };
  };
  if (isCapture(input)) return traffic('pcap', readCapture(input, note));
  const text = textOf(input);
  const columns = text === null ? null : findColumns(text);
  if (text !== null && columns) return traffic('csv', readAnalyserCsv(text, columns));
  if (as === 'pcap') throw new InputError('not-a-capture', 'The input does not start as a pcap or pcapng file does');
  if (as === 'csv')
    throw new InputError(
      'not-a-capture',
      'The input has no line that names the columns type (or Packet ID), address and data',
    );

  const blocks = text === null ? [blockOf(input)] : readHexDump(text, note);
  if (blocks.length === 0) {
    const hint = text?.trim()
      ? "Figures that a tool has already decoded cannot be read back; save the bytes, as nvme-cli's -b does"
      : null;
    throw new InputError('no-bytes', text?.trim() ? 'The input holds no bytes in hex' : 'The input is empty', hint);
  }
  const known = as ? blocks.map((block) => ({ block, kind: as })) : recogniseAll(blocks, address, note);
  const first = known[0]?.kind;
  const carrier = isTraffic(first) ? first : as && carrierOf(blocks, address);
  if (carrier && carrier in SPLITTERS) {
    const crossings = function* (): Iterable<Crossing> {
      for (const { block } of known) yield* SPLITTERS[carrier as keyof typeof SPLITTERS](block);
    };
    return traffic(carrier, crossings());
  }
  if (first === 'basic-status' || first === 'basic-identity')
    return {
      structures: decodeBasic(
        first,
        known.map(({ block }) => block),
        basic,
        note,
      ),
    };
  const labelled = as ? known.filter(({ block }) => kindByLabel(block.label) === as) : [];
  return {
    structures: (labelled.length > 0 ? labelled : known).flatMap(({ block, kind }) => decodeBlock(kind, block, note)),
  };
}

/** A structure was asked for, and the dump is of the frames or messages that carried it. */
function carrierOf([block]: readonly Block[], address: number): TrafficKind | undefined {
  const kind = block && recognise(block, address)?.kind;
  if (!block || (kind !== 'smbus' && kind !== 'mi')) return undefined;
  const [exchange] = exchangesIn(SPLITTERS[kind](block), { address, checkPec: true }, () => {});
  return exchange?.problem === null ? kind : undefined;
}

function recogniseAll(
  blocks: readonly Block[],
  address: number,
  note: (text: string) => void,
): { block: Block; kind: Kind }[] {
  const found = blocks.flatMap((block) => {
    const recognition = recognise(block, address);
    return recognition ? [{ block, ...recognition }] : [];
  });
  if (found.length === 0) {
    const size = blocks.reduce((most, { bytes }) => Math.max(most, bytes.length), 0);
    const candidates = candidatesOf(size);
    const alike = candidates.length > 0 ? `. That is the size of: ${candidates.join(', ')}` : '';
    throw new InputError(
      'ambiguous',
      `Cannot tell what these ${size} bytes are: they have no header, checksum or title that names them${alike}`,
      'Name it with --as; `nvme-mi decode --help` lists the kinds',
    );
  }
  for (const text of new Set(found.map(({ kind, because }) => `Read as ${kind}, because ${because}`))) note(text);
  if (found.length < blocks.length)
    note(`Left out ${blocks.length - found.length} of ${blocks.length} runs of bytes, of no kind that could be told`);
  return found;
}

function extract(kind: Kind, exchanges: Iterable<Exchange>): Decoded[] {
  const found: Decoded[] = [];
  let damage: string | null = null;
  for (const { data, problem, views, number } of exchanges) {
    damage ??= problem && problem !== 'NACK' ? `Record ${number}: ${problem}` : null;
    if (data?.kind !== kind) continue;
    if (data.continues) found.pop();
    found.push({ kind, report: data.report, problems: problem ? [problem] : [], views });
  }
  if (found.length === 0)
    throw new InputError(
      'not-in-capture',
      `No response in the input carries a ${kind}`,
      damage ?? 'Leave --as out to see what it holds',
    );
  return found;
}

function decodeBasic(
  kind: BasicKind,
  blocks: readonly Block[],
  options: BasicOptions,
  note: (text: string) => void,
): Decoded[] {
  const layout = kind === 'basic-status' ? basicStatus : basicIdentity;
  const sealed = blocks.map((block) => findBasicBlocks(kind, block, options.address));
  const anySealed = sealed.some((found) => found.length > 0);
  // Beside blocks that check out, other bytes are a command's own, unless they have the size of a block.
  const meant = blocks.flatMap(({ bytes }, index) =>
    sealed[index]?.length
      ? sealed[index]
      : !anySealed || bytes.length === layout.size
        ? [unsealedBlock(kind, bytes)]
        : [],
  );
  return meant.map((bytes) => {
    const report = basicReport(kind, bytes, options);
    if (bytes.length < layout.size)
      note(`The block ends after ${bytes.length} of its ${layout.size} bytes, so its PEC is not checked`);
    const problems = report.damage ? [damageText(report.damage)] : [];
    return { kind, report, problems, views: () => [{ title: layout.name, bytes, fields: layout.describe(bytes) }] };
  });
}

function decodeBlock(kind: Kind, block: Block, note: (text: string) => void): Decoded[] {
  const { origin } = block;
  const bytes = block.bytes.subarray(0, MAX_STRUCTURE_BYTES);
  if (origin > (kind === 'vpd' ? 0 : MAX_STRUCTURE_BYTES))
    throw new InputError('bad-dump', `The dump starts at byte ${origin}, and a ${kind} cannot be read from there`);
  if (kind === 'vpd') {
    const { problems } = decodeVpd(bytes);
    for (const { code, message } of problems) if (code === 'truncated') note(message);
    const damage = problems.filter(({ code }) => code !== 'truncated').map((problem) => damageText(problem));
    return [
      {
        kind,
        report: vpdReport(bytes),
        problems: damage,
        views: () => [{ title: 'VPD', bytes, fields: describeVpd(bytes) }],
      },
    ];
  }
  if (!Object.hasOwn(STRUCTURES, kind)) return [];
  const structure = STRUCTURES[kind as StructureKind];
  const report = partReport(kind as StructureKind, origin, bytes);
  const placed = report.bytes ?? bytes;
  const size = structure.sizeIn(placed);
  if (placed.length < size)
    note(`The ${structure.title} ends after ${placed.length} of its ${size} bytes; the fields past that are unknown`);
  const surplus = block.bytes.subarray(Math.max(0, (kind === 'fdp-events' ? FDP_EVENTS_LOG_SIZE : size) - origin));
  if (surplus.some((byte) => byte !== 0)) note(`The ${surplus.length} bytes after the ${structure.title} are left out`);
  const guid = kind === 'ocp-smart' ? ocpSmartLog.decodePartial(placed).log_page_guid : null;
  const problems =
    guid && guid !== OCP_SMART_GUID
      ? [`Byte 496: the page's GUID is ${guid}, so it is another vendor's log C0h and these are not its fields`]
      : [];
  return [
    {
      kind,
      report,
      problems,
      views: () => [{ title: structure.title, bytes: placed, fields: structure.describe(placed) }],
    },
  ];
}
