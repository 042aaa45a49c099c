import { describe, expect, it } from 'vitest';
import { ALL, hostOf, STATUS, u64s } from '../../support/host.js';

describe('the NSID (TP4056d Figure 105)', () => {
  it.each([
    ['Sanitize', 0x84, { cdw10: 1 }],
    ['Firmware Image Download', 0x11, {}],
    ['Abort', 0x08, {}],
    ['Identify Controller', 0x06, { cdw10: 0x01 }],
    ['the controller list', 0x06, { cdw10: 0x13 }],
    ['the UUID list', 0x06, { cdw10: 0x17 }],
    ['log 09h', 0x02, { cdw10: 0x09, cdw11: 0x1_0000 }],
  ])('of a namespace is refused by %s, which does not use it', (_, opcode, dwords) => {
    const host = hostOf(0);
    const statusWith = (nsid) => host.admin(opcode, { ...dwords, nsid }, Buffer.alloc(4)).status;
    expect([1, 0, ALL].map(statusWith)).toEqual([2, 0, 0]);
  });

  it('is reserved in the FDP logs', () => {
    expect(hostOf(0).log(0x22, { group: 1, nsid: 1 }).status).toBe(0);
  });

  it('of all namespaces is an invalid field, except where a text names another status', () => {
    const host = hostOf(0);
    const invalidField = [
      host.attach(ALL, 0),
      host.read(ALL, 0).status,
      host.write(ALL, 0),
      host.io(0x0e, { nsid: ALL }).status,
      host.identify(3, { nsid: ALL }).status,
      host.getFeature(0x82, { nsid: ALL }).status,
    ];
    expect(invalidField).toEqual(Array(6).fill(STATUS.invalidField));
    const invalidNamespace = [
      host.identify(0x11, { nsid: ALL }),
      host.io(0x12, { nsid: ALL, cdw10: 1 }),
      host.admin(0x19, { nsid: ALL, cdw11: 1, cdw12: 0x201 }),
    ];
    expect(invalidNamespace.map(({ status }) => status)).toEqual(Array(3).fill(STATUS.invalidNamespace));
  });
});

it.each([0, 1, 2, 3])('feature 1Eh fails alike with Select %i (TP4146a 5.27.1.TBD1)', (select) => {
  expect(hostOf(7).getFeature(0x1e, { select }).status).toBe(STATUS.fdpDisabled);
  expect(hostOf(0).getFeature(0x1e, { select, nsid: ALL }).status).toBe(STATUS.invalidField);
});

it.each([0, 1, 2])('feature 1Dh refuses an endurance group that does not exist with Select %i', (select) => {
  expect([1, 9].map((cdw11) => hostOf(0).getFeature(0x1d, { select, cdw11 }).status)).toEqual([0, STATUS.invalidField]);
});

it('a command set outside the profile counts as unsupported', () => {
  const host = hostOf(3);
  expect([host.detach(2, 0), host.setFeature(0x19, { cdw11: 2 })]).toEqual([0, 0]);
  expect(host.create({ blocks: 4096, csi: 1 }).status).toBe(0x129);
});

it.each([1, 2])('log 05h lists Format for command set %i, whose namespaces take it', (csi) => {
  const host = hostOf(3);
  expect([host.log(0x05, { csi }).data[4 * 0x80] & 1, host.admin(0x80, { nsid: csi + 1 }).status]).toEqual([1, 0]);
});

it('interrupt coalescing can be set, and turned off for one vector', () => {
  const host = hostOf(3);
  expect([host.setFeature(0x08, { cdw11: 0x0a04 }), host.setFeature(0x09, { cdw11: 0x1_0002 })]).toEqual([0, 0]);
  expect(host.getFeature(0x08).dw0).toBe(0x0a04);
  expect([1, 2].map((cdw11) => host.getFeature(0x09, { cdw11 }).dw0)).toEqual([1, 0x1_0002]);
  expect(host.getFeature(0x09, { cdw11: 0xffff }).status).toBe(STATUS.invalidField);
});

