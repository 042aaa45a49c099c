import { describe, expect, it } from 'vitest';
import { Random } from '../../../firmware-sim/random.js';
import { ALL, hostOf, STATUS, u16s } from '../../support/host.js';

const UNIT_BLOCKS = 64;

/** Namespace 1 has half of the handles, the directive on, and every event enabled. */
function placing(fdpConfiguration = 0, differences = {}) {
  const host = hostOf({ fdp: 'on', fdpConfiguration, ...differences });
  const counters = () => {
    const { data } = host.log(0x22, { group: 1 });
    return [0, 16, 32].map((at) => data.readBigUInt64LE(at) + (data.readBigUInt64LE(at + 8) << 64n));
  };
  function handles() {
    const { data } = host.io(0x12, { nsid: 1, cdw10: 1, cdw11: 255 });
    return Array.from({ length: data.readUInt16LE(14) }, (_, index) => {
      const entry = data.subarray(16 + 32 * index);
      return {
        pid: entry.readUInt16LE(0),
        ruh: entry.readUInt16LE(2),
        seconds: entry.readUInt32LE(4),
        blocks: entry.readUInt32LE(8),
      };
    });
  }
  function events(lsp) {
    const { data } = host.log(0x23, { group: 1, lsp });
    return Array.from({ length: data.readUInt32LE(0) }, (_, index) => {
      const event = data.subarray(64 + 64 * index);
      const location = { group: event.readUInt16LE(32), ruh: event.readUInt16LE(34) };
      return {
        type: event[0],
        flags: event[1],
        pid: event.readUInt16LE(2),
        ms: event.readUIntLE(4, 6),
        nsid: event.readUInt32LE(12),
        ...location,
        moved: event.readUInt16LE(18),
      };
    });
  }
  const update = (...pids) => host.io(0x1d, { nsid: 1, cdw10: 1 | ((pids.length - 1) << 16) }, u16s(...pids)).status;
  return { ...host, counters, handles, update, hostEvents: () => events(1), controllerEvents: () => events(0) };
}

describe('TP4146a 7.TBD, I/O Management Receive', () => {
  it('lists by placement handle and then by group, with the group in the top RGIF bits (3.TBD.1.1)', () => {
    const host = placing(1);
    host.write(1, 0, 3, { pid: 0x8001 });
    expect(host.handles().map(({ pid, ruh, blocks }) => [pid, ruh, blocks])).toEqual([
      [0x0000, 0, UNIT_BLOCKS],
      [0x8000, 0, UNIT_BLOCKS],
      [0x0001, 1, UNIT_BLOCKS],
      [0x8001, 1, UNIT_BLOCKS - 3],
    ]);
  });

  it('returns zeros past the end, and refuses NSID 0 and FFFFFFFFh', () => {
    const host = placing();
    expect(host.io(0x12, { nsid: 1, cdw10: 1, cdw11: 255 }).data.subarray(16 + 4 * 32)).toEqual(
      Buffer.alloc(1024 - 144),
    );
    expect([0, ALL].map((nsid) => host.io(0x12, { nsid, cdw10: 1 }).status)).toEqual([
      STATUS.invalidNamespace,
      STATUS.invalidNamespace,
    ]);
  });
});

describe('TP4146a 7.TBD, I/O Management Send', () => {
  it('moves a handle to an empty unit, and reports the unit that was not full (event 0h)', async () => {
    const host = placing();
    host.write(1, 0, 5, { pid: 2 });
    await host.clock.advance(1234);
    expect(host.update(2, 3)).toBe(0);
    expect(host.handles()[2].blocks).toBe(UNIT_BLOCKS);
    expect(host.hostEvents()).toEqual([{ type: 0, flags: 7, pid: 2, ms: 1234, nsid: 1, group: 0, ruh: 2, moved: 0 }]);
  });

  it('refuses an invalid identifier, or more than MAXPIDS, and then changes nothing', () => {
    const host = placing();
    host.write(1, 0, 5, { pid: 2 });
    expect([host.update(2, 4), host.update(...new Array(9).fill(2))]).toEqual([2, 2]);
    expect(host.handles()[2].blocks).toBe(UNIT_BLOCKS - 5);
  });
});

