import { execFileSync } from 'node:child_process';
import { resolve } from 'node:path';
import { describe, expect, it } from 'vitest';
import { driveSpec } from '../../../firmware-sim/index.js';
import { renderMetrics } from '../../../server/http/metrics.js';
import { Drive } from '../../../server/index.js';
import { sleep } from '../../../shared/clock.js';
import { controllerOf } from '../../support/host.js';
import { settledMonitor } from '../../support/monitor.js';
import { rigDrive } from '../../support/rig.js';
import { inBandLink } from '../check/edited-links.js';
import { runVerb } from '../../support/run-verb.js';
import { tempDir, tempFile } from '../../support/temp.js';
import { lacks } from '../../support/tools.js';

const RULES = resolve(import.meta.dirname, '../../../docs/examples/alert-rules.yaml');
const summaryOf = (alerts) => alerts.map(({ drive_id, kind, severity }) => `${drive_id} ${kind} ${severity}`);

const everyAlert = async (rig) => [...(await rig.alerts(true)), ...(await rig.alerts(false))];

async function after(rig, faults, seconds = 10) {
  rig.drive.setFaults(faults);
  await rig.pass(seconds);
}

/** Has promtool assert that, on the metrics as they stand, the gravest example rule that fires has this severity. */
async function expectGravestRule(rig, severity) {
  if (lacks('promtool')) return;
  const lines = (await renderMetrics(rig.monitor)).matchAll(/^(nvme_\w+\{.*\}) (\S+)$/gm);
  const input_series = Array.from(lines, ([, series, value]) => ({ series, values: `${value}x5` }));
  const firing = (which) => `group by (severity) (ALERTS{alertstate="firing",severity="${which}"})`;
  const exp_samples = severity ? [{ labels: `{severity="${severity}"}`, value: 1 }] : [];
  const query = { expr: `${firing('critical')} or on () ${firing('warning')}`, eval_time: '4m', exp_samples };
  const tests = [{ interval: '1m', input_series, promql_expr_test: [query] }];
  const file = tempFile('tests.yaml', JSON.stringify({ rule_files: [RULES], tests }));
  expect(execFileSync('promtool', ['test', 'rules', file], { encoding: 'utf8', stdio: 'pipe' })).toContain('SUCCESS');
}

describe('serve, health and the example rules agree', () => {
  it.each([
    ['is sound', {}, 'ok', /^$/],
    [
      'is not functional, and refuses Identify',
      { faults: { not_functional: true, refused_identify: true } },
      'critical',
      /not functional/,
    ],
    ['needs a reset', { faults: { reset_required: true } }, 'critical', /needs a reset/],
    ['has a fatal controller', { faults: { controller_fatal: true } }, 'critical', /Fatal status.*controller/],
    ['has a failed sensor', { faults: { temperature_sensor_failed: true } }, 'warning', /sensor/],
    ['is near the end of its life', { lifeUsed: 0.92 }, 'warning', /92 %/],
  ])('on a drive that %s', async (_, differences, state, reason) => {
    const drives = [driveSpec(0, differences)];
    const rig = await settledMonitor({ drives });
    const health = await (await rigDrive('sim:0', { drives })).drive.health({ thorough: true });
    expect([health.state, health.reasons.join()]).toEqual([state, expect.stringMatching(reason)]);
    expect(rig.item()).toMatchObject({ state, reasons: health.reasons });
    expect((await rig.alerts()).map(({ severity }) => severity)).toEqual(state === 'ok' ? [] : [state]);
    await expectGravestRule(rig, state === 'ok' ? null : state);
  });
});

it('decode calls a drive past its rated life a warning too', async () => {
  const { stdout } = await runVerb('decode - --as mi-health', { input: '38 ff 23 82 00 00 00 00' });
  expect(stdout).toMatch(/State +warning\n +130 % of the rated life/);
});

it('health finds a fatal controller whose flag someone has cleared, and trusts no flag that is left over', async () => {
  const { drive, simulated } = await rigDrive('sim:3', { faults: { controller_fatal: true } });
  await drive.health({ clear: true });
  expect((await drive.health({ thorough: true })).reasons.join()).toMatch(/Fatal status/);
  for (const controller_fatal of [false, true]) {
    simulated.setFaults({ controller_fatal });
    await drive.health();
  }
  simulated.setFaults({ controller_fatal: false });
  const { state, changed } = await drive.health();
  expect([state, changed & 2]).toEqual(['ok', 2]);
});

it('health sees a flag again after it has cleared it', async () => {
  const { drive, simulated } = await rigDrive();
  const seen = [];
  for (const spare_lost of [0.2, 0.2, 0.4]) {
    simulated.setFaults({ spare_lost });
    seen.push(((await drive.health({ clear: true })).changed & (1 << 11)) !== 0);
  }
  expect(seen.slice(1)).toEqual([false, true]);
});

it('health gives its verdict though the SMART log never comes', async () => {
  const { drive } = await rigDrive('sim:0', { faults: { unanswered_log: 2, backup_failed: true } });
  expect(await drive.health({ thorough: true })).toMatchObject({ state: 'critical', warnings: ['volatile_backup'] });
});

