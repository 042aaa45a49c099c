import { describe, expect, it } from 'vitest';
import { SimulatedBus, VirtualClock } from '../../../firmware-sim/index.js';

function busAt(hz) {
  const clock = new VirtualClock({ autoAdvance: true });
  const bus = new SimulatedBus(clock, hz);
  bus.attach(0x1d, { acknowledges: () => true, write() {} });
  const write = (address, length) =>
    new Promise((resolve) =>
      bus.transfer([{ address, write: new Uint8Array(length) }], (result) => resolve([result, clock.nowMs()])),
    );
  return { bus, write };
}

describe('the simulated bus', () => {
  // 73 bytes of nine clocks each, a start and a stop.
  it.each([
    [100_000, 6.59],
    [400_000, 1.6475],
    [1_000_000, 0.659],
  ])('carries a full frame at %i Hz in %f ms', async (hz, expectedMs) => {
    expect((await busAt(hz).write(0x1d, 72))[1]).toBeCloseTo(expectedMs, 6);
  });

  it('makes a second master wait for the first', async () => {
    const { write } = busAt(100_000);
    const [, [, secondMs]] = await Promise.all([write(0x1d, 72), write(0x1d, 72)]);
    expect(secondMs).toBeCloseTo(13.18, 6);
  });

  it('stops at the address byte when nobody acknowledges', async () => {
    const { bus, write } = busAt(100_000);
    expect(await write(0x1e, 72)).toEqual(['nack', 0.11]);
    expect(bus.bytes).toBe(1);
  });
});
