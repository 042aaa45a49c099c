import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Random } from '../../../firmware-sim/random.js';
import { QUIET_FDP, raiseEvents, settledMonitor } from '../../support/monitor.js';
import {
  asksFeature,
  asksIdentify,
  asksLog,
  asksMi,
  editData,
  failWith,
  offsetOf,
  tamperWith,
} from '../../support/tampering.js';

const INTERVAL_SECONDS = 120;

const both = (a, b) => (request) => a(request) && b(request);
const OF_GROUPS = [
  'fdp-stats',
  'fdp-configs',
  'fdp-usage',
  'fdp-host-events',
  'fdp-controller-events',
  'endurance-log',
];
const OF_OCP = ['ocp-smart', 'ocp-error-recovery'];

/**
 * Each request of the monitor, with the page that it is for. `tells` are the pages that cannot be asked for until it has been
 * read once, and `once` marks one that is read again only after a restart of the drive.
 */
const PAGES = [
  { name: 'smart-log', asks: asksLog(0x02), tells: ['thresholds'] },
  { name: 'fdp-stats', asks: asksLog(0x22), tells: ['fdp-usage', 'fdp-host-events', 'fdp-controller-events'] },
  { name: 'fdp-host-events', asks: asksLog(0x23, 1) },
  { name: 'fdp-controller-events', asks: asksLog(0x23, 0) },
  { name: 'fdp-usage', asks: asksLog(0x21) },
  { name: 'fdp-configs', asks: asksLog(0x20), once: true },
  { name: 'endurance-log', asks: asksLog(0x09) },
  { name: 'fw-log', asks: asksLog(0x03) },
  { name: 'error-log', asks: asksLog(0x01), once: true },
  { name: 'ocp-smart', asks: asksLog(0xc0) },
  { name: 'ocp-error-recovery', asks: asksLog(0xc1) },
  { name: 'ocp-smart', asks: asksLog(0x00), once: true, shares: OF_OCP },
  { name: 'id-uuid', asks: asksIdentify(0x17), once: true, shares: OF_OCP },
  { name: 'list-endgrp', asks: asksIdentify(0x19), once: true, tells: OF_GROUPS },
  { name: 'namespaces', asks: asksIdentify(0x10) },
  { name: 'namespaces', asks: asksIdentify(0x12) },
  { name: 'namespaces', asks: asksIdentify(0x03) },
  { name: 'namespaces', asks: asksIdentify(0x00) },
  { name: 'capacity', asks: both(asksIdentify(0x01), (request) => offsetOf(request) === 260), once: true },
  { name: 'thresholds', asks: asksFeature(0x04), once: true },
  { name: 'vpd', asks: asksMi(0x05), once: true },
  { name: 'ports', asks: both(asksMi(0x00), (request) => request[11] === 0), once: true },
  { name: 'mi-controller-health', asks: asksMi(0x02) },
];

function onlyOnce(alter) {
  let isSpent = false;
  return (response, request) => {
    if (isSpent) return response;
    isSpent = true;
    return alter(response, request);
  };
}

const WAYS = {
  refused: () => (response, request) => failWith(request[4] === 0x02 ? 0x109 : 0x002, 0x03)(response, request),
  'Internal Error once': () => onlyOnce(failWith(0x006)),
  'never answered': () => () => null,
  damaged: (random) => (response) => (
    (response[response.length - 1 - random.below(4)] ^= 1 << random.below(8)),
    response
  ),
  'cut short': (random) => editData((data) => data.subarray(0, 4 * random.below(data.length >> 3))),
  'all zeros': () => editData((data) => data.fill(0)),
  'all ones': () => editData((data) => data.fill(0xff)),
};

/** Its spare is under the operator's threshold and over its own, so that the health poll cannot tell. */
const DRIVE = { ...QUIET_FDP, fdpCountersFrom: 2n ** 40n, faults: { spare_lost: 0.5 } };

async function tamperedMonitor(rules) {
  let relay;
  const rig = await settledMonitor({
    drives: [DRIVE],
    slots: [{ target: 'sim:0', addresses: { vpd: 'off' } }],
    interval_seconds: INTERVAL_SECONDS,
    health_interval_seconds: INTERVAL_SECONDS,
    thresholds: { spare_percent: 60 },
    timed: false,
    before({ links, drive }) {
      relay = tamperWith(links);
      relay.rules = rules;
      raiseEvents(drive, 100, 2);
      drive.subsystem.admin({
        controllerId: 0,
        path: 'in-band',
        command: { opcode: 0xc1, nsid: 0 },
        data: new Uint8Array(),
      });
    },
  });
  return { rig, relay };
}

