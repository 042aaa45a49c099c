import type { Crossing } from '../dissect/dissector.js';
import { InputError } from '../errors.js';
import { STRUCTURES } from '../present/structures.js';
import type { StructureKind } from '../present/structures.js';
import { DEFAULT_ADDRESS } from '../smbus/addresses.js';
import { VPD_SIZE } from '../vpd/index.js';
import { findColumns, readAnalyserCsv } from './analyser-csv.js';
import { basicSize, decodeBasic, isBasic } from './basic-blocks.js';
import type { BasicOptions } from './basic-blocks.js';
import { blockOf, joinLogLines } from './block.js';
import type { Block, ByteOrder } from './block.js';
import { readBusLog } from './bus-logs.js';
import { blocksOfCarrier, crossingsIn, isCarrier, startsSound } from './carriers.js';
import type { Carrier } from './carriers.js';
import { blocksOfKind, dumpsAmong, noteLeftOut, recogniseAll } from './choose.js';
import { addressOf } from './command-lines.js';
import type { Decoded } from './decoded.js';
import { exchangesIn, extract } from './exchanges.js';
import type { Exchange } from './exchanges.js';
import { readHexDump } from './hex-dump.js';
import { decodePage } from './page-blocks.js';
import { fitsPage } from './page-signs.js';
import { isCapture, readCapture } from './pcap.js';
import { byContent, recognise, TRAFFIC_KINDS } from './recognise.js';
import type { Kind, TrafficKind } from './recognise.js';
import { textOf } from './text.js';
import { settleOrder } from './word-order.js';

export type { Decoded };

export const MAX_INPUT_BYTES = 256 * 2 ** 20;

export interface DecodeOptions extends Partial<BasicOptions> {
  as?: Kind;
  /** Of a dump in words, where nothing in the input shows it. */
  byteOrder?: ByteOrder;
  /** The byte of the structure at which the dump starts, whatever its own offsets say. */
  offset?: number;
  /** Told what was assumed or left out. */
  note?: (text: string) => void;
}

/** Traffic is decoded as it is read, so that a long capture takes no more memory than its bytes. */
export type Decoding = { structures: Decoded[] } | { kind: TrafficKind; exchanges: Iterable<Exchange> };

type Settings = DecodeOptions & BasicOptions & Required<Pick<DecodeOptions, 'note'>>;
type PageKind = StructureKind | 'vpd';

const isTraffic = (kind: Kind | undefined): kind is TrafficKind => TRAFFIC_KINDS.includes(kind as TrafficKind);
const isPage = (kind: Kind | undefined): kind is PageKind => kind !== undefined && !isTraffic(kind) && !isBasic(kind);
const leastSize = (kind: PageKind): number => (kind === 'vpd' ? VPD_SIZE : STRUCTURES[kind].sizeIn(new Uint8Array()));

function onceEach(note: (text: string) => void = () => {}): (text: string) => void {
  const told = new Set<string>();
  return (text) => {
    if (!told.has(text)) note(text);
    told.add(text);
  };
}

/** Decodes bytes in whatever form people have them. Throws an `InputError` when it cannot tell what they are. */
export function decodeDump(input: Uint8Array, options: DecodeOptions = {}): Decoding {
  if (input.length > MAX_INPUT_BYTES)
    throw new InputError('too-large', 'The input is larger than the limit of 256 MiB');
  const { as, address = DEFAULT_ADDRESS.basic, checkPec = true } = options;
  const settings = { ...options, address, checkPec, note: onceEach(options.note) };
  if (isCapture(input)) return decodeTraffic('pcap', readCapture(input, settings.note), settings);
  const text = textOf(input);
  const columns = text === null ? null : findColumns(text);
  if (text !== null && columns) return decodeTraffic('csv', readAnalyserCsv(text, columns), settings);
  if (as === 'pcap') throw new InputError('not-a-capture', 'The input does not start as a pcap or pcapng file does');
  if (as === 'csv')
    throw new InputError(
      'not-a-capture',
      'The input has no line that names the columns type (or Packet ID), address and data',
    );
  if (text === null) return decodeBlocks([blockOf(input)], settings);

  const busLog = readBusLog(text);
  if (busLog) return decodeTraffic('smbus', busLog, settings);
  const blocks = readHexDump(text, settings.note);
  const named = blocks.map(({ label }) => addressOf(label));
  if (options.address === undefined && named.every((each) => each === named[0])) settings.address = named[0] ?? address;
  return decodeBlocks(dumpsAmong(blocks, text, settings.address), settings);
}

