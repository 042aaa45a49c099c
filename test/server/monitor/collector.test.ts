import { describe, expect, it } from 'vitest';
import { DEFAULT_DRIVES, driveSpec, VirtualClock } from '../../../firmware-sim/index.js';
import { renderMetrics } from '../../../server/http/metrics.js';
import { watchCrowdedBus } from '../../support/crowded-bus.js';
import { ALL, controllerOf } from '../../support/host.js';
import { QUIET_FDP, raiseEvents, settledMonitor } from '../../support/monitor.js';
import { rig as linkRig } from '../../support/rig.js';
import { runVerb } from '../../support/run-verb.js';
import { tempFile } from '../../support/temp.js';
import { Drive } from '../../../server/index.js';
import { asksIdentify, asksLog, asksMi, editData, failWith, offsetOf, tamperWith } from '../../support/tampering.js';

async function tampered(rules, options = {}) {
  let relay;
  const before = ({ links }) => void Object.assign((relay = tamperWith(links)), { rules });
  const rig = await settledMonitor({
    timed: false,
    ...options,
    before: (made) => (before(made), options.before?.(made)),
  });
  return Object.assign(rig, { relay });
}

const errorCount = ({ drive }) => controllerOf(drive, 0).log(0x02).data[176];
const pageOf = async (rig, name) => (await rig.detail()).pages.find((page) => page.name === name);
const pidsOf = async (rig) => (await rig.events('fdp', 'fdp-gap')).map(({ fdp }) => fdp?.pid ?? 'gap');
const inSummary = (edit) => [
  asksIdentify(0x01),
  editData((data, request) => void (offsetOf(request) === 0 && data.length > 100 && edit(data))),
];

it('reads a drive whose controller list has entries and a count of 0', async () => {
  const asksControllers = (request) => asksMi(0x00)(request) && request[11] === 2;
  const rig = await tampered([[asksControllers, editData((data) => data.fill(0, 0, 2))]]);
  expect(rig.item()).toMatchObject({ firmware: '1.0', avail_spare: 100, fdp_state: 'on' });
});

it.each(['stats', 'events'])('fdp %s says which of several endurance groups it has chosen', async (verb) => {
  const chassis = tempFile('chassis.yaml', 'drives: [{ endurance_groups: [{ fdp: off }, { fdp: on }] }]');
  const run = (...flags) => runVerb(['fdp', verb, 'sim:0', '--chassis', chassis, ...flags]);
  expect(await run()).toMatchObject({ status: 0, stderr: expect.stringContaining('This is endurance group 2') });
  expect(await run('-e', '2')).toMatchObject({ status: 0, stderr: '' });
});

