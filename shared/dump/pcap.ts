import { concatBytes } from '../bytes.js';
import type { Crossing } from '../dissect/dissector.js';
import { InputError } from '../errors.js';
import { splitMessage } from '../mctp/packet.js';
import { MCTP_COMMAND_CODE } from '../smbus/frame.js';
import type { TraceEvent } from '../trace.js';

const LINK_TYPE = { cooked: 113, i2c: 209, cooked2: 276, mctp: 291 } as const;
const MAGIC = {
  microseconds: 0xa1b2c3d4,
  nanoseconds: 0xa1b23c4d,
  section: 0x0a0d0d0a,
  byteOrder: 0x1a2b3c4d,
} as const;
const BLOCK = { interface: 1, simplePacket: 3, enhancedPacket: 6 } as const;
export const MCTP_PROTOCOL = 0x00fa;
const MCTP_HARDWARE = 290;
const OUTGOING = 4;
const I2C_HEADER = 5;
const I2C_EVENT = 0x80;

const words = (...values: number[]): Uint8Array => new Uint8Array(Uint32Array.from(values).buffer);

/** SMBus transfers are of link type 209, and anything else is MCTP packets in Linux's cooked header, 113. */
export function pcapHeader(layer: TraceEvent['layer']): Uint8Array {
  return words(MAGIC.microseconds, 0x0004_0002, 0, 0, 0xffff, layer === 'smbus' ? LINK_TYPE.i2c : LINK_TYPE.cooked);
}

export function pcapRecords({ layer, direction, bytes, route, timeMs }: TraceEvent): Uint8Array {
  const record = (header: number[], data: Uint8Array): Uint8Array => {
    const size = header.length + data.length;
    return concatBytes([
      words(Math.floor(timeMs / 1000), Math.floor((timeMs % 1000) * 1000), size, size),
      header,
      data,
    ]);
  };
  if (layer === 'smbus') {
    // A read is two messages, joined by a repeated start.
    const isRead = direction === 'in' && bytes[2] === ((bytes[0] ?? 0) | 1) && bytes[1] !== MCTP_COMMAND_CODE;
    const parts = isRead ? [bytes.subarray(0, 2), bytes.subarray(2)] : [bytes];
    return concatBytes(parts.map((part) => record([0, 0, 0, 0, (part[0] ?? 0) & 1], part)));
  }
  const cooked = [
    0,
    direction === 'out' ? OUTGOING : 0,
    MCTP_HARDWARE >> 8,
    MCTP_HARDWARE & 0xff,
    ...new Uint8Array(10),
    0,
    MCTP_PROTOCOL,
  ];
  const packets = route && layer === 'message' ? splitMessage({ ...route, body: bytes }) : [bytes];
  return concatBytes(packets.map((packet) => record(cooked, packet)));
}

export function isCapture(bytes: Uint8Array): boolean {
  if (bytes.length < 4) return false;
  const view = new DataView(bytes.buffer, bytes.byteOffset);
  const magics = [view.getUint32(0, true), view.getUint32(0)];
  // Two blank lines of some text files spell the first word of pcapng.
  const isSection =
    bytes.length >= 12 &&
    magics[0] === MAGIC.section &&
    [view.getUint32(8, true), view.getUint32(8)].includes(MAGIC.byteOrder);
  return isSection || magics.includes(MAGIC.microseconds) || magics.includes(MAGIC.nanoseconds);
}

interface Captured {
  linkType: number;
  timeMs: number | undefined;
  data: Uint8Array;
}

/** Reads pcap or pcapng. `note` is told when the file is cut short. */
export function* readCapture(bytes: Uint8Array, note: (text: string) => void): Iterable<Crossing> {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const cutShort = (offset: number): void => note(`The capture is cut short in the record at byte ${offset}`);
  const records =
    view.getUint32(0) === MAGIC.section ? pcapngRecords(bytes, view, cutShort) : classicRecords(bytes, view, cutShort);
  yield* joinReads(crossingsOf(records));
}

