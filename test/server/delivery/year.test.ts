import { expect, it } from 'vitest';
import { driveSpec } from '../../../firmware-sim/index.js';
import { settledMonitor } from '../../support/monitor.js';
import { receiversFor } from '../../support/receivers.js';
import { SettableClock } from '../../support/store.js';
import { tempDir } from '../../support/temp.js';

const DAY = 86_400;
const YEAR_MS = 365 * DAY * 1000;

it('delivers every alert of a year in order and keeps every sample, through restarts, clock jumps and outages', async () => {
  const clock = new SettableClock();
  // Simulating a year of a drive's heat and wear would take minutes, so for the drive an hour passes in a second.
  const driveClock = {
    nowMs: () => clock.nowMs() / 3600,
    wallMs: () => 0,
    after: (delayMs, callback) => clock.after(delayMs, callback),
  };
  const pace = { interval_seconds: DAY, health_interval_seconds: DAY / 2, misses: 0 };
  const rig = await settledMonitor({
    drives: [driveSpec(0)],
    folder: tempDir(),
    clock,
    driveClock,
    timed: false,
    alerts: receiversFor('json', 'slack'),
    ...pace,
  });
  const changes = [];
  const sampled = [];
  const listen = () =>
    rig.monitor.subscribe(({ type, alert, sample }) => {
      if (type === 'alert') changes.push([alert.id, alert.cleared_at === null]);
      if (type === 'sample') sampled.push(sample);
    });
  const refreshes = async () => {
    const query = { fromMs: 0, toMs: 1e15, maxSamples: 1e13 };
    const samples = await rig.store.samples(rig.item().identity, query);
    return samples.reduce((sum, { count }) => sum + count, 0);
  };
  const keptBefore = await refreshes();
  listen();

  const wrongClocks = {
    40: 6 * YEAR_MS,
    100: -clock.wallMs() - 100 * DAY * 1000,
    180: -20 * DAY * 1000,
    250: 20 * DAY * 1000,
  };
  let mostWaiting = 0;
  for (let day = 0; day < 365; day++) {
    // In each outage the drive is pulled and put back, and every third has a restart. Three of them come with a wrong clock.
    const isDown = day % 20 === 0;
    rig.network.answer = () => (isDown ? { status: 503, headers: { 'retry-after': '1800' } } : 200);
    clock.wrongByMs = wrongClocks[day] ?? wrongClocks[day - 1] ?? 0;
    rig.drive.setFaults({ backup_failed: day % 10 < 5, removed: isDown });
    await rig.pass(DAY / 2);
    rig.drive.setFaults({ removed: false });
    if (day % 15 === 10) {
      await rig.stop();
      rig.start();
      listen();
    }
    await rig.pass(DAY / 2);
    mostWaiting = Math.max(mostWaiting, rig.monitor.receivers()[0].waiting);
  }

  const posted = rig.network.takenBy('json').map(({ json }) => [json.alert.id, json.event !== 'cleared']);
  const chatted = rig.network.takenBy('slack').flatMap(({ json }) => json.text.match(/^(Raised|Escalated|Cleared)/gm));
  expect(changes.length).toBeGreaterThanOrEqual(100);
  expect(mostWaiting).toBeGreaterThan(1);
  expect(posted).toEqual(changes);
  expect(chatted.map((word) => word !== 'Cleared')).toEqual(changes.map(([, isActive]) => isActive));
  expect(sampled.length).toBeGreaterThanOrEqual(340);
  expect(await refreshes()).toBe(keptBefore + sampled.length);
});