describe('a page that fails', () => {
  it.each([
    ['zeros', 0x00],
    ['ones', 0xff],
  ])('by turning to %s halfway does not make old media errors new', async (_, byte) => {
    function before({ drive }) {
      controllerOf(drive, 0).io(0x04, { nsid: 1 });
      controllerOf(drive, 0).read(1, 0);
    }
    const rig = await tampered([], { before });
    rig.relay.rules = [[asksLog(0x02), editData((data) => data.fill(byte, 32))]];
    await rig.pass(6);
    expect((await pageOf(rig, 'smart-log')).state).toBe('failing');
    rig.relay.rules = [];
    await rig.pass(10);
    expect([(await pageOf(rig, 'smart-log')).value.media_errors, await rig.alerts()]).toEqual(['1', []]);
  });

  it('by losing one FDP counter gives no figure', async () => {
    const rig = await tampered([], { before: ({ drive }) => controllerOf(drive, 0).write(1, 0, 8) });
    rig.relay.rules = [[asksLog(0x22), editData((data) => data.fill(0, 0, 16))]];
    await rig.pass(6);
    expect(rig.item().fdp).toBeNull();
  });

  it('as zeros gives no figure, sample, event or alert, and says why', async () => {
    const rig = await tampered([]);
    rig.relay.rules = [[asksLog(0x02), editData((data) => data.fill(0))]];
    await rig.pass(8);
    expect(rig.item()).toMatchObject({ state: 'ok', avail_spare: null, fdp: { hbmw: '0' } });
    expect(await pageOf(rig, 'smart-log')).toMatchObject({
      state: 'failing',
      reason: 'The drive sent only zeros for its SMART / Health log',
      age_seconds: expect.closeTo(9, -0.5),
      value: { avail_spare: 100 },
    });
    const metrics = await renderMetrics(rig.monitor);
    expect(metrics).toMatch(/^nvme_page_state\{.*page="smart-log",scope_id="0",state="failing"\} 1$/m);
    expect(metrics).not.toContain('nvme_power_cycles_total');
    rig.relay.rules = [];
    await rig.pass(10);
    expect(new Set((await rig.samples()).map(({ avail_spare }) => avail_spare))).toEqual(new Set([100, null]));
    expect([rig.item().avail_spare, await rig.events('power-cycle'), await rig.alerts(false)]).toEqual([100, [], []]);
  });

  it.each([
    ['smart-log', 0x02],
    ['fdp-stats', 0x22],
  ])('once is back at the next refresh: %s', async (name, lid) => {
    const rig = await tampered([]);
    rig.relay.rules = [[asksLog(lid), failWith(0x006)]];
    await rig.pass(2);
    rig.relay.rules = [];
    expect((await pageOf(rig, name)).state).toBe('failing');
    await rig.pass(2);
    expect((await pageOf(rig, name)).state).toBe('fresh');
  });

  it('by silence is tried seldom, and the drive is never stale', async () => {
    const rig = await tampered([[asksLog(0xc0), () => null]], { interval_seconds: 10 });
    await rig.pass(1200);
    expect(rig.relay.sent(asksLog(0xc0))).toBeLessThan(8);
    expect([await rig.events('state'), await rig.alerts(false)]).toEqual([[], []]);
    expect((await rig.detail()).notes).toEqual([expect.stringMatching(/^No ocp-smart data: /)]);
  });

  it('and is Identify Controller leaves the drive its serial number and SMART log, until it is back', async () => {
    const rig = await tampered([[asksIdentify(0x01), failWith(0x006)]]);
    expect(rig.item()).toMatchObject({ state: 'ok', identity: 'fffe-SIM0000', avail_spare: 100, firmware: null });
    rig.relay.rules = [];
    await rig.pass(20);
    expect(rig.item()).toMatchObject({ identity: 'fffe-SIM0000', firmware: expect.any(String), fdp_state: 'on' });
  });
});

it('frees an endpoint that is paused, before the drive counts as lost', async () => {
  const rig = await settledMonitor();
  await rig.clock.run(rig.monitor.pollerOf('sim-0').drive.withWriteAccess().primitives.pause());
  await rig.pass(20);
  expect([rig.item(), await rig.alerts(false)]).toMatchObject([
    { state: 'ok', protocol: 'mctp', avail_spare: 100 },
    [],
  ]);
});

describe('a drive keeps its history', () => {
  it('when its serial number is padded on the left', async () => {
    const rig = await tampered([inSummary((data) => data.write('SIM0000'.padStart(20), 4))]);
    expect(rig.item()).toMatchObject({ serial: 'SIM0000', identity: 'fffe-SIM0000' });
  });

  it('when it changes slots with another between two polls', async () => {
    const rig = await settledMonitor({ drives: [driveSpec(0), driveSpec(1)] });
    const [first, second] = rig.chassis.drives;
    first.replace('SIM0001');
    second.replace('SIM0000');
    await rig.pass(10);
    expect(rig.monitor.drives().map(({ identity }) => identity)).toEqual(['fffe-SIM0001', 'fffe-SIM0000']);
    expect(await rig.monitor.knownDrives()).toHaveLength(2);
  });

  it("and gets no alert for the next drive's fault", async () => {
    const rig = await settledMonitor({ drives: [driveSpec(0)], interval_seconds: 60, health_interval_seconds: 5 });
    rig.drive.replace('NEW');
    rig.drive.setFaults({ backup_failed: true });
    await rig.pass(10);
    expect([await rig.alerts(false), await rig.alerts()]).toMatchObject([
      [],
      [{ serial: 'NEW', severity: 'critical' }],
    ]);
  });
});

