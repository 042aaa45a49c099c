import { describe, expect, it } from 'vitest';
import { ALL, hostOf, STATUS } from '../../support/host.js';

describe('errata, Figure 108: features across reset and power cycle', () => {
  it.each(['reset', 'powerCycle'])('have their saved value, or else their default, after a %s', (event) => {
    const host = hostOf(2);
    const values = (fid) => [0, 1, 2].map((select) => host.getFeature(fid, { select }).dw0);
    host.setFeature(0x04, { cdw11: 330, save: true });
    host.setFeature(0x04, { cdw11: 320 });
    host.setFeature(0x06, { cdw11: 1 });
    expect([values(0x04), values(0x06)]).toEqual([
      [320, 343, 330],
      [1, 0, 0],
    ]);
    host.drive[event]();
    expect([values(0x04), values(0x06)]).toEqual([
      [330, 343, 330],
      [0, 0, 0],
    ]);
  });

  it('say whether they can be saved, and refuse it otherwise', () => {
    const host = hostOf(2);
    expect([0x04, 0x05, 0x07].map((fid) => host.getFeature(fid, { select: 3 }).dw0)).toEqual([0b101, 0b111, 0b100]);
    expect(host.setFeature(0x07, { save: true })).toBe(0x10d);
  });
});

describe('errata 7.8, the NSID of a feature', () => {
  it('that is not namespace specific is refused in Set and passed over in Get', () => {
    const host = hostOf(2);
    expect([0, ALL, 1].map((nsid) => host.setFeature(0x06, { nsid, cdw11: 1 }))).toEqual([0, 0, 0x10f]);
    expect([0, ALL, 1].map((nsid) => host.getFeature(0x06, { nsid }).dw0)).toEqual([1, 1, 1]);
  });

  it('that is namespace specific names one namespace, or in Set all of them', () => {
    const host = hostOf(3);
    host.setFeature(0x05, { nsid: ALL, cdw11: 5 });
    host.setFeature(0x05, { nsid: 3, cdw11: 9 });
    expect([1, 3].map((nsid) => host.getFeature(0x05, { nsid }).dw0)).toEqual([5, 9]);
    expect([0, ALL].map((nsid) => host.getFeature(0x05, { nsid }).status)).toEqual([
      STATUS.invalidNamespace,
      STATUS.invalidNamespace,
    ]);
  });
});

describe('errata 5.13.1 and 5.15.1, Invalid Format', () => {
  it('answers an unknown LBA format, and protection without metadata, in Format and in Namespace Management', () => {
    const formats = [9, 1 << 5].map((cdw10) => hostOf(2).admin(0x80, { nsid: 1, cdw10 }));
    const creations = [{ format: 9 }, { dps: 1 }].map((options) => hostOf(7).create(options));
    expect([...formats, ...creations].map(({ status }) => status)).toEqual(new Array(4).fill(STATUS.invalidFormat));
  });

  it('differs from too little capacity, for which the error log gives the bytes needed', () => {
    const host = hostOf(2);
    expect([host.create({ blocks: 10 }).status, host.log(0x01).data.readUInt32LE(32)]).toEqual([0x115, 40_960]);
  });

  it('differs from too many namespaces', () => {
    const host = hostOf({ fdp: 'on', namespaces: [] });
    expect(Array.from({ length: 129 }, () => host.create({ blocks: 1 }).status).slice(127)).toEqual([0, 0x116]);
  });
});