describe('counts', () => {
  it('take a miscompare as a read, and not as a media error', () => {
    const host = hostOf(2);
    expect(host.io(0x05, { nsid: 1 }, Buffer.alloc(4096, 1)).status).toBe(0x285);
    const [smart, group] = [host.log(0x02).data, host.log(0x09, { group: 1 }).data];
    expect([32, 64, 160].map((offset) => smart.readUInt32LE(offset))).toEqual([1, 1, 0]);
    expect([48, 96, 128].map((offset) => group.readUInt32LE(offset))).toEqual([1, 1, 0]);
  });

  it('take a Read whose protection check fails as a read, and as a media error', async () => {
    const host = hostOf(2);
    expect(host.admin(0x80, { nsid: 1, cdw10: 0x21 }).status).toBe(0);
    await host.clock.advance(10_000);
    const [generate, checkApplicationTag] = [2 ** 29, 2 ** 27];
    expect(host.io(0x01, { nsid: 1, cdw12: generate, cdw15: 1 }, Buffer.alloc(4096)).status).toBe(0);
    expect(host.io(0x02, { nsid: 1, cdw12: generate | checkApplicationTag, cdw15: 0xffff_0002 }).status).toBe(0x283);
    const { data } = host.log(0x02);
    expect([32, 64, 160].map((offset) => data.readUInt32LE(offset))).toEqual([1, 1, 1]);
  });

  it('in NUSE are of blocks, also where several share a page', () => {
    const host = hostOf(7);
    const nsid = host.provide({ format: 2, blocks: 21 });
    const used = () => host.identify(0, { nsid }).data.readUInt32LE(16);
    const write = (lba, count) => host.io(0x01, { nsid, cdw10: lba, cdw12: count - 1 }, Buffer.alloc(512 * count));
    const deallocate = (lba, count) => host.io(0x09, { nsid, cdw11: 4 }, u64s(count * 2 ** 32, lba));
    const steps = [
      () => write(3, 1),
      () => write(2, 8),
      () => write(20, 1),
      () => deallocate(3, 6),
      () => deallocate(0, 21),
    ];
    expect(steps.map((step) => [step().status, used()])).toEqual([1, 8, 9, 3, 0].map((blocks) => [0, blocks]));
  });

  it('in RUAMW stay true, since blocks smaller than a page are not offered while FDP is on', () => {
    const host = hostOf(0);
    expect(host.identify(0, { nsid: 1 }).data[128 + 4 * 2 + 2]).toBe(0);
    expect(host.admin(0x80, { nsid: 1, cdw10: 2 }).status).toBe(STATUS.invalidFormat);
  });

  it('in NLBAM are of one reclaim unit', async () => {
    const host = hostOf(1);
    host.drive.setLoad({ kind: 'uniform', bytesPerSecond: 10e6 });
    await host.clock.advance(35_000);
    const { data } = host.log(0x23, { group: 1 });
    const events = Array.from({ length: data.readUInt32LE(0) }, (_, index) => data.subarray(64 * (index + 1)));
    const moved = events.filter((event) => event[0] === 0x80).map((event) => event.readUInt16LE(18));
    expect(moved.length).toBeGreaterThan(1);
    expect(Math.max(...moved)).toBeLessThanOrEqual(64);
  });
});

it.each([
  [{}, [0, 0, 1]],
  [{ read_only: true }, [1, 1, 1]],
  [{ controller_fatal: true }, [0, 0, 0]],
])('with %j, Identify Namespace says what I/O will meet', (faults, expected) => {
  const host = hostOf(2);
  host.drive.setFaults(faults);
  const [blocks, independent] = [0, 8].map((cns) => host.identify(cns, { nsid: 1 }).data);
  expect([blocks[99], independent[8], independent[14]]).toEqual(expected);
});
