import { describe, expect, it } from 'vitest';
import { decodeFrame, pec } from '../../../shared/index.js';
import { muxControlByte } from '../../../shared/smbus/mux.js';
import { bytes } from '../../support/hex.js';

const sealed = (text) => Uint8Array.from([...bytes(text), pec(bytes(text))]);

describe('an SMBus frame', () => {
  it.each([
    ['another command code', sealed('3A 0E 0A 21 01 00 08 C8 00 80 01 00 09'), 'not-mctp', 1],
    ['a count that includes the PEC', sealed('3A 0F 0B 21 01 00 08 C8 00 80 01 00 09'), 'bad-byte-count', 2],
    ['the source address of IPMB', sealed('3A 0F 0A 20 01 00 08 C8 00 80 01 00 09'), 'not-mctp', 3],
    ['a wrong PEC', bytes('3A 0F 0A 21 01 00 08 C8 00 80 01 00 09 CF'), 'bad-pec', 13],
    ['no packet', bytes('3A 0F 0A'), 'truncated', 3],
  ])('with %s is refused at that byte', (_, frame, code, offset) => {
    expect(() => decodeFrame(frame)).toThrow(expect.objectContaining({ layer: 'smbus', code, offset }));
  });
});

it('selects channel 3 as each kind of mux wants it', () => {
  const control = (type) => muxControlByte({ type, address: 0x70, channel: 3 });
  expect(['pca9548', 'pca9546', 'pca9544', 'pca9547'].map(control)).toEqual([0x08, 0x08, 0x07, 0x0b]);
});