function decodeTraffic(kind: TrafficKind, crossings: Iterable<Crossing>, settings: Settings): Decoding {
  const { as, note } = settings;
  const exchanges = exchangesIn(crossings, settings, note);
  return as === undefined || isTraffic(as) ? { kind, exchanges } : { structures: extract(as, exchanges, note) };
}

/** The dumps as bytes: log lines joined up to `size`, and words in their order. */
function settled(pieces: readonly Block[], size: number, { as, address, byteOrder, note }: Settings): Block[] {
  function checksOut(block: Block): boolean {
    const kind = byContent(block, address)?.kind;
    if (isCarrier(kind)) return startsSound(kind, block);
    const isAskedFor = as === undefined || as === kind || (isBasic(as) && isBasic(kind));
    return isAskedFor && kind !== undefined && kind !== 'id-ctrl';
  }
  const fits = ({ bytes }: Block): boolean => fitsPage(as, bytes);
  return joinLogLines(pieces, size).map((block) =>
    block.refusal && checksOut(block)
      ? { ...block, refusal: undefined }
      : settleOrder(block, { byteOrder, checksOut, fits, note }),
  );
}

function decodeBlocks(pieces: readonly Block[], settings: Settings): Decoding {
  const { as, address, offset, note } = settings;
  const quietly = { ...settings, note: () => {} };
  if (isCarrier(as)) return decodeTraffic(as, crossingsIn(as, settled(pieces, Infinity, settings)), settings);

  const dumps = settled(pieces, Infinity, quietly);
  const carrier = carrierOf(dumps, settings);
  const holdsBasic = (block: Block): boolean => isBasic(byContent(block, address)?.kind);
  const hasBareBlock = isBasic(as) && dumps.some(holdsBasic);
  if (carrier && !hasBareBlock) {
    const blocks = blocksOfCarrier(carrier, settled(pieces, Infinity, settings), address);
    if (!as) recogniseAll(blocks, address, note);
    noteLeftOut(dumps.length, blocks.length, `which are no ${carrier} traffic`, note);
    return decodeTraffic(carrier, crossingsIn(carrier, blocks), settings);
  }
  if (isBasic(as)) {
    const blocks = settled(pieces, basicSize(as), settings);
    return { structures: decodeBasic(as, blocks, settings, note) };
  }
  if (isPage(as)) {
    const blocks = settled(pieces, leastSize(as), settings);
    if (blocks.length < pieces.length) note('Log lines with the same words are read as the rows of one dump');
    const chosen = blocksOfKind(as, leastSize(as), blocks, address, note);
    return { structures: chosen.flatMap((block) => decodePage(as, block, offset, note)) };
  }

  const isBlockPerLine = settled(pieces, 0, quietly).some(holdsBasic);
  const blocks = settled(pieces, isBlockPerLine ? 0 : Infinity, settings);
  const known = recogniseAll(blocks, address, note);
  noteLeftOut(blocks.length, known.length, 'of no kind that could be told', note);
  const structures = known.flatMap(({ block, kind }) => {
    if (isBasic(kind)) return decodeBasic(kind, [block], settings, note);
    return isPage(kind) ? decodePage(kind, block, offset, note) : [];
  });
  return { structures };
}

/** The kind of traffic that the dumps are, if they are. A structure that was asked for is then taken out of it. */
function carrierOf(dumps: readonly Block[], { as, address }: Settings): Carrier | undefined {
  for (const block of dumps) {
    const kind = recognise(block, address)?.kind;
    if (as === undefined && kind) return isCarrier(kind) ? kind : undefined;
    if (!isCarrier(kind)) continue;
    // A structure can start as a message does. Damaged traffic is still traffic, unless it has just the size of a long page.
    const mayBeThePage = isPage(as) && leastSize(as) >= 64 && block.bytes.length % leastSize(as) === 0;
    if (!mayBeThePage || kind === 'smbus' || startsSound(kind, block)) return kind;
  }
  return undefined;
}