describe('when only its EEPROM answers', () => {
  const twoDrives = (faults = {}) => settledMonitor({ drives: [driveSpec(0, { faults }), driveSpec(1)] });

  it('a drive beside a sound one is lost, until its power is back', async () => {
    const rig = await twoDrives();
    await after(rig, { unpowered: true }, 15);
    expect(summaryOf(await rig.alerts())).toEqual(['sim-0 lost critical']);
    await expectGravestRule(rig, 'critical');
    await after(rig, { unpowered: false }, 15);
    expect([rig.item().state, await rig.alerts()]).toEqual(['ok', []]);
  });

  it('a slot that never had power is not', async () => {
    const rig = await twoDrives({ unpowered: true });
    await rig.pass(15);
    expect([rig.item().state, await everyAlert(rig)]).toEqual(['not-ready', []]);
  });

  it('nor are the drives of a host that is switched off', async () => {
    const rig = await twoDrives();
    for (const drive of rig.chassis.drives) drive.setFaults({ unpowered: true });
    await rig.pass(30);
    expect([rig.item(0).state, rig.item(1).state, await everyAlert(rig)]).toEqual(['not-ready', 'not-ready', []]);
    await expectGravestRule(rig, null);
  });
});

it('a failed drive that never said who it is can still be lost', async () => {
  const rig = await settledMonitor({
    drives: [driveSpec(0, { faults: { not_functional: true, refused_identify: true } })],
  });
  await after(rig, { removed: true });
  expect(summaryOf(await rig.alerts())).toContain('sim-0 lost critical');
  await expectGravestRule(rig, 'critical');
});

it('an alert for spare stays while SMART cannot be read', async () => {
  const drives = [driveSpec(0, { faults: { spare_lost: 0.6 } })];
  const rig = await settledMonitor({ drives, thresholds: { spare_percent: 50 } });
  await after(rig, { refused_log: 2 }, 20);
  expect([rig.item().state, await everyAlert(rig)]).toMatchObject(['warning', [{ kind: 'spare', cleared_at: null }]]);
});

it.each([
  [{ backup_failed: true }, /not functional.*backup has failed/],
  [{ reset_required: true }, /not functional.*needs a reset/],
])('a drive that stops being functional after %j is told of again', async (first, reason) => {
  const rig = await settledMonitor();
  await after(rig, first, 4);
  await rig.monitor.acknowledge(1);
  await after(rig, { not_functional: true }, 4);
  expect(await rig.alerts()).toMatchObject([{ id: 1, acknowledged_at: null, reason: expect.stringMatching(reason) }]);
});

it('media errors that came while the server was stopped are new', async () => {
  const rig = await settledMonitor({ folder: tempDir() });
  await rig.stop();
  const host = controllerOf(rig.drive, 0);
  host.io(0x04, { nsid: 1 });
  host.read(1, 0);
  rig.start();
  await (await rig.links.open('sim:0')).close();
  await rig.pass(9);
  expect(await rig.alerts()).toMatchObject([{ kind: 'media-errors', reason: expect.stringMatching(/^1 new/) }]);
});

it('a thorough look finds the worn endurance group that SMART averages away', async () => {
  const enduranceGroups = [0, 1].map((lifeUsed) => ({ share: 0.5, lifeUsed }));
  const { drive } = await rigDrive('sim:0', { drives: [driveSpec(0, { enduranceGroups })] });
  expect(await drive.health({ thorough: true })).toMatchObject({
    state: 'warning',
    percent_used: 50,
    reasons: [expect.stringMatching(/100 %.*endurance group 2/)],
  });
});

it('a thorough look names the page that it could not read', async () => {
  const { drive } = await rigDrive('sim:0', { faults: { refused_log: 2 } });
  expect(await drive.health({ thorough: true })).toMatchObject({
    state: 'ok',
    unread: [expect.stringMatching(/02h failed: internal error/)],
  });
});

it.each([
  ['allows no other way out', 0x02, 'critical'],
  ['the host may have left by Exit Failure Mode', 0x0a, 'ok'],
])('a thorough look at an NVMe-MI 1.2 drive, after a failed sanitize that %s', async (_, cdw10, state) => {
  const drives = [driveSpec(0, { miVersion: '1.2' })];
  const { drive, clock } = await rigDrive('sim:0', { drives, faults: { sanitize_fails: true } });
  await drive.admin.send({ opcode: 0x84, cdw10 });
  await sleep(clock, 10_000);
  expect((await drive.health({ thorough: true })).state).toBe(state);
});

it('serve finds a failed sanitize on an NVMe-MI 1.2 drive, and its end', async () => {
  const rig = await settledMonitor({ drives: [driveSpec(0, { miVersion: '1.2' })], interval_seconds: 10 });
  const host = new Drive(await rig.links.open('sim:0'), { allowWrite: true });
  const sanitize = () => rig.clock.run(host.admin.send({ opcode: 0x84, cdw10: 0x02 }));

  await after(rig, { sanitize_fails: true });
  await sanitize();
  await rig.pass(300);
  expect(rig.item()).toMatchObject({ state: 'critical', reasons: [expect.stringContaining('sanitize has failed')] });

  await after(rig, { sanitize_fails: false });
  await sanitize();
  await rig.pass(90);
  expect([rig.item().state, await rig.alerts()]).toEqual(['ok', []]);
});

it('a thorough look in band finds a fatal controller through NVMe-MI Receive', async () => {
  const { drive, simulated } = await rigDrive('sim:0', { faults: { controller_fatal: true } });
  const inBand = new Drive(inBandLink(simulated, drive.link.bus));
  expect((await inBand.health({ thorough: true })).reasons.join()).toMatch(/Fatal status/);
});
