import { describe, expect, it } from 'vitest';
import { ALL, hostOf, u64s } from '../../support/host.js';

const pair = () =>
  hostOf({ fdp: 'on', controllerIds: [0, 1], namespaces: [{ commandSet: 'nvm', share: 0.5, shared: true }] });
const reset = (host, ...ids) => host.drive.subsystem.resetControllers(ids);
const register = (host, key) => host.io(0x0d, { nsid: 1 }, u64s(0, key)).status;
const registrants = (host) => host.io(0x0e, { nsid: 1, cdw10: 1023, cdw11: 1 }).data.readUInt16LE(5);

describe('a controller reset', () => {
  it("leaves another controller's features, registration and self-test alone", () => {
    const host = pair();
    for (const each of [host, host.other]) each.setFeature(0x01, { cdw11: 3 });
    expect([register(host, 7), register(host.other, 8)]).toEqual([0, 0]);
    host.admin(0x14, { cdw10: 1 });
    reset(host, 1);
    expect([host, host.other].map((each) => each.getFeature(0x01).dw0 === 3)).toEqual([true, false]);
    expect([registrants(host), host.log(0x06).data[0]]).toEqual([1, 1]);
  });

  it("restores a handle's events and a shared namespace's features only when all controllers are reset", () => {
    const host = pair();
    const state = () => [host.getFeature(0x1e, { nsid: 1 }).data[1], host.getFeature(0x05, { nsid: 1 }).dw0];
    host.setFeature(0x1e, { nsid: 1, cdw11: 0x1_0000 }, Buffer.from([0]));
    host.setFeature(0x05, { nsid: 1, cdw11: 9 });
    reset(host, 1);
    expect(state()).toEqual([0, 9]);
    reset(host, 0, 1);
    expect(state()).toEqual([1, 0]);
  });
});

it('each controller has its own temperature thresholds and warning (errata 7.8)', () => {
  const host = pair();
  host.other.setFeature(0x04, { cdw11: 300 });
  expect([host, host.other].map((each) => [each.getFeature(0x04).dw0, each.log(0x02).data[0]])).toEqual([
    [343, 0],
    [300, 2],
  ]);
  expect(host.log(0x12).data.readUInt32LE(4 * 0x04) >>> 20).toBe(2);
});

it("a namespace's settings end with it (errata 7.8)", () => {
  const host = hostOf(7);
  const features = [0x05, 0x82, 0x83];
  const values = (nsid) => features.map((fid) => host.getFeature(fid, { nsid }).dw0);
  host.provide();
  for (const fid of features) host.setFeature(fid, { nsid: 1, cdw11: 0x0f });
  expect(values(1)).not.toContain(0);
  host.remove(1);
  expect(values(host.provide())).toEqual([0, 0, 0]);
});

it.each([
  ['enable', 'join', 'attach'],
  ['enable', 'attach', 'join'],
  ['join', 'enable', 'attach'],
  ['attach', 'join', 'enable'],
])('one host sees Data Placement on both controllers after %s, %s, %s (TP4146a 8.7.2.2.1)', (...order) => {
  const host = pair();
  const name = (each) => each.setFeature(0x81, {}, u64s(0x1234));
  const nsid = host.provide({ shared: 1 });
  name(host);
  const steps = {
    enable: () => host.admin(0x19, { nsid, cdw11: 1, cdw12: 0x201 }).status,
    join: () => name(host.other),
    attach: () => host.attach(nsid, 1),
  };
  expect(order.map((step) => steps[step]())).toEqual([0, 0, 0]);
  const enabled = (each) => each.admin(0x1a, { nsid, cdw10: 1023, cdw11: 1 }).data[32];
  expect([host, host.other].map(enabled)).toEqual([5, 5]);
});

it('only a read that succeeds empties the changed namespace list or takes a reservation notice', () => {
  const host = pair();
  for (const [key, each] of [host, host.other].entries()) register(each, key + 1);
  host.other.io(0x15, { nsid: 1, cdw10: 1 }, u64s(2));
  host.provide();
  for (const lid of [0x04, 0x80]) {
    expect(host.admin(0x02, { cdw10: lid + 0x3_0000, cdw12: 8192 }).status).toBe(2);
    expect(host.log(lid, { nsid: 1 }).status).toBe(2);
    expect([host.log(lid), host.log(lid)].map(({ data }) => data[0] > 0)).toEqual([true, false]);
  }
});

it('no two drives or namespaces share an identifier, and none claims an OUI', () => {
  const [host, another] = ['SIM0000', 'OTHER1'].map((serial) => hostOf({ serial }));
  const uuidOf = (each) => each.identify(3, { nsid: 1 }).data.toString('hex', 4, 20);
  const uuids = [uuidOf(host), uuidOf(another)];
  host.remove(ALL);
  host.provide();
  expect(new Set([...uuids, uuidOf(host)]).size).toBe(3);
  const { data } = host.identify(0, { nsid: 1 });
  expect([data.subarray(104, 128), data[24] & 8]).toEqual([Buffer.alloc(24), 0]);
});
