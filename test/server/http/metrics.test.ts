import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { DEFAULT_DRIVES, driveSpec } from '../../../firmware-sim/index.js';
import { renderMetrics } from '../../../server/http/metrics.js';
import { QUIET_FDP, raiseEvents, settledMonitor } from '../../support/monitor.js';
import { tempFile } from '../../support/temp.js';
import { lacks } from '../../support/tools.js';

const RULES = resolve(import.meta.dirname, '../../../docs/examples/alert-rules.yaml');
const promtool = (args, input = '') => execFileSync('promtool', args, { input, encoding: 'utf8', stdio: 'pipe' });

describe('metrics', () => {
  it('are in base units, and a reading that is unknown or stale is absent', async () => {
    const rig = await settledMonitor({ drives: [QUIET_FDP, DEFAULT_DRIVES[4]] });
    raiseEvents(rig.drive, 100, 3);
    await rig.pass(2);
    const valuesOf = async (slot) =>
      Object.fromEntries(
        Array.from(
          (await renderMetrics(rig.monitor)).matchAll(new RegExp(`^nvme_(\\w+)\\{.*slot="${slot}".*\\} (.*)`, 'gm')),
          ([, name, value]) => [name, Number(value)],
        ),
      );
    expect(await valuesOf('sim-0')).toMatchObject({
      temperature_celsius: 34,
      life_used_ratio: 0.03,
      written_bytes_total: 512_000,
      power_on_seconds_total: 2100 * 3600,
      fdp_host_written_bytes_total: 12_288,
      ocp_bad_user_blocks_normalized_ratio: 1,
    });
    expect(await valuesOf('sim-1')).not.toHaveProperty('available_spare_ratio');
    rig.drive.setFaults({ nack: 1 });
    await rig.pass(2);
    expect(await valuesOf('sim-0')).not.toHaveProperty('temperature_celsius');
  });
});

describe('metrics of', () => {
  async function seriesOf(rig, name) {
    const lines = (await renderMetrics(rig.monitor)).matchAll(new RegExp(`^${name}\\{(.*)\\} (.*)`, 'gm'));
    return Object.fromEntries(Array.from(lines, ([, labels, value]) => [labels, Number(value)]));
  }
  const SLOT = 'chassis="test",slot="sim-0",serial="SIM0000"';

  it('a hot drive count its time above each threshold and in throttling, in seconds', async () => {
    const rig = await settledMonitor({ interval_seconds: 8, timed: false });
    const secondsOf = async (name) => (await seriesOf(rig, `nvme_${name}_seconds_total`))[SLOT];
    const names = ['temperature_warning', 'temperature_critical', 'throttle_light', 'throttle_heavy'];
    expect(await Promise.all(names.map(secondsOf))).toEqual([0, 0, 0, 0]);
    for (const [celsius, seconds] of [
      [40, 150],
      [60, 100],
      [0, 60],
    ]) {
      rig.drive.setFaults({ extra_heat_celsius: celsius, throttle_celsius: 70 });
      await rig.pass(seconds);
    }
    const { smart } = await rig.detail();
    expect(await Promise.all(names.map(secondsOf))).toEqual([
      120,
      60,
      smart.thm_temp1_total_time,
      smart.thm_temp2_total_time,
    ]);
    expect(smart.thm_temp1_total_time + smart.thm_temp2_total_time).toBeGreaterThan(200);
  });

  it("each endurance group have its label, and the drive's own series have none", async () => {
    const enduranceGroups = ['off', 'on'].map((fdp) => ({ share: 0.5, fdp }));
    const rig = await settledMonitor({ drives: [driveSpec(0, { enduranceGroups })] });
    const labelsOf = async (name) => Object.keys(await seriesOf(rig, `nvme_${name}`));
    const [first, second] = [1, 2].map((id) => `${SLOT},endurance_group="${id}"`);
    expect(await labelsOf('endurance_group_info')).toEqual([`${first},fdp_state="off"`, `${second},fdp_state="on"`]);
    expect(await labelsOf('endurance_group_media_errors_total')).toEqual([first, second]);
    expect(await labelsOf('endurance_group_fdp_host_written_bytes_total')).toEqual([second]);
    expect(await labelsOf('fdp_host_written_bytes_total')).toEqual([SLOT]);
  });

  it('a drive whose text would steer a terminal show it as escapes', async () => {
    const drives = [{ ...QUIET_FDP, serial: 'A\x1b[31m\x7f', model: 'B\r\x07' }];
    const rig = await settledMonitor({ drives, slots: [{ target: 'sim:0', label: 'C\u202e\x9b' }] });
    const metrics = await renderMetrics(rig.monitor);
    expect(metrics.replaceAll('\n', '')).not.toMatch(/[\p{Cc}\u202e]/u);
    expect(metrics).toContain(
      String.raw`nvme_temperature_celsius{chassis="test",slot="sim-0",serial="A\\x1b[31m\\x7f"}`,
    );
  });
});