describe('namespaces', () => {
  it('that are detached are read by their command set, with no refusal', async () => {
    const before = ({ drive }) =>
      [1, 2, 3].forEach((nsid) => [0, 1].forEach((id) => controllerOf(drive, 0).detach(nsid, id)));
    const attached = await tampered([], { drives: [DEFAULT_DRIVES[3]] });
    let errors;
    const rig = await tampered([], {
      drives: [DEFAULT_DRIVES[3]],
      before: (made) => (before(made), (errors = errorCount(made))),
    });
    const sizes = async (each) =>
      (await each.detail()).namespaces.map(({ command_set, size_bytes }) => [command_set, size_bytes]);
    expect(await sizes(rig)).toEqual(await sizes(attached));
    expect((await sizes(rig)).map(([set]) => set)).toContain('key-value');
    expect(errorCount(rig)).toBe(errors);
  });

  it('of an NVMe 1.2 drive are not asked for descriptors', async () => {
    const rig = await tampered([inSummary((data) => data.writeUInt32LE(0x01_02_00, 80))], { drives: [driveSpec(0)] });
    expect([rig.relay.sent(asksIdentify(0x03)), (await rig.detail()).namespaces]).toMatchObject([
      0,
      [{ command_set: 'nvm' }],
    ]);
  });

  it('are known by a descriptor that follows a long one of an unknown type', async () => {
    const descriptors = Buffer.concat(
      [Buffer.from([0x7f, 60, 0, 0]), Buffer.alloc(60, 0xaa), Buffer.from([4, 1, 0, 0, 1])],
      4096,
    );
    const ofSecond = (request) => asksIdentify(0x03)(request) && request[8] === 2;
    const longList = editData((data, request) =>
      descriptors.subarray(offsetOf(request), offsetOf(request) + data.length),
    );
    const rig = await tampered([[ofSecond, longList]], { drives: [DEFAULT_DRIVES[3]] });
    expect((await rig.detail()).namespaces[1]).toMatchObject({
      command_set: 'key-value',
      size_bytes: expect.any(String),
    });
    expect(errorCount(rig)).toBe(0);
  });
});

describe('FDP in the second of two endurance groups', () => {
  const drives = [
    {
      ...QUIET_FDP,
      enduranceGroups: [
        { share: 0.5, fdp: 'off' },
        { share: 0.5, fdp: 'on' },
      ],
      namespaces: [{ ...QUIET_FDP.namespaces[0], enduranceGroup: 2 }],
    },
  ];
  const ofFirstGroup = (request) => asksLog(0x22)(request) && request[50] === 1;

  it('is watched, and the first group is asked once', async () => {
    const rig = await tampered([], { drives, interval_seconds: 5 });
    raiseEvents(rig.drive, 100, 1);
    await rig.pass(300);
    const fdp = { hbmw: '4096' };
    expect(rig.item()).toMatchObject({
      fdp_state: 'on',
      fdp,
      endurance_groups: [
        { id: 1, fdp: null },
        { id: 2, fdp },
      ],
    });
    expect([await rig.events('fdp'), rig.relay.sent(ofFirstGroup)]).toMatchObject([[{ endurance_group: 2 }], 1]);
    expect(await renderMetrics(rig.monitor)).toMatch(
      /group_fdp_host_written_bytes_total\{.*endurance_group="2"\} 4096/,
    );
  });

  it.each([
    ['its list', [], 1],
    ['its namespace, on a drive without the list', [[asksIdentify(0x19), failWith(0x002)]], 0],
  ])('is found for a verb by %s', async (_, rules, asked) => {
    const { links } = linkRig({ drives });
    const relay = Object.assign(tamperWith(links), { rules });
    const drive = new Drive(await links.open('sim:0'));
    expect([await drive.fdp.defaultGroup(), await drive.fdp.state(), relay.sent(ofFirstGroup)]).toEqual([
      2,
      'on',
      asked,
    ]);
  });
});

