import { describe, expect, it } from 'vitest';
import { ALL, hostOf, STATUS } from '../../support/host.js';

const enable = (host, configuration = 0) =>
  host.setFeature(0x1d, { save: true, cdw11: 1, cdw12: 1 | (configuration << 8) });
const GROUP = { group: 1 };

function blank(configuration = 0) {
  const host = hostOf({ fdp: 'off', namespaces: [] });
  expect(enable(host, configuration)).toBe(0);
  return host;
}

describe('TP4146a 3.2.3, endurance groups', () => {
  it('are announced, named by each namespace, and have their log', () => {
    const host = hostOf(0);
    expect(host.identify(1).data.readUInt32LE(96) & 0x10).toBe(0x10);
    expect(host.identify(0, { nsid: 1 }).data.readUInt16LE(102)).toBe(1);
    expect([...host.log(0x09, GROUP).data.subarray(3, 6)]).toEqual([100, 10, 3]);
  });

  it.each([0x09, 0x20, 0x21, 0x22, 0x23])('0 and 2 are refused for log %i', (lid) => {
    expect([0, 2].map((group) => hostOf(0).log(lid, { group }).status)).toEqual([2, 2]);
  });
});

describe('TP4146a 5.17.2.1, Identify Controller', () => {
  it('has FDPS, directives and no fixed capacity management on a drive with FDP, and its commands only there', () => {
    const [capable, plain] = [hostOf(2), hostOf(5)];
    const traits = (host) => [host.identify(1).data.readUInt32LE(96) & 0x80800, host.identify(1).data[256] & 0x20];
    expect([traits(capable), traits(plain)]).toEqual([
      [0x80000, 0x20],
      [0, 0],
    ]);
    expect([
      plain.log(0x20, GROUP).status,
      plain.getFeature(0x1d, { cdw11: 1 }).status,
      plain.admin(0x19).status,
    ]).toEqual([0x109, 2, 1]);
  });
});

describe('TP4146a 5.16.1, log 20h', () => {
  it('lists a zero-based count of padded descriptors, with FDP off too', () => {
    const { data } = hostOf(2).log(0x20, GROUP);
    const found = [];
    let at = 16;
    for (let index = 0; index <= data.readUInt16LE(0); index++, at += data.readUInt16LE(at)) {
      const handles = data.readUInt16LE(at + 8);
      const types = Array.from({ length: handles }, (_, handle) => data[at + 64 + 4 * handle]).join('');
      found.push({
        size: data.readUInt16LE(at),
        fdpa: data[at + 2],
        groups: data.readUInt32LE(at + 4),
        maxpids: data.readUInt16LE(at + 10),
        types,
      });
    }
    expect(found).toEqual([
      { size: 96, fdpa: 0x80, groups: 1, maxpids: 7, types: '11111111' },
      { size: 80, fdpa: 0x91, groups: 2, maxpids: 7, types: '1122' },
      { size: 80, fdpa: 0x80, groups: 1, maxpids: 3, types: '2222' },
    ]);
    expect([data.readUInt32LE(4), data[2], data.readBigUInt64LE(32)]).toEqual([at, 0, 262_144n]);
  });
});

describe('TP4146a 5.27.1.TBD, feature 1Dh', () => {
  it('must be saved, names a configuration that exists, and defaults to 0', () => {
    const host = hostOf(7);
    expect([host.setFeature(0x1d, { cdw11: 1, cdw12: 1 }), enable(host, 3), enable(host, 1)]).toEqual([2, 2, 0]);
    host.drive.powerCycle();
    expect([0, 1, 2, 3].map((select) => host.getFeature(0x1d, { select, cdw11: 1 }).dw0)).toEqual([
      0x101, 0, 0x101, 0b101,
    ]);
  });

  it('cannot change while a namespace exists, though it can be set to what it is (8.TBD.1)', () => {
    const host = hostOf(0);
    expect([enable(host, 1), enable(host, 0)]).toEqual([0x00c, 0]);
  });

  it('clears the statistics and events when it changes, and a firmware update does not', () => {
    const host = hostOf(0);
    host.write(1, 0, 1);
    host.io(0x1d, { nsid: 1, cdw10: 1 }, Buffer.alloc(2));
    host.admin(0x10, { cdw10: 1 | (3 << 3) });
    const figures = () => [host.log(0x22, GROUP).data.readUInt32LE(0), host.log(0x23, { ...GROUP, lsp: 1 }).data[0]];
    expect(figures()).toEqual([4096, 1]);
    expect([host.remove(ALL), enable(host, 2)]).toEqual([0, 0]);
    expect(figures()).toEqual([0, 0]);
  });

  it('while off, makes logs 21h to 23h, feature 1Eh, the directive and I/O management fail with FDP Disabled', () => {
    const host = hostOf(2);
    const results = [
      ...[0x21, 0x22, 0x23].map((lid) => host.log(lid, GROUP)),
      host.getFeature(0x1e, { nsid: 1 }),
      host.admin(0x09, { nsid: 1, cdw10: 0x1e }),
      host.admin(0x19, { nsid: 1, cdw11: 1, cdw12: 0x201 }),
      host.io(0x12, { nsid: 1, cdw10: 1, cdw11: 15 }),
      host.io(0x1d, { nsid: 1, cdw10: 1 }, Buffer.alloc(2)),
    ];
    expect(results.map(({ status }) => status)).toEqual(new Array(8).fill(STATUS.fdpDisabled));
  });
});