function* crossingsOf(records: Iterable<Captured>): Iterable<Crossing> {
  for (const { linkType, timeMs, data } of records) {
    const carriesMctp = (at: number): boolean => data[at] === 0 && data[at + 1] === MCTP_PROTOCOL;
    if (linkType === LINK_TYPE.i2c) {
      if (data.length > I2C_HEADER && !((data[0] ?? 0) & I2C_EVENT))
        yield { layer: 'smbus', timeMs, bytes: data.subarray(I2C_HEADER) };
    } else if (linkType === LINK_TYPE.cooked) {
      if (carriesMctp(14)) yield { layer: 'packet', timeMs, bytes: data.subarray(16) };
    } else if (linkType === LINK_TYPE.cooked2) {
      if (carriesMctp(0)) yield { layer: 'packet', timeMs, bytes: data.subarray(20) };
    } else if (linkType === LINK_TYPE.mctp) {
      yield { layer: 'packet', timeMs, bytes: data };
    } else {
      throw new InputError(
        'bad-link-type',
        `The capture is of link type ${linkType}`,
        'I2C is 209, and MCTP is 113, 276 or 291',
      );
    }
  }
}

const readsAfter = (write: Crossing, read: Crossing): boolean =>
  !write.problem && !read.problem && write.bus === read.bus && read.bytes[0] === ((write.bytes[0] ?? 0) | 1);

/** Joins the write of an offset with the read that follows it. */
export function* joinReads(crossings: Iterable<Crossing>): Iterable<Crossing> {
  let offsetWrite: Crossing | null = null;
  for (const crossing of crossings) {
    const { layer, bytes } = crossing;
    const joins: boolean = offsetWrite !== null && readsAfter(offsetWrite, crossing);
    if (offsetWrite) yield joins ? { ...offsetWrite, bytes: concatBytes([offsetWrite.bytes, bytes]) } : offsetWrite;
    offsetWrite = !joins && layer === 'smbus' && bytes.length === 2 && !((bytes[0] ?? 0) & 1) ? crossing : null;
    if (!joins && !offsetWrite) yield crossing;
  }
  if (offsetWrite) yield offsetWrite;
}

function* classicRecords(bytes: Uint8Array, view: DataView, cutShort: (offset: number) => void): Iterable<Captured> {
  if (bytes.length < 24) return cutShort(0);
  const little = bytes[0] !== 0xa1;
  const word = (at: number): number => view.getUint32(at, little);
  const fractionsPerMs = word(0) === MAGIC.nanoseconds ? 1e6 : 1e3;
  for (let at = 24; at < bytes.length; at += 16 + word(at + 8)) {
    if (at + 16 > bytes.length || at + 16 + word(at + 8) > bytes.length) return cutShort(at);
    yield {
      linkType: word(20) & 0xffff,
      timeMs: word(at) * 1000 + word(at + 4) / fractionsPerMs,
      data: bytes.subarray(at + 16, at + 16 + word(at + 8)),
    };
  }
}

function* pcapngRecords(bytes: Uint8Array, view: DataView, cutShort: (offset: number) => void): Iterable<Captured> {
  let little = true;
  let interfaces: { linkType: number; ticksPerSecond: number }[] = [];
  const word = (at: number): number => view.getUint32(at, little);
  const half = (at: number): number => view.getUint16(at, little);
  for (let at = 0; at < bytes.length; at += word(at + 4)) {
    if (at + 12 > bytes.length) return cutShort(at);
    if (word(at) === MAGIC.section) [little, interfaces] = [view.getUint32(at + 8, true) === MAGIC.byteOrder, []];
    const [type, size] = [word(at), word(at + 4)];
    if (size < 12 || size % 4 !== 0)
      throw new InputError('bad-capture', `The block at byte ${at} of the capture claims ${size} bytes`);
    if (at + size > bytes.length) return cutShort(at);
    const end = at + size - 4;
    if (type === BLOCK.interface && size >= 20) {
      let resolution = 6;
      for (let option = at + 16; option + 4 < end; option += 4 + Math.ceil(half(option + 2) / 4) * 4) {
        if (half(option) === 9) resolution = bytes[option + 4] ?? 6;
      }
      interfaces.push({
        linkType: half(at + 8),
        ticksPerSecond: resolution & 0x80 ? 2 ** (resolution & 0x7f) : 10 ** resolution,
      });
    }
    const enhanced = type === BLOCK.enhancedPacket && size >= 32;
    const source = enhanced
      ? interfaces[word(at + 8)]
      : type === BLOCK.simplePacket && size >= 16
        ? interfaces[0]
        : undefined;
    if (!source) continue;
    const start = at + (enhanced ? 28 : 12);
    const timeMs = enhanced ? ((word(at + 12) * 2 ** 32 + word(at + 16)) / source.ticksPerSecond) * 1000 : undefined;
    yield {
      linkType: source.linkType,
      timeMs,
      data: bytes.subarray(start, Math.min(end, start + word(at + (enhanced ? 20 : 8)))),
    };
  }
}