describe('FDP', () => {
  it('is found on within five minutes, though the flag was latched and the namespace has the same size', async () => {
    const before = ({ drive }) => [controllerOf(drive, 0).detach(1, 0), controllerOf(drive, 0).attach(1, 0)];
    const rig = await tampered([], {
      drives: [{ ...DEFAULT_DRIVES[2], load: QUIET_FDP.load }],
      interval_seconds: 5,
      before,
    });
    const host = controllerOf(rig.drive, 0);
    const [{ size_bytes }] = (await rig.detail()).namespaces;
    host.remove(ALL);
    host.setFeature(0x1d, { save: true, cdw11: 1, cdw12: 1 });
    host.provide({ blocks: size_bytes / 4096 });
    await rig.pass(285);
    expect(await rig.detail()).toMatchObject({ fdp_state: 'on', namespaces: [{ size_bytes }] });
    expect(errorCount(rig)).toBe(1);
  });

  it('events are read again after one read has found it off', async () => {
    const rig = await tampered([]);
    rig.relay.rules = [[asksLog(0x23), failWith(0x029)]];
    await rig.pass(2);
    rig.relay.rules = [];
    raiseEvents(rig.drive, 100, 1);
    await rig.pass(6);
    expect(await pidsOf(rig)).toEqual([100]);
  });

  it.each([
    [16, 'placement identifier', 2],
    [63, 'last byte', 63],
    [63, 'reserved byte', 37],
  ])('events are noticed in a full log of %i that changes only in the %s', async (size, _, offset) => {
    const entry = (mark) =>
      Buffer.from(Buffer.concat([Buffer.from([3, 1, 0, 0, 9])], 64).fill(mark, offset, offset + 1));
    const log = Array.from({ length: size }, (_, index) => entry(index + 1));
    const page = () => Buffer.concat([Buffer.concat([Buffer.from([size])], 64), ...log.slice(-size)], 4096);
    const rig = await tampered([
      [asksLog(0x23, 1), editData((data, request) => page().subarray(offsetOf(request)).subarray(0, data.length))],
    ]);
    log.push(entry(0xee));
    await rig.pass(5);
    expect(await rig.events('fdp', 'fdp-gap')).toHaveLength(size + 1);
  });

  it.each([
    ['both counters', 0],
    ['the media counter', 16],
  ])('has no write amplification once %s stopped at all ones', async (_, from) => {
    const rig = await tampered([[asksLog(0x22), editData((data) => data.fill(0xff, from, 48))]]);
    raiseEvents(rig.drive, 100, 1);
    await rig.pass(2);
    expect(rig.item().fdp).toMatchObject({ mbmw: String(2n ** 128n - 1n), waf: null, waf_interval: null });
    expect(await renderMetrics(rig.monitor)).not.toContain('amplification');
  });
});

describe('24 drives on one bus', () => {
  it.each([
    [false, 1.5],
    [true, 3],
  ])(
    'show a failure in time from the start, within half of the bus (slow drives: %s)',
    async (withSlowDrives, limit) => {
      const clock = new VirtualClock();
      const result = await watchCrowdedBus({ clock, pass: (work) => clock.run(work), seconds: 35, withSlowDrives });
      expect(result.failures).toBeGreaterThan(50);
      expect(result.failureSeconds).toBeLessThan(limit);
      expect(result.busShare).toBeLessThan(withSlowDrives ? 0.53 : 0.5);
      expect(result.figureAgeSeconds).toBeLessThan(15);
      expect(result.items[0]).toMatchObject({ interval_seconds: 2, stretched: { health_interval_seconds: 1 } });
    },
  );
});

it('lends a lane for a long read, which keeps to the share of the bus and delays no health poll', async () => {
  const rig = await settledMonitor({ bus_share: 0.25 });
  const busySeconds = () => rig.monitor.buses()[0].busy_seconds;
  const before = busySeconds();
  let bytes = 0;
  const reading = rig.monitor.pollerOf('sim-0').inBackground(async (drive) => {
    for (;;) bytes += (await drive.admin.log({ lid: 0x05 }, { length: 512 })).length;
  });
  const ended = expect(reading).rejects.toMatchObject({ code: 'closed' });
  await rig.pass(30);
  expect([bytes > 30_000, (busySeconds() - before) / 30 < 0.26]).toEqual([true, true]);
  rig.drive.setFaults({ backup_failed: true });
  await rig.pass(1.1);
  expect(rig.item().state).toBe('critical');
  await rig.stop();
  await ended;
});