describe('TP4146a 5.27.1.TBD1, feature 1Eh', () => {
  const enabledOn = (host, nsid, handle, select = 0) => {
    const { dw0, data } = host.getFeature(0x1e, { nsid, cdw11: handle, select });
    return Array.from({ length: dw0 }, (_, index) => (data[2 * index + 1] & 1 ? [data[2 * index]] : [])).flat();
  };
  const set = (host, nsid, handle, types, on = 1, save = false) =>
    host.setFeature(0x1e, { nsid, save, cdw11: handle | (types.length << 16), cdw12: on }, Buffer.from(types));

  it('lists six types in ascending order', () => {
    expect(enabledOn(hostOf(0), 1, 0)).toEqual([0x00, 0x01, 0x02, 0x03, 0x80, 0x81]);
  });

  it('belongs to the reclaim unit handle that namespaces share', () => {
    const host = blank();
    const [first, second] = [host.provide({ handles: [3, 5] }), host.provide({ handles: [5] })];
    expect([set(host, first, 1, [0x00, 0x80]), set(host, first, 1, [0x00], 0)]).toEqual([0, 0]);
    expect([enabledOn(host, second, 0), enabledOn(host, first, 0)]).toEqual([[0x80], []]);
  });

  it('outlasts a reset only as far as it was saved', () => {
    const host = blank();
    const nsid = host.provide();
    set(host, nsid, 0, [0x03], 1, true);
    set(host, nsid, 0, [0x81]);
    host.drive.reset();
    expect([enabledOn(host, nsid, 0), enabledOn(host, nsid, 0, 1)]).toEqual([[0x03], []]);
  });

  it('refuses all namespaces, a handle that the namespace lacks, and an unknown type', () => {
    const host = hostOf(0);
    expect([
      set(host, ALL, 0, [0]),
      set(host, 1, 4, [0]),
      set(host, 1, 0, [0x40]),
      host.getFeature(0x1e, { nsid: 1, cdw11: 4 }).status,
    ]).toEqual([2, 2, 2, 2]);
  });
});

describe('TP4146a 4.1.6, Namespace Management', () => {
  const usage = (host) => {
    const { data } = host.log(0x21, GROUP);
    return Array.from({ length: data.readUInt16LE(0) }, (_, handle) => data[8 + 8 * handle]).join('');
  };

  it('shows in log 21h who chose each handle, and the controller chooses only one', () => {
    const host = blank();
    [{ handles: [0, 2] }, {}, {}].forEach((options) => host.provide(options));
    expect(usage(host)).toBe('12100000');
    host.remove(1);
    expect(usage(host)).toBe('02000000');
  });

  it.each([
    ['a handle that does not exist', [], [8]],
    ['a handle twice', [], [1, 1]],
    ['more than 128 handles', [], [...Array(129).keys()]],
    ["the controller's own handle", [[]], [0]],
    ['no list when every handle is taken', [[0, 1, 2, 3, 4, 5, 6, 7]], []],
  ])('refuses %s with Invalid Placement Handle List', (_, earlier, handles) => {
    const host = blank();
    for (const list of earlier) host.provide({ handles: list });
    expect(host.create({ handles }).status).toBe(0x02a);
  });

  it('refuses another format on a shared handle, and so does Format (4.1.2)', () => {
    const host = blank();
    const nsid = host.provide({ handles: [0, 1] });
    expect(host.create({ handles: [1], format: 1 }).status).toBe(STATUS.invalidFormat);
    host.provide({ handles: [1] });
    expect([nsid, ALL].map((named) => host.admin(0x80, { nsid: named, cdw10: 1 }).status)).toEqual([
      STATUS.invalidFormat,
      0,
    ]);
  });

  it('ignores the list while FDP is off', () => {
    expect(hostOf(7).create({ handles: [99, 99] }).status).toBe(0);
  });
});