describe('TP4146a 5.16.1, log 23h', () => {
  it('has event 1h when a unit stays open past its time limit', async () => {
    const host = placing(1);
    host.write(1, 0, 1, { pid: 0x8001 });
    await host.clock.advance(20_000);
    expect([host.handles()[3].seconds, host.hostEvents()]).toEqual([40, []]);
    await host.clock.advance(41_000);
    expect(host.hostEvents()).toMatchObject([{ type: 1, pid: 0x8001, group: 1, ruh: 1 }]);
  });

  it('has event 2h when a reset moves a handle, with zeros in the fields that are not valid', () => {
    const host = placing();
    host.write(1, 0, 1, { pid: 3 });
    host.drive.reset();
    expect(host.hostEvents()).toMatchObject([{ type: 2, flags: 4, pid: 0, nsid: 0, ruh: 3 }]);
  });

  it('has event 3h for an invalid identifier, and the write succeeds (8.TBD.1)', () => {
    const host = placing();
    expect(host.write(1, 7, 1, { pid: 9, fill: 0x5a })).toBe(0);
    expect([host.read(1, 7).data[0], host.hostEvents()]).toMatchObject([
      0x5a,
      [{ type: 3, flags: 7, pid: 9, nsid: 1, ruh: 0 }],
    ]);
  });

  it('has event 80h when collection moves data, in the controller log only (4.1.4.TBD1.1)', () => {
    const host = placing(0, { capacityBytes: 16 * 2 ** 20 });
    const random = new Random(1);
    for (let write = 0; write < 8192; write++) host.write(1, random.below(4096));
    const [event] = host.controllerEvents();
    expect(event).toMatchObject({ type: 0x80, flags: 7, nsid: 1, ruh: 0 });
    expect(event.moved).toBeGreaterThan(0);
    expect(host.hostEvents()).toEqual([]);
  });

  it('has event 81h when a write runs over the end of a unit', () => {
    const host = placing();
    host.write(1, 0, UNIT_BLOCKS + 1, { pid: 1 });
    expect(host.controllerEvents()).toMatchObject([{ type: 0x81, pid: 1, ruh: 1 }]);
  });

  it('has no event that is disabled', () => {
    const host = placing();
    host.setFeature(0x1e, { nsid: 1, cdw11: 1 << 16, cdw12: 0 }, Buffer.from([3]));
    host.write(1, 0, 1, { pid: 9 });
    expect(host.hostEvents()).toEqual([]);
  });

  it('drops its oldest entry after 63', () => {
    const host = placing();
    for (let pid = 100; pid < 170; pid++) host.write(1, 0, 1, { pid });
    expect(host.hostEvents().map(({ pid }) => pid)).toEqual(Array.from({ length: 63 }, (_, index) => 107 + index));
  });
});

describe('TP4146a 5.16.1, log 22h', () => {
  it('counts Write, Write Zeroes and Write Uncorrectable, each through its handle (3.2.7, 3.2.8)', () => {
    const host = placing();
    host.write(1, 0, 2, { pid: 1 });
    host.io(0x08, { nsid: 1, cdw10: 10, cdw12: 2 | (2 << 20), cdw13: 2 << 16 });
    host.io(0x04, { nsid: 1, cdw10: 20, cdw12: 3 | (2 << 20), cdw13: 3 << 16 });
    expect(host.counters()).toEqual([9n * 4096n, 9n * 4096n, 0n]);
    expect(host.handles().map(({ blocks }) => UNIT_BLOCKS - blocks)).toEqual([0, 2, 3, 4]);
  });

  it('stops at 2^128 - 1', () => {
    const host = placing(0, { fdpCountersFrom: 2n ** 128n - 5000n });
    host.write(1, 0, 2);
    expect(host.counters()).toEqual([2n ** 128n - 1n, 2n ** 128n - 1n, 2n ** 128n - 5000n]);
  });
});

it('keeps data through collection', () => {
  const host = placing(0, { capacityBytes: 16 * 2 ** 20 });
  const random = new Random(2);
  const written = new Uint8Array(4096);
  for (let write = 0; write < 12_000; write++) {
    const lba = random.below(4096);
    host.write(1, lba, 1, { pid: random.below(4), fill: (written[lba] = 1 + random.below(255)) });
  }
  const [hostBytes, mediaBytes] = host.counters();
  expect(mediaBytes).toBeGreaterThan(hostBytes);
  expect(written.map((_, lba) => host.read(1, lba).data[4095])).toEqual(written);
});
