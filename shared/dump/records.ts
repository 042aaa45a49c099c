import { damageText } from '../damage.js';
import type { Crossing } from '../dissect/dissector.js';
import { MAX_MESSAGE_BYTES } from '../mctp/reassembler.js';
import { SerialDeframer } from '../mctp/serial.js';
import { MI_TYPE_BYTE } from '../mi/header.js';
import { crc32c, MIC_SIZE, micField } from '../mi/mic.js';
import { MCTP_COMMAND_CODE } from '../smbus/frame.js';
import { pec } from '../smbus/pec.js';
import type { Block } from './block.js';
import { MCTP_PROTOCOL } from './pcap.js';

// A dump does not mark where one frame or message ends. Its checks do, and failing those, the lines that look like a start.

const LONGEST_FRAME = 259;

/** The next place after `from` that begins a line and passes `test`, within `limit` bytes; or as far as that goes. */
function nextStart({ bytes, lineStarts }: Block, from: number, limit: number, test: (at: number) => boolean): number {
  const end = Math.min(bytes.length, from + limit);
  for (let at = from + 1; at < end; at++) if (lineStarts[at] && test(at)) return at;
  return end;
}

function* split(block: Block, layer: Crossing['layer'], endOf: (at: number) => number): Iterable<Crossing> {
  for (let at = 0, end: number; at < block.bytes.length; at = end)
    yield { layer, bytes: block.bytes.subarray(at, (end = endOf(at))) };
}

export function startsFrame(bytes: Uint8Array, at = 0): boolean {
  return (
    bytes[at + 1] === MCTP_COMMAND_CODE &&
    ((bytes[at] ?? 1) & 1) === 0 &&
    ((bytes[at + 3] ?? 0) & 1) === 1 &&
    bytes[at + 4] === 1
  );
}

export function smbusTransfers(block: Block): Iterable<Crossing> {
  const { bytes } = block;
  const startsRead = (at: number): boolean =>
    (bytes[at] ?? 0) >= 0x10 && bytes[at + 2] === (bytes[at] ?? 0) + 1 && (bytes[at + 2] ?? 0) % 2 === 1;
  return split(block, 'smbus', (at) => {
    const end = at + (bytes[at + 2] ?? 0) + 4;
    if (bytes[at + 1] === MCTP_COMMAND_CODE && end <= bytes.length && pec(bytes.subarray(at, end)) === 0) return end;
    return nextStart(block, at, LONGEST_FRAME, (next) => startsFrame(bytes, next) || startsRead(next));
  });
}

/** The bytes of Linux's cooked header, which tcpdump -xx prints before a packet. */
function cookedHeaderSize(bytes: Uint8Array): number {
  const namesMctp = (at: number): boolean => bytes[at] === 0 && bytes[at + 1] === MCTP_PROTOCOL;
  if (bytes[0] === 0 && namesMctp(14) && bytes[16] === 1) return 16;
  return namesMctp(0) && bytes[20] === 1 ? 20 : 0;
}

/** Whether a block starts with an MCTP packet. Unless NVMe-MI follows, the header alone is too little to tell by. */
export function startsPacket({ bytes, label }: Block): boolean {
  if (cookedHeaderSize(bytes) > 0) return true;
  const startsMessage = ((bytes[3] ?? 0) & 0x80) !== 0 && bytes[4] === MI_TYPE_BYTE;
  return bytes[0] === 1 && (startsMessage || /\btcpdump\b|ethertype .*0x00fa/i.test(label));
}

/** Each line that starts with the header version is a packet, and so is each dump with offsets. */
export function mctpPackets(block: Block): Iterable<Crossing> {
  if (block.hasOffsets) return [{ layer: 'packet', bytes: block.bytes.subarray(cookedHeaderSize(block.bytes)) }];
  return split(block, 'packet', (at) => nextStart(block, at, LONGEST_FRAME, (next) => block.bytes[next] === 1));
}

export function* serialPackets({ bytes }: Block): Iterable<Crossing> {
  const found: Crossing[] = [];
  const deframer = new SerialDeframer((frame) =>
    found.push(
      frame instanceof Uint8Array
        ? { layer: 'packet', bytes: frame }
        : { layer: 'packet', bytes: new Uint8Array(), problem: damageText(frame) },
    ),
  );
  for (let at = 0; at < bytes.length; at += 4096) {
    deframer.push(bytes.subarray(at, at + 4096));
    yield* found.splice(0);
  }
}

export function miMessages(block: Block): Iterable<Crossing> {
  const { bytes } = block;
  const startsMessage = (at: number): boolean =>
    bytes[at] === MI_TYPE_BYTE && bytes[at + 3] === 0 && ((bytes[at + 1] ?? 0) & 0b110) === 0;
  const micHolds = (start: number, end: number): boolean =>
    end - start > MIC_SIZE && crc32c(bytes.subarray(start, end - MIC_SIZE)) === micField.read(bytes, end - MIC_SIZE);
  return split(block, 'message', (at) => {
    const limit = Math.min(bytes.length, at + MAX_MESSAGE_BYTES);
    // Data rarely looks like a header, so a few tries are enough, and they keep the time linear.
    for (let end = at + 8, tries = 0; end <= limit && tries < 4; end++) {
      if (end < bytes.length && !startsMessage(end)) continue;
      if (micHolds(at, end)) return end;
      tries++;
    }
    return nextStart(block, at, MAX_MESSAGE_BYTES, (next) => bytes[at] !== MI_TYPE_BYTE || startsMessage(next));
  });
}
