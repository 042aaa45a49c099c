import { expect, it } from 'vitest';
import { driveSpec } from '../../../firmware-sim/index.js';
import { controllerOf } from '../../support/host.js';
import { settledMonitor } from '../../support/monitor.js';
import { receiversFor } from '../../support/receivers.js';
import { SettableClock } from '../../support/store.js';
import { tempDir } from '../../support/temp.js';

const watched = (own = {}) =>
  settledMonitor({ drives: [driveSpec(0)], folder: tempDir(), alerts: receiversFor('json'), ...own });

async function restart(rig, whileDown) {
  await rig.stop();
  await whileDown();
  rig.start();
  await rig.pass(10);
}

it.each([
  ['a new fault', {}, { not_functional: true }, ['raised warning']],
  ['a second fault', { reset_required: true }, { not_functional: true }, ['escalated warning']],
  ['a fault that has gone', { backup_failed: true }, { backup_failed: false }, ['cleared warning']],
  ['a drive that has gone', {}, { removed: true }, ['raised lost']],
  ['no change', { backup_failed: true }, {}, []],
])('tells of %s while the server was down', async (_, faults, later, expected) => {
  const rig = await watched({ drives: [{ ...driveSpec(0), faults }] });
  const before = rig.network.told().length;
  await restart(rig, () => rig.drive.setFaults(later));
  expect(rig.network.told().slice(before)).toEqual(expected);
});

it('tells of media errors that came while the server was down', async () => {
  const rig = await watched();
  await restart(rig, () => {
    const host = controllerOf(rig.drive, 0);
    // Write Uncorrectable, so that the read fails.
    host.io(0x04, { nsid: 1 });
    host.read(1, 0);
  });
  expect(rig.network.told()).toEqual(['raised media-errors']);
});

it('tells of no end of an alert that was raised again by a run that could not read the history', async () => {
  const rig = await watched({ drives: [{ ...driveSpec(0), faults: { backup_failed: true } }] });
  const [alert] = await rig.alerts();
  rig.store.saveAlert({ ...alert, id: 1e9 });
  await restart(rig, () => {});
  expect([rig.network.told(), await rig.alerts(), await rig.alerts(false)]).toMatchObject([
    ['raised warning'],
    [{ id: 1e9 }],
    [{ id: alert.id }],
  ]);
});

it('dates a state from 1970, like its alert, by the clock once that is set', async () => {
  const clock = new SettableClock();
  clock.wrongByMs = 60_000 - clock.wallMs();
  const rig = await watched({ clock, drives: [{ ...driveSpec(0), faults: { backup_failed: true } }] });
  clock.wrongByMs = 0;
  await rig.pass(5);
  const { state_since, findings, alerts } = await rig.detail();
  const years = [state_since, findings[0].since, alerts[0].raised_at].map((time) => time.slice(0, 4));
  expect(years).toEqual(['2026', '2026', '2026']);
});

it('posts each new critical condition', async () => {
  const rig = await watched();
  for (const fault of ['reset_required', 'not_functional']) {
    rig.drive.setFaults({ [fault]: true });
    await rig.pass(5);
  }
  expect(rig.network.requests.map(({ json }) => [json.event, json.alert.reason])).toEqual([
    ['raised', expect.stringMatching(/reset/i)],
    ['escalated', expect.stringMatching(/not functional/i)],
  ]);
});

it('tells every receiver of the end of an alert whose slot is no longer watched', async () => {
  const drives = [{ ...driveSpec(0), faults: { backup_failed: true } }, driveSpec(1)];
  const rig = await watched({ drives, alerts: receiversFor('json', 'alertmanager', 'slack') });
  await restart(rig, () => rig.slots.shift());
  const [first, ...rest] = rig.network.to('alertmanager').flatMap(({ json }) => json);
  expect(rig.network.told()).toEqual(['raised warning', 'cleared warning']);
  expect(rest.at(-1)).toMatchObject({ labels: first.labels, endsAt: expect.any(String) });
  expect(rig.network.to('slack').at(-1).json.text).toContain('Cleared');
});

// Drives that all keep silent time out one after another, so their alerts come over 23 s.
it.each([
  ['bus_locked', 15],
  ['no_response', 200],
])('tells a chat in one message of 24 drives of one bus that are lost (%s)', async (fault, seconds) => {
  const drives = Array.from({ length: 24 }, (_, index) => driveSpec(index));
  const slots = drives.map((_, index) => ({ target: `sim:${index},bus=shared,basic=off` }));
  const rig = await watched({ drives, slots, folder: null, timed: false, alerts: receiversFor('slack') });
  for (const drive of rig.chassis.drives) drive.setFaults({ [fault]: true });
  await rig.pass(seconds);
  const titles = rig.network.requests.map(({ json }) => json.text.split('\n')[0]);
  expect(titles).toEqual(['NVMe alerts in test: 24 raised']);
});
