import { hex } from '../bytes.js';
import { WireError } from '../errors.js';

const FLAG = 0x7e;
const ESCAPE = 0x7d;
const ESCAPE_MASK = 0x20;
const REVISION = 0x01;

/** The count is one byte, and covers the 4-byte MCTP header too. */
export const MAX_SERIAL_UNIT = 251;

const TABLE = Uint16Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >>> 1) ^ 0x8408 : crc >>> 1;
  return crc;
});

const withByte = (crc: number, byte: number): number => (crc >>> 8) ^ (TABLE[(crc ^ byte) & 0xff] ?? 0);

/** The frame check sequence of DSP0253. Unlike PPP's, it is not inverted at the end. */
export function fcs(bytes: Iterable<number>, seed = 0xffff): number {
  let crc = seed;
  for (const byte of bytes) crc = withByte(crc, byte);
  return crc;
}

/** Of the revision, the count and the packet. */
function frameCheck(packet: Uint8Array): number {
  return fcs(packet, withByte(withByte(0xffff, REVISION), packet.length));
}

export function encodeSerialFrame(packet: Uint8Array): Uint8Array {
  const frame = [FLAG, REVISION, packet.length];
  for (const byte of packet) {
    if (byte === FLAG || byte === ESCAPE) frame.push(ESCAPE, byte ^ ESCAPE_MASK);
    else frame.push(byte);
  }
  const check = frameCheck(packet);
  frame.push(check >> 8, check & 0xff, FLAG);
  return new Uint8Array(frame);
}

/** Finds the frames in a stream. The count and the FCS may hold a bare flag byte, so it goes by the count. */
export class SerialDeframer {
  private state: 'noise' | 'flag' | 'count' | 'packet' | 'escaped' | 'fcs-high' | 'fcs-low' = 'noise';
  private packet = new Uint8Array(0);
  private filled = 0;
  private checkHigh = 0;
  private offset = 0;

  constructor(private readonly onFrame: (packet: Uint8Array | WireError) => void) {}

  push(bytes: Uint8Array): void {
    for (const byte of bytes) {
      this.take(byte);
      this.offset++;
    }
  }

  private take(byte: number): void {
    switch (this.state) {
      case 'noise':
      case 'flag':
        this.state = byte === FLAG ? 'flag' : this.state === 'flag' && byte === REVISION ? 'count' : 'noise';
        return;
      case 'count':
        [this.packet, this.filled, this.state] = [new Uint8Array(byte), 0, byte > 0 ? 'packet' : 'noise'];
        return;
      case 'packet':
      case 'escaped':
        return this.takePacketByte(byte);
      case 'fcs-high':
        [this.checkHigh, this.state] = [byte, 'fcs-low'];
        return;
      case 'fcs-low': {
        this.state = 'noise';
        const [found, expected] = [(this.checkHigh << 8) | byte, frameCheck(this.packet)];
        const message = (): string => `The serial FCS is ${hex(found, 4)}, but the bytes give ${hex(expected, 4)}`;
        this.onFrame(found === expected ? this.packet : new WireError('mctp', 'bad-fcs', message(), this.offset - 1));
      }
    }
  }

  private takePacketByte(byte: number): void {
    if (byte === FLAG) {
      this.state = 'flag';
      this.onFrame(new WireError('mctp', 'truncated', 'A serial frame ended before its count of bytes', this.offset));
    } else if (byte === ESCAPE && this.state === 'packet') {
      this.state = 'escaped';
    } else {
      this.packet[this.filled++] = this.state === 'escaped' ? byte ^ ESCAPE_MASK : byte;
      this.state = this.filled === this.packet.length ? 'fcs-high' : 'packet';
    }
  }
}
