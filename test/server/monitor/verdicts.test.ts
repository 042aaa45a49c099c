import { describe, expect, it } from 'vitest';
import { driveSpec } from '../../../firmware-sim/index.js';
import { controllerOf } from '../../support/host.js';
import { settledMonitor } from '../../support/monitor.js';
import { tempDir } from '../../support/temp.js';

const NO_FIGURES = { temperature_celsius: null, percent_used: null, warnings: null };
const kindsOf = async (rig) => (await rig.alerts()).map(({ kind, severity }) => `${kind} ${severity}`).sort();

async function after(rig, faults, seconds = 10) {
  rig.drive.setFaults(faults);
  await rig.pass(seconds);
  return rig.item();
}

describe.each([
  ['MCTP', true],
  ['Basic Management', false],
])('a drive on %s', (_, mctp) => {
  const watched = (differences = {}, options = {}) =>
    settledMonitor({ drives: [driveSpec(0, { mctp, ...differences })], ...options });

  it('that is not ready has no figure and meets no threshold', async () => {
    const rig = await watched();
    expect(await after(rig, { not_ready: true })).toMatchObject({ state: 'not-ready', ...NO_FIGURES });
    expect([await kindsOf(rig), (await after(rig, { not_ready: false })).state]).toEqual([[], 'ok']);
    expect(new Set((await rig.samples()).map(({ temperature_celsius }) => temperature_celsius))).toEqual(new Set([34]));
  });

  it.each([
    ['temperature_no_data', 'no-data', 'ok'],
    ['temperature_sensor_failed', 'sensor-failed', 'warning'],
  ])('with %s has a state and no temperature', async (fault, temperature_status, state) => {
    expect(await after(await watched(), { [fault]: true })).toMatchObject({
      state,
      temperature_status,
      temperature_celsius: null,
    });
  });

  it('that misses a poll shows its last figures as stale, and raises nothing', async () => {
    const rig = await watched();
    const { updated_at } = rig.item();
    expect(await after(rig, { nack: 1 }, 2)).toMatchObject({ state: 'stale', temperature_celsius: 34, updated_at });
    expect([(await after(rig, { nack: 0 }, 2)).state, await rig.alerts(false)]).toEqual(['ok', []]);
    expect((await rig.samples()).map(({ gap_before }) => gap_before).slice(-2)).toEqual([false, true]);
  });

  it.each([
    ['removed', 'absent', /No drive answers/, ['lost critical']],
    ['unpowered', 'not-ready', /no main power/, []],
    ['not_functional', 'critical', /not functional/, ['warning critical']],
    ['bus_locked', 'stale', /holding the bus/, ['lost critical']],
  ])('that is %s is told apart as %s, and recovers', async (fault, state, reason, alerts) => {
    const rig = await watched();
    expect(await after(rig, { [fault]: true })).toMatchObject({ state, reasons: [expect.stringMatching(reason)] });
    expect(await kindsOf(rig)).toEqual(alerts);
    expect([(await after(rig, { [fault]: false })).state, await kindsOf(rig)]).toEqual(['ok', []]);
  });

  it('that is swapped between two polls starts a history of its own, even with a nil UUID', async () => {
    const rig = await watched({ lifeUsed: 0.5, faults: { nil_uuid: true } });
    rig.drive.replace('NEW');
    await rig.pass(10);
    const wearOf = async (identity) => new Set((await rig.samples(identity)).map(({ percent_used }) => percent_used));
    expect([rig.item().serial, await wearOf('fffe-SIM0000'), await wearOf('fffe-NEW')]).toEqual([
      'NEW',
      new Set([50]),
      new Set([0]),
    ]);
  });

  it('that overheats has a reason and a time, an alert that does not flap, and no mark once it is cool', async () => {
    const rig = await watched();
    expect(await after(rig, { extra_heat_celsius: 37 }, 60)).toMatchObject({
      state: 'warning',
      reasons: [expect.stringContaining('71 °C; the warning threshold is 70')],
    });
    const [{ since }] = (await rig.detail()).findings;
    for (const extra_heat_celsius of [34, 37, 34])
      expect((await after(rig, { extra_heat_celsius }, 60)).state).toBe('warning');
    expect([(await rig.detail()).findings[0].since, rig.item().state_since]).toEqual([since, since]);

    await rig.monitor.acknowledge((await rig.alerts())[0].id);
    await after(rig, { extra_heat_celsius: 60 }, 60);
    expect(await rig.alerts()).toMatchObject([{ id: 1, severity: 'critical', acknowledged_at: null }]);
    expect(await after(rig, { extra_heat_celsius: 0 }, 60)).toMatchObject({ state: 'ok', reasons: [] });
    expect(await rig.alerts(false)).toMatchObject([{ id: 1, kind: 'temperature', cleared_at: expect.any(String) }]);
  });

  it('that is worn, or short of spare, raises those alerts, and a threshold can be set', async () => {
    const rig = await watched({ lifeUsed: 0.5 }, { thresholds: { wear_percent: 50 } });
    await after(rig, { spare_lost: 0.95 });
    expect(await kindsOf(rig)).toEqual(['spare warning', 'wear warning']);
  });

  it('with a warning byte of 00h keeps it in view, and is not called failed', async () => {
    expect(await after(await watched(), { zero_warning_byte: true })).toMatchObject({
      warnings_raw: 0,
      state: mctp ? 'ok' : 'warning',
    });
  });
});