/** What a user sees of the drive, without what depends on the time. */
async function seen(rig) {
  const { fdp, avail_spare, capacity_bytes, vpd, ports, firmware_slots, namespaces, uuids, fdp_detail, ...rest } =
    await rig.detail();
  const counts = [
    rest.error_log?.length > 0,
    rest.sensors.map(({ warning_celsius }) => warning_celsius),
    rest.ocp?.log_page_guid,
  ];
  const events = (await rig.events('fdp', 'fdp-gap', 'counter-reset'))
    .map(({ kind, fdp }) => fdp?.pid ?? kind)
    .filter(Boolean);
  return {
    hbmw: fdp?.hbmw,
    avail_spare,
    capacity_bytes,
    vpd,
    ports,
    firmware_slots,
    namespaces,
    uuids,
    fdp_detail,
    counts,
    events,
  };
}

async function restartDrive(rig) {
  rig.drive.powerCycle();
  await rig.pass(INTERVAL_SECONDS);
}

async function reseatDrive(rig) {
  rig.drive.setFaults({ removed: true });
  await rig.pass(3 * INTERVAL_SECONDS);
  rig.drive.setFaults({ removed: false });
  await rig.pass(1.5 * INTERVAL_SECONDS);
}

let sound;

describe.each(['at start-up', 'later'])('a page that fails %s', (when) => {
  it.each(PAGES)(
    'costs only $name, in each way to fail (%#)',
    async ({ name, asks, once, tells = [], shares = [] }) => {
      sound ??= await seen((await tamperedMonitor([])).rig);
      const random = new Random(fc.readConfigureGlobal().seed);
      const atStart = when === 'at start-up';
      for (const [way, alterOf] of Object.entries(WAYS)) {
        const rules = [[asks, alterOf(random)]];
        const { rig, relay } = await tamperedMonitor(atStart ? rules : []);
        if (!atStart) {
          await rig.pass(INTERVAL_SECONDS * random.fraction());
          Object.assign(relay, { rules, requests: [] });
          if (once) await restartDrive(rig);
        }
        await rig.pass((atStart || once ? 1 : 2.1) * INTERVAL_SECONDS);

        const { pages, state } = await rig.detail();
        const excused = [name, ...shares, ...(atStart ? tells : [])];
        const others = pages.filter((page) => !excused.includes(page.name));
        const isOld = ({ name, age_seconds }) =>
          /smart-log|stats|events/.test(name) && age_seconds > INTERVAL_SECONDS + 10;
        expect
          .soft(
            others.filter((page) => page.state !== 'fresh' || isOld(page)).map(({ name }) => name),
            way,
          )
          .toEqual([]);
        expect.soft(state, way).toBe('warning');
        expect.soft(relay.sent(asks), way).toBeGreaterThan(0);
        if (way === 'refused') expect.soft(relay.sent(asks), way).toBe(1);

        relay.rules = [];
        // "I do not have that" holds until the drive restarts.
        await (way === 'refused' ? reseatDrive(rig) : rig.pass(4 * INTERVAL_SECONDS));
        expect.soft(await seen(rig), way).toEqual(sound);
        expect.soft((await rig.detail()).notes, way).toEqual([]);
        const cleared = (await rig.alerts(false)).map(({ kind }) => kind);
        expect.soft(cleared, way).toEqual(way === 'refused' ? ['lost'] : []);
        expect
          .soft(
            (await rig.alerts()).map(({ kind }) => kind),
            way,
          )
          .toEqual(['spare']);
        const samples = await rig.samples();
        expect
          .soft(
            samples.filter(({ avail_spare }) => (avail_spare ?? 50) !== 50),
            way,
          )
          .toEqual([]);
        const powerCycles = Number(way === 'refused') + Number(Boolean(once) && !atStart);
        expect.soft((await rig.events('power-cycle')).length, way).toBeLessThanOrEqual(powerCycles);
        await rig.stop();
      }
    },
  );
});
