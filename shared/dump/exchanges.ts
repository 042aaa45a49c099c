import { concatBytes } from '../bytes.js';
import { Dissector } from '../dissect/dissector.js';
import type { Crossing, View } from '../dissect/dissector.js';
import type { Message, Payload } from '../dissect/message.js';
import type { Report } from '../present/report.js';
import { partReport } from '../present/structures.js';
import { vpdReport } from '../present/vpd.js';
import { basicReport } from './basic-blocks.js';
import type { BasicKind, BasicOptions } from './basic-blocks.js';

/** A request with its response, a read from the bus, or something damaged. */
export interface Exchange {
  /** Of its last frame, packet or message in the input, from 1. */
  number: number;
  timeMs: number | null;
  summary: string;
  problem: string | null;
  request: Message | null;
  response: Message | null;
  /** The structure that came back. Pieces that follow one another are joined, so the last has it whole. */
  data: { kind: string; report: Report; continues: boolean } | null;
  views(): View[];
}

const MAX_WAITING = 64;
const MAX_JOINED = 1 << 16;

export function* exchangesIn(
  crossings: Iterable<Crossing>,
  options: BasicOptions,
  note: (text: string) => void,
): Iterable<Exchange> {
  const dissector = new Dissector();
  const waiting = new Map<Message, Exchange>();
  let number = 0;
  let previous: Payload | null = null;

  function dataOf(piece: Payload): Exchange['data'] {
    const { kind } = piece;
    const continues =
      kind === previous?.kind && piece.offset === previous.offset + previous.bytes.length && piece.offset < MAX_JOINED;
    const { offset, bytes } = (previous =
      continues && previous ? { ...previous, bytes: concatBytes([previous.bytes, piece.bytes]) } : piece);
    if (kind === 'vpd') return offset === 0 ? { kind, report: vpdReport(bytes), continues } : null;
    return kind && { kind, report: partReport(kind, offset, bytes), continues };
  }

  for (const crossing of crossings) {
    const { summary, problem, message, request, read, views } = dissector.push(crossing);
    const exchange: Exchange = {
      number: ++number,
      timeMs: crossing.timeMs ?? null,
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
      yield {
        ...exchange,
        request: sent,
        response,
        data: message.payload && dataOf(message.payload),
        views: () => [...(asked?.views() ?? []), ...views()],
      };
    } else if (read?.kind?.startsWith('basic')) {
      const report = basicReport(read.kind as BasicKind, read.data, { ...options, address: read.address });
      yield { ...exchange, problem: report.damage && problem, data: { kind: read.kind, report, continues: false } };
    } else if (read) {
      yield {
        ...exchange,
        data: read.kind === 'vpd' ? dataOf({ kind: 'vpd', offset: read.offset, bytes: read.data }) : null,
      };
    } else if (problem || !dissector.midMessage) {
      yield exchange;
    }
  }
  yield* waiting.values();
  if (dissector.midMessage) note('The input ends in the middle of a message');
}
