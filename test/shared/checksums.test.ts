import { describe, expect, it } from 'vitest';
import { crc32c, encodeSerialFrame, fcs, pec, SerialDeframer } from '../../shared/index.js';
import { bytes, hexOf } from '../support/hex.js';

const DIGITS = Buffer.from('123456789');

describe('checksums', () => {
  it('give the check values of their catalogue entries', () => {
    expect([pec(DIGITS), crc32c(DIGITS), fcs(DIGITS)]).toEqual([0xf4, 0xe3069283, 0x6f91]);
  });
});

describe('serial framing (DSP0253)', () => {
  const PACKET = '01 00 08 C8 00 80 01 00 7E';
  const FRAME = '7E 01 09 01 00 08 C8 00 80 01 00 7D 5E B8 C5 7E';

  function deframe(...chunks) {
    const found = [];
    const deframer = new SerialDeframer((frame) => found.push(frame instanceof Uint8Array ? hexOf(frame) : frame.code));
    for (const chunk of chunks) deframer.push(chunk);
    return found;
  }

  it('escapes a flag byte in the packet', () => {
    expect(hexOf(encodeSerialFrame(bytes(PACKET)))).toBe(FRAME);
  });

  it('finds frames among noise, a byte at a time', () => {
    const stream = bytes(`55 AA ${FRAME} 00 ${FRAME}`);
    expect(deframe(...Array.from(stream, (byte) => Uint8Array.of(byte)))).toEqual([PACKET, PACKET]);
  });

  it('reads a frame whose count is itself the flag byte', () => {
    const packet = new Uint8Array(0x7e).fill(0x7d);
    expect(deframe(encodeSerialFrame(packet))).toEqual([hexOf(packet)]);
  });

  it('names a wrong FCS and a frame cut short, and then carries on', () => {
    expect(deframe(bytes(`${FRAME.replace('B8', 'B9')} 7E 01 09 01 00 ${FRAME}`))).toEqual([
      'bad-fcs',
      'truncated',
      PACKET,
    ]);
  });
});