describe('TP4146a 8.7, directives', () => {
  const parameters = (host, nsid = 1) => host.admin(0x1a, { nsid, cdw10: 1023, cdw11: 1 });
  const bitsOf = ({ data }) => [data[0], data[32], data[64]];
  const toggle = (host, nsid, type, on = 1) => host.admin(0x19, { nsid, cdw11: 1, cdw12: (type << 8) | on }).status;

  it('keep Data Placement enabled across a reset (8.7.2.1.1)', () => {
    const host = blank();
    const nsid = host.provide();
    expect(bitsOf(parameters(host))).toEqual([0b101, 0b001, 0b100]);
    toggle(host, nsid, 2);
    host.drive.reset();
    expect(bitsOf(parameters(host))).toEqual([0b101, 0b101, 0b100]);
  });

  it('refuse all namespaces, the Identify directive, and operations of Data Placement (8.7.2.2.1, 8.7.TBD)', () => {
    const host = hostOf(0);
    const ofPlacement = [0x19, 0x1a].map((opcode) => host.admin(opcode, { nsid: 1, cdw11: 0x201 }).status);
    expect([parameters(host, ALL).status, toggle(host, ALL, 2), toggle(host, 1, 0), ...ofPlacement]).toEqual([
      2,
      STATUS.invalidNamespace,
      2,
      2,
      2,
    ]);
  });

  it('refuse Streams beside Data Placement, and blame the operation field (8.7.3)', () => {
    const host = hostOf(0);
    expect(toggle(host, 1, 1)).toBe(2);
    expect(host.log(1).data.readUInt16LE(14)).toBe(44);
  });

  it('are the same on every controller of one host (8.7.2.2.1)', () => {
    const host = hostOf({
      fdp: 'on',
      controllerIds: [0, 1],
      namespaces: [{ commandSet: 'nvm', share: 1, shared: true }],
    });
    const enabled = () => [host, host.other].map((controller) => parameters(controller).data[32]);
    toggle(host, 1, 2, 0);
    expect(enabled()).toEqual([1, 5]);
    for (const controller of [host, host.other]) controller.setFeature(0x81, {}, Buffer.from('one host'));
    expect(enabled()).toEqual([1, 1]);
    toggle(host.other, 1, 2);
    expect(enabled()).toEqual([5, 5]);
  });

  it('in a write are ignored until one is enabled, and then must be an enabled one (8.7.1)', () => {
    const host = blank();
    const nsid = host.provide();
    const writeAsStream = () => host.write(nsid, 0, 1, { flags: 1 << 20 });
    expect([writeAsStream(), toggle(host, nsid, 2), writeAsStream()]).toEqual([0, 0, 2]);
  });
});

describe('TP4146a 7.1 and 5.27.1.4, the volatile write cache', () => {
  const afterPowerLoss = (host, nsid, lbas) => (
    host.drive.powerCycle(),
    lbas.map((lba) => host.read(nsid, lba).data[0])
  );

  it('loses what was neither flushed nor written with FUA', () => {
    const host = blank(1);
    const nsid = host.provide();
    host.setFeature(0x06, { cdw11: 1 });
    host.write(nsid, 0, 1, { fill: 1 });
    expect(host.io(0x00, { nsid: ALL }).status).toBe(0);
    host.write(nsid, 1, 1, { fill: 2, flags: 1 << 30 });
    host.write(nsid, 2, 1, { fill: 3 });
    expect([host.identify(8, { nsid }).data[0] & 0x20, ...afterPowerLoss(host, nsid, [0, 1, 2])]).toEqual([0, 1, 2, 0]);
  });

  it('is absent where the configuration has none, as VWCNP says', () => {
    const host = blank(0);
    const nsid = host.provide();
    host.setFeature(0x06, { cdw11: 1 });
    host.write(nsid, 2, 1, { fill: 3 });
    expect([host.identify(8, { nsid }).data[0] & 0x20, ...afterPowerLoss(host, nsid, [2])]).toEqual([0x20, 3]);
  });
});
