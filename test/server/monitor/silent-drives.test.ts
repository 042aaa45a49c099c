import { expect, it } from 'vitest';
import { driveSpec } from '../../../firmware-sim/index.js';
import { stuckError } from '../../../server/link/i2c-adapter.js';
import { sleep } from '../../../shared/clock.js';
import { settledMonitor } from '../../support/monitor.js';

async function sharedBus(count, { settings = '', ...options } = {}) {
  const drives = Array.from({ length: count }, (_, index) => driveSpec(index));
  const slots = drives.map((_, index) => ({ target: `sim:${index},bus=shared${settings}` }));
  const rig = await settledMonitor({ drives, slots, ...options });
  return Object.assign(rig, {
    fault: (first, end, faults) => rig.chassis.drives.slice(first, end).forEach((drive) => drive.setFaults(faults)),
    lost: async () => (await rig.alerts()).filter(({ kind }) => kind === 'lost').length,
    states: () => rig.monitor.drives().map(({ state }) => state),
  });
}

it('tells of 24 drives that fall silent together within seconds, and sees them come back', async () => {
  const rig = await sharedBus(24, { settings: ',basic=off' });
  rig.fault(0, 24, { no_response: true });
  await rig.pass(15);
  expect(await rig.lost()).toBeGreaterThan(0);
  await rig.pass(8);
  expect(await rig.lost()).toBe(24);
  rig.fault(0, 24, { no_response: false });
  await rig.pass(20);
  expect(await rig.lost()).toBe(0);
});

it('sees a failure beside six silent drives, and keeps to its share of the bus', async () => {
  const rig = await sharedBus(8, { settings: ',basic=off' });
  rig.fault(0, 6, { no_response: true });
  await rig.pass(5);
  rig.fault(6, 7, { backup_failed: true });
  await rig.pass(2.5);
  expect(await rig.alerts()).toContainEqual(expect.objectContaining({ serial: 'SIM0006', kind: 'warning' }));
  await rig.pass(8);
  expect(await rig.lost()).toBe(6);

  const before = { busy: rig.monitor.buses()[0].busy_seconds, samples: (await rig.samples(rig.item(7).id)).length };
  await rig.pass(30);
  expect(rig.monitor.buses()[0].busy_seconds - before.busy).toBeLessThan(15);
  expect((await rig.samples(rig.item(7).id)).length - before.samples).toBeGreaterThan(10);
});

it('does not call drives lost that turn late just as their neighbours fall silent', async () => {
  const rig = await sharedBus(6, { settings: ',basic=off' });
  rig.fault(0, 3, { no_response: true });
  rig.fault(3, 5, { late_response_ms: 700 });
  await rig.pass(30);
  const everLost = [...(await rig.alerts(true)), ...(await rig.alerts(false))].map(({ serial }) => serial);
  expect(everLost.sort()).toEqual(['SIM0000', 'SIM0001', 'SIM0002']);
  expect(rig.states()).toEqual(['stale', 'stale', 'stale', 'ok', 'ok', 'ok']);
});

it('finds a lost drive that comes back slow', async () => {
  const rig = await sharedBus(3, { settings: ',basic=off' });
  rig.fault(0, 2, { no_response: true });
  await rig.pass(10);
  rig.fault(1, 2, { no_response: false, late_response_ms: 700 });
  await rig.pass(45);
  expect(rig.states()).toEqual(['stale', 'ok', 'ok']);
});

it('tells of a stuck bus within seconds, though its adapter takes a second to give up', async () => {
  let isStuck = false;
  function before({ links, clock }) {
    const open = links.open.bind(links);
    const giveUp = () => sleep(clock, 1000).then(() => Promise.reject(stuckError()));
    links.open = async (target) => {
      const link = await open(target);
      return { ...link, turn: (priority, work) => link.turn(priority, () => (isStuck ? giveUp() : work())) };
    };
  }
  const rig = await sharedBus(24, { before });
  isStuck = true;
  await rig.pass(10);
  expect(await rig.lost()).toBe(24);
  isStuck = false;
  await rig.pass(12);
  expect(await rig.lost()).toBe(0);
});

it('goes on refreshing the neighbours of drives that turn slow', async () => {
  const rig = await sharedBus(24);
  await rig.pass(10);
  rig.fault(0, 6, { late_response_ms: 700 });
  const before = (await rig.samples(rig.item(23).id)).length;
  await rig.pass(45);
  expect((await rig.samples(rig.item(23).id)).length).toBeGreaterThan(before + 1);
});
