import { describe, expect, it } from 'vitest';
import { ALL, hostOf, STATUS } from '../../support/host.js';

// Drive 3 has namespaces 1 (NVM, shared), 2 (Key Value) and 3 (Zoned). Its second controller lacks Key Value.
const [NVM, KEY_VALUE, ZONED] = [0, 1, 2];
const ZEROS = Buffer.alloc(4096);

describe('TP4056d 5.15.2, Identify', () => {
  it('CNS 00h and 11h are for namespaces of logical blocks only (5.15.2.1, 5.15.2.7)', () => {
    const host = hostOf(3);
    for (const cns of [0x00, 0x11]) {
      expect([1, 2, 3].map((nsid) => host.identify(cns, { nsid }).status)).toEqual([0, 0x12c, 0]);
      expect(host.identify(cns, { nsid: 9 }).data).toEqual(ZEROS);
      expect([0, 2049].map((nsid) => host.identify(cns, { nsid }).status)).toEqual([
        STATUS.invalidNamespace,
        STATUS.invalidNamespace,
      ]);
    }
    expect([0x00, 0x11].map((cns) => host.other.identify(cns, { nsid: 3 }).data.readUInt32LE(0))).toEqual([0, 2048]);
    expect([...host.identify(0, { nsid: ALL }).data.subarray(128, 136)]).toEqual([0, 0, 12, 0, 8, 0, 12, 0]);
  });

  it('CNS 02h, 07h, 10h and 1Ah list in order after the NSID given (5.15.2.3, 5.15.2.6)', () => {
    const host = hostOf(3);
    const list = (controller, cns, options) => host.listed(controller.identify(cns, options));
    expect([list(host, 0x02), list(host, 0x02, { nsid: 1 }), list(host.other, 0x02), list(host.other, 0x10)]).toEqual([
      [1, 2, 3],
      [2, 3],
      [1],
      [1, 2, 3],
    ]);
    expect([
      list(host, 0x07, { csi: KEY_VALUE }),
      list(host.other, 0x07, { csi: ZONED }),
      list(host.other, 0x1a, { csi: ZONED }),
    ]).toEqual([[2], [], [3]]);
    expect([ALL, ALL - 1].map((nsid) => host.identify(0x02, { nsid }).status)).toEqual([
      STATUS.invalidNamespace,
      STATUS.invalidNamespace,
    ]);
  });

  it('CNS 03h has a UUID and the command set, once each (5.15.2.4)', () => {
    const data = hostOf(3).identify(3, { nsid: 3 }).data;
    const uuid = data.subarray(4, 20);
    expect(uuid.toString('hex')).toMatch(/^.{12}8.{3}[89ab]/);
    expect(data).toEqual(Buffer.concat([Buffer.from([3, 16, 0, 0]), uuid, Buffer.from([4, 1, 0, 0, ZONED])], 4096));
  });

  it('CNS 05h and 1Bh need a command set that the namespace has (5.15.2.TBDa)', () => {
    const host = hostOf(3);
    for (const cns of [0x05, 0x1b]) {
      const asked = [
        [1, NVM],
        [1, ZONED],
        [2, KEY_VALUE],
        [2, NVM],
        [3, ZONED],
        [3, NVM],
      ];
      expect(asked.map(([nsid, csi]) => host.identify(cns, { nsid, csi }).status)).toEqual([0, 2, 0, 2, 0, 0]);
    }
    expect(host.identify(5, { nsid: 3, csi: ZONED }).data.readUInt32LE(2816)).toBe(64);
  });

  it('CNS 06h is zeros for a supported set, and refused for another (5.15.2.TBDb)', () => {
    const host = hostOf(3);
    expect([host.identify(6, { csi: KEY_VALUE }).data, host.other.identify(6, { csi: KEY_VALUE }).status]).toEqual([
      ZEROS,
      2,
    ]);
  });

  it('CNS 12h and 13h list controllers from the one given (5.15.2.8, 5.15.2.9)', () => {
    const host = hostOf(3);
    const ids = ({ data }) => Array.from({ length: data[0] }, (_, index) => data[2 + 2 * index]);
    expect(
      [{ nsid: 1 }, { nsid: 2 }, { nsid: 1, cntid: 1 }].map((options) => ids(host.identify(0x12, options))),
    ).toEqual([[0, 1], [0], [1]]);
    expect(ids(host.identify(0x13))).toEqual([0, 1]);
  });

  it('CNS 16h is of the NVM command set alone (5.15.2.12)', () => {
    const host = hostOf(3);
    expect([host.identify(0x16).data.readUInt32LE(32), host.identify(0x16, { csi: ZONED }).status]).toEqual([
      4096, 0x12c,
    ]);
  });

  it("CNS 1Ch gives each controller's combinations (5.15.2.TBD)", () => {
    const host = hostOf(3);
    expect([0xffff, 1].map((cntid) => host.listed(host.identify(0x1c, { cntid })))).toEqual([
      [7, 3, 5, 1],
      [5, 1],
    ]);
  });

  it('refuses a CNS that it lacks (5.15.1)', () => {
    expect([0x04, 0x14, 0xff].map((cns) => hostOf(3).identify(cns).status)).toEqual([2, 2, 2]);
  });
});

