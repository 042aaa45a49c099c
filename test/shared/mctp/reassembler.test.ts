import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { decodePacket, Reassembler, splitMessage } from '../../../shared/index.js';
import { packetsOf } from '../../support/raw-endpoint.js';

function reassembly() {
  const drops = [];
  const reassembler = new Reassembler({ onDrop: (reason) => drops.push(reason) });
  const feed = (packets, nowMs = 0) =>
    packets.map((packet) => reassembler.accept(decodePacket(packet), nowMs)?.body).filter(Boolean);
  return { reassembler, drops, feed };
}

describe('splitting and reassembly', () => {
  it('agree with packets made another way, for any message and unit', () => {
    fc.assert(
      fc.property(
        fc.uint8Array({ minLength: 1, maxLength: 4224, size: 'large' }),
        fc.integer({ min: 64, max: 250 }),
        (body, unit) => {
          const packets = packetsOf(body, { to: 9, tag: 5, unit });
          expect(splitMessage({ destinationEid: 9, sourceEid: 8, tagOwner: true, tag: 5, body }, unit)).toEqual(
            packets,
          );
          expect(reassembly().feed(packets)).toEqual([body]);
        },
      ),
    );
  });

  it('keep interleaved messages apart', () => {
    const [a, b] = [new Uint8Array(100).fill(1), new Uint8Array(100).fill(2)];
    const [[a1, a2], [b1, b2]] = [packetsOf(a, { tag: 1 }), packetsOf(b, { tag: 1, from: 20 })];
    expect(reassembly().feed([a1, b1, b2, a2])).toEqual([b, a]);
  });

  it('stop at 4,224 bytes', () => {
    const { feed, drops } = reassembly();
    expect(feed(packetsOf(new Uint8Array(4224)))).toHaveLength(1);
    expect(feed(packetsOf(new Uint8Array(4225)))).toEqual([]);
    expect(drops).toEqual(['too-large']);
  });

  it('let an unfinished message expire', () => {
    const { feed, drops } = reassembly();
    const [first, last] = packetsOf(new Uint8Array(100));
    feed([first]);
    expect(feed([last], 6001)).toEqual([]);
    expect(drops).toEqual(['expired', 'no-start']);
  });

  it('hold at most 16 unfinished messages', () => {
    const { feed, reassembler } = reassembly();
    for (let from = 8; from < 200; from++) feed(packetsOf(new Uint8Array(100), { from }).slice(0, 1));
    expect(reassembler.inProgress).toHaveLength(16);
  });
});