describe('Basic Management', () => {
  it('junk is never stored, and a waived PEC shows as unchecked', async () => {
    const drives = [
      driveSpec(0, { mctp: false, faults: { basic_junk: 0.3 } }),
      driveSpec(1, { mctp: false, faults: { basic_bad_pec: true } }),
    ];
    const rig = await settledMonitor({ drives, slots: [{ target: 'sim:0' }, { target: 'sim:1', check_pec: false }] });
    await rig.pass(300);
    expect(
      new Set((await rig.samples()).map((sample) => `${sample.temperature_celsius} ${sample.percent_used}`)),
    ).toEqual(new Set(['34 0']));
    expect(rig.item(1)).toMatchObject({ state: 'ok', unchecked: true });
  });

  it('stands in for an endpoint that has stopped, until it is back', async () => {
    const rig = await settledMonitor();
    expect(await after(rig, { no_response: true }, 60)).toMatchObject({
      state: 'warning',
      protocol: 'basic',
      temperature_celsius: 34,
    });
    expect(await after(rig, { no_response: false }, 40)).toMatchObject({ state: 'ok', protocol: 'mctp' });
  });
});

it('sets a power-cycled endpoint up again, and continues its history', async () => {
  const rig = await settledMonitor({
    drives: [driveSpec(0, { faults: { forgets_eid: true } })],
    slots: [{ target: 'sim:0', assign_eid: 40 }],
  });
  rig.drive.powerCycle();
  await rig.pass(20);
  expect([
    rig.item().state,
    rig.drive.eid,
    (await rig.events('power-cycle', 'inserted')).map(({ kind }) => kind),
  ]).toEqual(['ok', 40, ['inserted', 'power-cycle']]);
});

it('alerts on new media errors for an hour, and not on failed commands', async () => {
  const rig = await settledMonitor({ interval_seconds: 5 });
  const host = controllerOf(rig.drive, 0);
  host.admin(0xc1);
  await rig.pass(10);
  expect([await kindsOf(rig), (await rig.detail()).error_log.length]).toEqual([[], 1]);
  host.io(0x04, { nsid: 1 });
  host.read(1, 0);
  await rig.pass(10);
  expect(await kindsOf(rig)).toEqual(['media-errors warning']);
  await rig.pass(3600);
  expect(await kindsOf(rig)).toEqual([]);
});

it('charts each sensor, and counts a data unit as 512,000 bytes', async () => {
  const rig = await settledMonitor();
  controllerOf(rig.drive, 0).write(1, 0, 250);
  await rig.pass(2);
  expect((await rig.samples()).at(-1)).toMatchObject({
    sensors_celsius: [expect.any(Number), expect.any(Number)],
    data_units_written: '2',
    write_bytes_per_second: expect.closeTo(512_000, -4.5),
  });
});

it('keeps an alert, and its acknowledgement, across a restart', async () => {
  const rig = await settledMonitor({ drives: [driveSpec(0, { lifeUsed: 0.95 })], folder: tempDir() });
  const acknowledged = await rig.monitor.acknowledge(1);
  await rig.stop();
  rig.start();
  await (await rig.links.open('sim:0')).close();
  await rig.pass(9);
  expect([rig.item().state, await rig.alerts()]).toEqual(['warning', [acknowledged]]);
});

it('keeps two drives with one serial number apart', async () => {
  const rig = await settledMonitor({ drives: [driveSpec(0, { serial: 'SAME' }), driveSpec(1, { serial: 'SAME' })] });
  expect(rig.item(0).identity).not.toBe(rig.item(1).identity);
});
