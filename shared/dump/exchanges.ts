import { concatBytes } from '../bytes.js';
import { Dissector } from '../dissect/dissector.js';
import type { Crossing, View } from '../dissect/dissector.js';
import type { Message, Payload } from '../dissect/message.js';
import { InputError } from '../errors.js';
import type { Report } from '../present/report.js';
import { basicReport, decodeBasicBlock, holdsBoth, isBasic } from './basic-blocks.js';
import type { BasicOptions } from './basic-blocks.js';
import type { Decoded } from './decoded.js';
import { checkedReport, checkedVpd, entriesOf } from './page-blocks.js';
import { NACK } from './transfers.js';

/** A request with its response, a read from the bus, or something damaged. */
export interface Exchange {
  /** Of its last frame, packet or message in the input, from 1. */
  number: number;
  timeMs: number | null;
  /** Tells the drives in one input apart, as far as it names their bus, address and EID. */
  device: string;
  summary: string;
  problem: string | null;
  request: Message | null;
  response: Message | null;
  /** The structure that came back. Pieces that follow one another are joined, so the last has it whole. */
  data: { kind: string; report: Report; continues: boolean } | null;
  /** A read of Basic Management, which may hold both blocks. */
  basicRead?: { bytes: Uint8Array; options: BasicOptions };
  views(): View[];
}

const MAX_WAITING = 64;
const MAX_JOINED = 1 << 16;

/** What is under way on one bus. */
class Bus {
  readonly dissector = new Dissector();
  /** The last piece of a structure from each device. */
  private readonly pieces = new Map<string, Payload>();

  dataOf(piece: Payload, device: string): { data: Exchange['data']; problem: string | null } {
    const { kind } = piece;
    const before = this.pieces.get(device);
    const continues =
      kind === before?.kind && piece.offset === before.offset + before.bytes.length && piece.offset < MAX_JOINED;
    const joined = continues && before ? { ...before, bytes: concatBytes([before.bytes, piece.bytes]) } : piece;
    this.pieces.set(device, joined);
    const { offset, bytes } = joined;
    if (!kind || (kind === 'vpd' && offset > 0)) return { data: null, problem: null };
    if (kind === 'vpd') {
      const { report, problems } = checkedVpd(bytes);
      return { data: { kind, report, continues }, problem: problems[0] ?? null };
    }
    const { report, problem } = checkedReport(kind, offset, bytes);
    return { data: { kind, report, continues }, problem };
  }
}

export function* exchangesIn(
  crossings: Iterable<Crossing>,
  options: BasicOptions,
  note: (text: string) => void,
): Iterable<Exchange> {
  const buses = new Map<string | undefined, Bus>();
  const waiting = new Map<Message, Exchange>();
  let number = 0;

  for (const crossing of crossings) {
    const bus = buses.get(crossing.bus) ?? new Bus();
    buses.set(crossing.bus, bus);
    const { summary, problem, message, request, read, drive, views } = bus.dissector.push(crossing);
    const device = `${crossing.bus} ${read?.address ?? drive}`;
    const exchange: Exchange = {
      number: ++number,
      timeMs: crossing.timeMs ?? null,
      device,
      summary,
      problem,
      request: null,
      response: null,
      data: null,
      views,
    };
    if (message && !message.isResponse && !problem && !message.payload?.kind) {
      waiting.set(message, { ...exchange, request: message, summary: `${summary}: no response in the input` });
      const [oldest] = waiting.size > MAX_WAITING ? waiting : [];
      if (oldest && waiting.delete(oldest[0])) yield oldest[1];
    } else if (message) {
      const asked = request && waiting.get(request);
      if (request && !message.isInterim) waiting.delete(request);
      const [sent, response] = message.isResponse ? [request ?? null, message] : [message, null];
      const carried = message.payload && bus.dataOf(message.payload, device);
      yield {
        ...exchange,
        problem: problem ?? carried?.problem ?? null,
        request: sent,
        response,
        data: carried?.data ?? null,
        views: () => [...(asked?.views() ?? []), ...views()],
      };
    } else if (read && isBasic(read.kind)) {
      const basicRead = { bytes: read.data, options: { checkPec: options.checkPec, address: read.address } };
      const report = basicReport(read.kind, read.data, basicRead.options);
      const data = { kind: read.kind, report, continues: false };
      yield { ...exchange, problem: report.damage && problem, data, basicRead };
    } else if (read?.kind === 'vpd') {
      yield { ...exchange, ...bus.dataOf({ kind: 'vpd', offset: read.offset, bytes: read.data }, device) };
    } else if (read) {
      yield exchange;
    } else if (problem || !bus.dissector.midMessage) {
      yield exchange;
    }
  }
  yield* waiting.values();
  if ([...buses.values()].some(({ dissector }) => dissector.midMessage))
    note('The input ends in the middle of a message');
}

/** The structures of one kind that responses carry. */
export function extract(kind: string, exchanges: Iterable<Exchange>, note: (text: string) => void): Decoded[] {
  const found: Decoded[] = [];
  /** Where in `found` each device's last structure is, for the piece that continues it. */
  const places = new Map<string, number>();
  let damage: string | null = null;
  for (const { data, problem, views, number, device, basicRead } of exchanges) {
    if (kind === 'basic-identity' && basicRead && data?.kind !== kind && holdsBoth(basicRead.bytes))
      found.push({ ...decodeBasicBlock(kind, basicRead.bytes, basicRead.options, note), views });
    if (data?.kind !== kind) {
      damage ??= problem && problem !== NACK ? `Record ${number}: ${problem}` : null;
      continue;
    }
    const place = (data.continues ? places.get(device) : undefined) ?? found.length;
    places.set(device, place);
    found[place] = { kind, report: data.report, problems: problem ? [problem] : [], views };
    const [, ...further] = problem ? [] : entriesOf(kind, data.report.bytes ?? new Uint8Array());
    for (const entry of further)
      found.push({ kind, report: checkedReport('mi-controller-health', 0, entry).report, problems: [], views });
  }
  if (found.length === 0) {
    const hint = damage ?? 'Leave --as out to see what it holds';
    throw new InputError('not-in-capture', `No response in the input carries a ${kind}`, hint);
  }
  if (damage) note(`Part of the traffic is damaged and left out. ${damage}`);
  return found;
}