describe('TP4056d 5.21.1, the I/O Command Set Profile', () => {
  it('rejects an empty combination, and one that leaves out an attached namespace', () => {
    expect([4, 1].map((cdw11) => hostOf(3).setFeature(0x19, { cdw11 }))).toEqual([0x12b, 0x12b]);
  });

  it('decides what may be attached (5.19), and outlasts a reset', () => {
    const host = hostOf(3);
    const [keyValue, zoned] = [KEY_VALUE, ZONED].map((csi) => host.create({ csi, blocks: 64, shared: 1 }).dw0);
    expect(host.other.setFeature(0x19, { cdw11: 1 })).toBe(0);
    host.drive.reset();
    expect([
      host.other.getFeature(0x19).dw0,
      host.attach(keyValue, 1),
      host.attach(zoned, 1),
      host.attach(zoned, 0),
    ]).toEqual([1, 0x129, 0x12a, 0]);
  });
});

describe('TP4056d 5.19 and 5.20, managing namespaces', () => {
  it('takes capacity and the lowest free identifier, and gives both back', () => {
    const host = hostOf(3);
    const unallocated = () => host.identify(1).data.readUInt32LE(296) / 4096;
    expect([unallocated(), host.remove(2), unallocated(), host.create({ blocks: 100 }).dw0, unallocated()]).toEqual([
      4096, 0, 6144, 2, 6044,
    ]);
  });

  it.each([
    ['an unsupported command set', { csi: 9 }, 0x129],
    ['thin provisioning', { capacity: 1 }, 0x11b],
    ['a size of 0', { blocks: 0 }, 2],
  ])('refuses %s', (_, options, status) => {
    expect(hostOf(3).create(options).status).toBe(status);
  });

  it('refuses each wrong attachment with its own status', () => {
    const host = hostOf(3);
    expect([host.attach(1, 0), host.attach(3, 1), host.detach(3, 1), host.attach(1, 7), host.attach(9, 0)]).toEqual([
      0x118, 0x119, 0x11a, 0x11c, 2,
    ]);
  });

  it('makes a detached namespace inactive: an invalid field, where a number past NN is an invalid namespace (4.2)', () => {
    const host = hostOf(3);
    expect([
      host.detach(1, 0),
      host.read(1, 0).status,
      host.other.read(1, 0).status,
      host.read(5000, 0).status,
    ]).toEqual([0, 2, 0, STATUS.invalidNamespace]);
  });
});

describe('TP4056d 5.14.1.6, the effects log', () => {
  it.each([
    [1, NVM],
    [2, KEY_VALUE],
    [3, ZONED],
  ])('lists exactly the I/O commands that namespace %i takes', (nsid, csi) => {
    const host = hostOf(3);
    const { data } = host.log(0x05, { csi });
    const opcodes = [...Array(256).keys()];
    const taken = opcodes.filter((opcode) => host.io(opcode, { nsid }).status !== STATUS.invalidOpcode);
    expect(opcodes.filter((opcode) => data[1024 + 4 * opcode] & 1)).toEqual(taken);
    expect(taken.includes(0x02)).toBe(csi === NVM);
  });
});

describe('the command set independent Identify Namespace (CNS 08h)', () => {
  it('agrees with CNS 00h, and describes a Key Value namespace too (5.15.2.TBD)', () => {
    const host = hostOf(3);
    const [blocks, common] = [0, 8].map((cns) => host.identify(cns, { nsid: 1 }).data);
    expect([common[1], common[2], common[3], common.readUInt16LE(12)]).toEqual([
      blocks[30],
      blocks[31],
      blocks[32],
      blocks.readUInt16LE(102),
    ]);
    expect([...common.subarray(1, 4)]).toEqual([1, 0xff, 0x80]);
    expect([host.identify(8, { nsid: 2 }).data[12], host.other.identify(8, { nsid: 2 }).data]).toEqual([1, ZEROS]);
  });

  it('shows the progress of a format, which is a change at its start and its end only (5.14.1.4)', async () => {
    const host = hostOf(3);
    const look = () => [
      host.identify(8, { nsid: 1 }).data[3] & 0x7f,
      host.listed(host.other.log(0x04)),
      host.read(1, 0).status,
    ];
    host.admin(0x80, { nsid: 1, cdw10: 2 });
    expect(look()).toEqual([100, [1], 0x084]);
    await host.clock.advance(600);
    expect(look()).toEqual([40, [], 0x084]);
    await host.clock.advance(600);
    expect(look()).toEqual([0, [1], 0]);
  });

  it('has a Changed Namespace List that RAE keeps, and that overflows past 1,024 (5.14.1.4)', () => {
    const host = hostOf(7);
    for (let count = 0; count < 1024; count++) host.provide({ blocks: 1 });
    expect(host.listed(host.log(0x04, { rae: 1 }))).toHaveLength(1024);
    host.provide({ blocks: 1 });
    expect([host.listed(host.log(0x04)), host.listed(host.log(0x04))]).toEqual([[ALL], []]);
  });
});
