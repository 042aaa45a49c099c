import { describe, expect, it } from 'vitest';
import { hostOf } from '../../support/host.js';

const OWN = '6e766d65-2d6d-4969-a0c4-73696d756c61';
const OCP = 'c194d55b-e094-4794-a21d-29998f56be6f';
const INVALID = 'ffffffff-ffff-ffff-7fff-ffffffffffff';
const OTHER = '11111111-2222-4333-8444-555555555555';
const OCP_GUID = 'c5af1028eabff2a49c4f6f7cc914d5af';

const uuidAt = (host, index) => host.identify(0x17).data.toString('hex', 32 * index + 16, 32 * index + 32);
const guidAt = (host, uuid) => host.log(0xc0, { uuid }).data.toString('hex', 496, 512);
const revision = (host) => host.identify(1).data.toString('latin1', 64, 72).trim();

function install(host, uuids, action = 3) {
  const image = Buffer.concat(
    [Buffer.from(['nvme-mi firmware', 'revision 2.0', ...uuids.map((uuid) => `uuid ${uuid}`)].join('\n'))],
    256,
  );
  for (const dwords of [32, 0])
    expect(host.admin(0x11, { cdw10: 31, cdw11: dwords }, image.subarray(4 * dwords)).status).toBe(0);
  return host.admin(0x10, { cdw10: 2 | (action << 3) }).status;
}

describe('TP4027 5.15.TBD, the UUID list', () => {
  it('starts at entry 1 and ends with zeros, on a drive that announces it', () => {
    const [host, plain] = [hostOf(0), hostOf(2)];
    expect([1, 2, 3].map((index) => uuidAt(host, index))).toEqual(
      [OWN, OCP, '0'.repeat(32)].map((uuid) => uuid.replaceAll('-', '')),
    );
    expect([host, plain].map((drive) => drive.identify(1).data.readUInt32LE(96) & 0x200)).toEqual([0x200, 0]);
    expect(plain.identify(0x17).status).toBe(2);
  });
});

describe('TP4027 8.TBD.2, the UUID index', () => {
  it('is marked in the effects log on exactly the four commands that take it', () => {
    const marked = (host) =>
      [...Array(256).keys()].filter((opcode) => host.log(0x05).data.readUInt32LE(4 * opcode) & (1 << 19));
    expect([marked(hostOf(0)), marked(hostOf(2))]).toEqual([[0x02, 0x06, 0x09, 0x0a], []]);
  });

  it('selects one of two logs C0h, and none selects one too (8.TBD.3.1)', () => {
    const host = hostOf(0);
    expect([0, 2].map((index) => guidAt(host, index))).toEqual([OCP_GUID, OCP_GUID]);
    expect(guidAt(host, 1)).not.toBe(OCP_GUID);
  });

  it('fills both from the flash', () => {
    const host = hostOf(0);
    host.write(1, 0, 3);
    expect([1, 2].map((uuid) => host.log(0xc0, { uuid }).data.readUInt32LE(0))).toEqual([3, 3 * 4096]);
  });

  it('selects one of two features C6h (8.TBD.3.2)', () => {
    const host = hostOf(0);
    host.setFeature(0xc6, { cdw11: 7, cdw14: 1 });
    expect([1, 2].map((cdw14) => host.getFeature(0xc6, { cdw14 }).dw0)).toEqual([7, 15]);
  });

  it('is refused when its entry is empty or invalid, or its UUID does not define the information', () => {
    const host = hostOf(0);
    expect(install(host, [INVALID, OCP, OTHER])).toBe(0);
    const statuses = (uuid) => [
      host.log(0xc0, { uuid }).status,
      host.getFeature(0xc6, { cdw14: uuid }).status,
      host.setFeature(0xc6, { cdw14: uuid }),
    ];
    expect([1, 3, 4].flatMap(statuses)).toEqual(new Array(9).fill(2));
    expect(statuses(2)).toEqual([0, 0, 0]);
    expect([1, 2, 4].map((uuid) => host.identify(1, { uuid }).status)).toEqual([2, 0, 2]);
    expect(host.log(0x02, { uuid: 2 }).status).toBe(2);
  });
});

describe('TP4027 5.11, Firmware Commit', () => {
  it.each([
    ['adds a UUID', [OWN, OCP, OTHER]],
    ['withdraws one', [OWN, INVALID]],
  ])('activates at once an image that %s', (_, uuids) => {
    const host = hostOf(0);
    expect([install(host, uuids), revision(host)]).toEqual([0, '2.0']);
  });

  it('needs a reset for one that puts another UUID at an index', () => {
    const host = hostOf(0);
    expect([install(host, [OCP, OWN]), revision(host), host.log(0x03).data[0]]).toEqual([0x10b, '1.0', 0x21]);
    host.drive.reset();
    expect([revision(host), guidAt(host, 1), host.log(0x03).data[0]]).toEqual(['2.0', OCP_GUID, 0x02]);
  });

  it('needs a reset for one that fills an invalid entry again', () => {
    const host = hostOf(0);
    expect([install(host, [INVALID, OCP]), install(host, [OTHER, OCP])]).toEqual([0, 0x10b]);
  });

  it('refuses overlapping pieces, an image that is none, and the read-only slot', () => {
    const host = hostOf(0);
    const download = (cdw11) => host.admin(0x11, { cdw10: 1, cdw11 }, Buffer.alloc(8)).status;
    const commit = (cdw10) => host.admin(0x10, { cdw10 }).status;
    expect([download(0), download(1), commit(1), commit(2)]).toEqual([0, 0x114, 0x106, 0x107]);
  });
});
