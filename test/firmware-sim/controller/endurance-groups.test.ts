import { describe, expect, it } from 'vitest';
import { ALL, hostOf, STATUS } from '../../support/host.js';

const namespaceIn = (enduranceGroup, share = 1) => ({ commandSet: 'nvm', share, shared: false, enduranceGroup });
const twoGroups = (changes = {}) =>
  hostOf({
    enduranceGroups: [
      { share: 0.25, fdp: 'off', lifeUsed: 0.8 },
      { share: 0.75, fdp: 'on' },
    ],
    namespaces: [namespaceIn(1), namespaceIn(2, 0.5)],
    ...changes,
  });
const words = ({ data }, count) => Array.from({ length: count }, (_, index) => data.readUInt16LE(2 * index));

describe('a drive with two endurance groups (TP4146a 3.2.3)', () => {
  it('lists them, and names the group of each namespace', () => {
    const host = twoGroups();
    expect(host.identify(1).data.readUInt16LE(340)).toBe(2);
    expect(words(host.identify(0x19), 4)).toEqual([2, 1, 2, 0]);
    expect(words(host.admin(0x06, { cdw10: 0x19, cdw11: 2 }), 3)).toEqual([1, 2, 0]);
    const namespaces = [1, 2].map((nsid) => host.identify(0, { nsid }).data);
    expect(namespaces.map((data) => [data.readUInt32LE(0), data.readUInt16LE(102)])).toEqual([
      [4096, 1],
      [6144, 2],
    ]);
  });

  it('has an FDP state for each', () => {
    const host = twoGroups();
    expect([1, 2].map((cdw11) => host.getFeature(0x1d, { cdw11 }).dw0)).toEqual([0, 1]);
    expect([0, 1, 2, 3].map((group) => host.log(0x22, { group }).status)).toEqual([2, STATUS.fdpDisabled, 0, 2]);
    const handleStatus = (nsid) => host.io(0x12, { nsid, cdw10: 1, cdw11: 63 }).status;
    expect([1, 2].map(handleStatus)).toEqual([STATUS.fdpDisabled, 0]);
  });

  it('enables FDP in an empty group while the other keeps its data and counters', () => {
    const host = twoGroups();
    host.write(2, 0, 3, { fill: 7 });
    const enable = () => host.setFeature(0x1d, { save: true, cdw11: 1, cdw12: 0x201 });
    expect([enable(), host.remove(1), enable()]).toEqual([0x00c, 0, 0]);
    expect([1, 2].map((group) => host.log(0x22, { group }).data.readUInt32LE(0))).toEqual([0, 3 * 4096]);
    expect([1, 2].map((group) => host.log(0x21, { group }).data.readUInt16LE(0))).toEqual([4, 8]);
    expect(host.read(2, 2).data).toEqual(Buffer.alloc(4096, 7));
  });

  it('counts commands and wear in each, and SMART has the whole', () => {
    const host = twoGroups();
    for (const nsid of [1, 2, 2]) host.write(nsid, 0);
    const logs = [1, 2].map((group) => host.log(0x09, { group }).data);
    expect(logs.map((data) => [data[5], data.readUInt32LE(112)])).toEqual([
      [80, 1],
      [0, 2],
    ]);
    const smart = host.log(0x02).data;
    expect([smart[5], smart.readUInt32LE(80)]).toEqual([20, 3]);
  });

  it('creates a namespace only where there is room', () => {
    const host = twoGroups();
    expect([1, 3].map((group) => host.create({ group }).status)).toEqual([0x115, 2]);
    expect(host.identify(0, { nsid: host.provide() }).data.readUInt16LE(102)).toBe(2);
  });

  it('runs the workload in both', async () => {
    const host = twoGroups();
    host.drive.setLoad({ kind: 'uniform' });
    await host.clock.advance(2000);
    for (const group of [1, 2]) expect(host.log(0x09, { group }).data.readUInt32LE(112)).toBeGreaterThan(100);
  });

  it('lists a group in log 0Fh from a warning that the host asked for, until its log is read', () => {
    const host = twoGroups();
    const pending = () => words(host.log(0x0f, { size: 12 }), 6);
    expect(host.setFeature(0x18, { cdw11: 0x08_0002 })).toBe(0);
    host.drive.setFaults({ read_only: true });
    expect(pending()).toEqual([1, 0, 0, 0, 2, 0]);
    host.log(0x09, { group: 2, rae: 1 });
    expect(pending()[0]).toBe(1);
    host.log(0x09, { group: 2 });
    expect(pending()).toEqual([0, 0, 0, 0, 0, 0]);
    expect(hostOf(0).log(0x0f).status).toBe(0x109);
  });

  it('refuses a format of all namespaces that one group cannot take, and erases none', () => {
    const host = twoGroups();
    host.write(1, 0, 1, { fill: 7 });
    expect(host.admin(0x80, { nsid: ALL, cdw10: 2 }).status).toBe(STATUS.invalidFormat);
    expect(host.read(1, 0).data[0]).toBe(7);
  });
});