describe.skipIf(lacks('promtool'))('promtool', () => {
  it("accepts the metrics, whatever a drive's text, and they hold every name that the rules use", async () => {
    const rig = await settledMonitor({
      drives: [...DEFAULT_DRIVES, { ...QUIET_FDP, serial: 'a"b\\', model: 'line\nbreak"} 1' }],
    });
    rig.chassis.drives[1].setFaults({ reset_required: true });
    await rig.pass(4);
    const metrics = await renderMetrics(rig.monitor);
    expect(promtool(['check', 'metrics'], metrics)).toBe('');
    for (const name of readFileSync(RULES, 'utf8').match(/nvme_(?!fleet_)\w+/g))
      expect(metrics).toContain(`\n${name}{`);
  });

  // For each rule, series that must raise it and series that must not.
  const CASES = {
    NvmeDriveLost: [
      { 'nvme_drive_state{state="absent",serial="S"}': '1x60' },
      { 'nvme_drive_state{state="absent"}': '1x60', 'nvme_drive_state{state="stale",serial="S"}': '0x59 1' },
    ],
    NvmeDriveCritical: ['1x60', '0x60'].map((values) => ({ 'nvme_drive_state{state="critical"}': values })),
    NvmeDriveWarning: ['1x60', '0x59 1'].map((values) => ({ 'nvme_drive_state{state="warning"}': values })),
    NvmeCriticalWarning: [
      { 'nvme_critical_warning{warning="read_only"}': '1x60' },
      { 'nvme_critical_warning{warning="read_only"}': '0x60' },
    ],
    NvmeTemperatureHigh: [70, 69].map((celsius) => ({
      nvme_temperature_celsius: `${celsius}x60`,
      nvme_temperature_warning_threshold_celsius: '70x60',
    })),
    NvmeSpareLow: [0.09, 0.1].map((spare) => ({
      nvme_available_spare_ratio: `${spare}x60`,
      nvme_available_spare_threshold_ratio: '0.1x60',
    })),
    NvmeWornOut: [0.9, 0.89].map((used) => ({ nvme_life_used_ratio: `${used}x60` })),
    NvmeMediaErrors: ['7x30 8x30', '7x60'].map((values) => ({ nvme_media_errors_total: values })),
    NvmeWriteAmplificationHigh: ['0+100x60', '5x60'].map((host) => ({
      nvme_fdp_media_written_bytes_total: '0+300x60',
      nvme_fdp_host_written_bytes_total: host,
    })),
    NvmeBusErrors: [20, 5].map((errors) => ({
      nvme_bus_errors_total: `0+${errors}x60`,
      nvme_bus_exchanges_total: '0+100x60',
    })),
    NvmeChassisDown: [
      { 'up{job="j",instance="a"}': '1x9 0x50', 'nvme_drive_info{job="j",instance="a"}': '1x9 stale' },
      { 'up{job="other",instance="a"}': '0x60', 'nvme_drive_info{job="j",instance="a"}': '1x60' },
    ],
    NvmeServerNeverSeen: [
      { 'up{job="nvme-mi"}': '0x60' },
      { 'up{job="nvme-mi"}': '1x9 0x50', 'nvme_drive_info{job="nvme-mi"}': '1x9 stale' },
    ],
    NvmeServerProblem: [1, 0].map((failing) => ({ nvme_server_problem: `${failing}x60` })),
  };

  // What raises a rule on drives must not when a fleet server repeats it.
  function casesOf(alert) {
    if (/^Nvme(Server|Bus)/.test(alert)) return CASES[alert];
    const marker = alert === 'NvmeChassisDown' ? ['{job="j",instance="a"}', '1x9 stale'] : ['', '1x60'];
    return [...CASES[alert], { ...CASES[alert][0], [`nvme_fleet_drives${marker[0]}`]: marker[1] }];
  }

  it('passes unit tests of every rule', () => {
    const tests = parse(readFileSync(RULES, 'utf8')).groups[0].rules.flatMap(({ alert }) =>
      casesOf(alert).map((input, index) => ({
        name: `${alert} ${index === 0 ? 'fires' : 'stays quiet'}`,
        interval: '1m',
        input_series: Object.entries(input).map(([series, values]) => ({ series, values })),
        promql_expr_test: [
          {
            expr: `count(ALERTS{alertname="${alert}",alertstate="firing"})`,
            eval_time: '1h',
            exp_samples: index === 0 ? [{ labels: '{}', value: 1 }] : [],
          },
        ],
      })),
    );
    expect(
      promtool(['test', 'rules', tempFile('tests.yaml', JSON.stringify({ rule_files: [RULES], tests }))]),
    ).toContain('SUCCESS');
  });
});
