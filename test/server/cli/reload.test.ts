import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { driveSpec } from '../../../firmware-sim/index.js';
import { readConfig } from '../../../server/config/config.js';
import { resolveSlots } from '../../../server/config/slots.js';
import { QUIET_FDP, settledMonitor } from '../../support/monitor.js';
import { runVerb } from '../../support/run-verb.js';
import { eventually, serve } from '../../support/server.js';
import { tempDir, tempFile } from '../../support/temp.js';
import { webhook } from '../../support/webhook.js';

const toldTo = ({ posted }) => posted.map(({ event, alert }) => `${event} ${alert.kind} ${alert.drive_id}`);

describe('SIGHUP', () => {
  it('reloads slots, thresholds and receivers, and a bad file changes nothing', async () => {
    const [before, after] = [await webhook(), await webhook()];
    const first = {
      interval_seconds: 0.5,
      drives: [{ target: 'sim:4' }, { target: 'sim:5' }],
      webhook: { url: before.url },
    };
    const file = tempFile('config.json', JSON.stringify(first));
    const { api, pid, output, stop } = await serve(['--config', file, '--no-workload']);
    const ids = async () => (await api('/drives')).map(({ id }) => id);
    async function reload(config, logged) {
      writeFileSync(file, JSON.stringify({ ...first, ...config }));
      process.kill(pid, 'SIGHUP');
      await eventually(() => expect(output()).toMatch(logged));
    }
    await eventually(() => expect(toldTo(before)).toContain('raised wear sim-5'));

    await reload({ drives: [{ target: 'sim:2' }], misses: 'many' }, /nothing has changed.*misses/);
    await reload({ drives: [{ target: 'sim:2' }, { target: 'sim:99' }] }, /nothing has changed.*no drive 99/);
    expect(await ids()).toEqual(['sim-4', 'sim-5']);

    const second = {
      drives: [{ target: 'sim:2' }, { target: 'sim:4' }],
      thresholds: { temperature_warning_celsius: 10 },
      alerts: { receivers: [{ url: after.url, format: 'json' }] },
      name: 'another',
      http: { max_clients: 5 },
    };
    await reload(second, /only after a restart: name, http.max_clients"/);
    expect(output()).toContain('"added":["sim-2"],"changed":["sim-4"],"removed":["sim-5"]');
    expect([await ids(), (await api('/simulator/drives/sim-2')).present]).toEqual([['sim-2', 'sim-4'], true]);
    await eventually(() => {
      expect(toldTo(before)).toContain('cleared wear sim-5');
      expect(toldTo(after)).toEqual(expect.arrayContaining(['raised temperature sim-2', 'raised temperature sim-4']));
    });
    expect(await stop()).toBe(0);
  });
});

describe('a new list of slots', () => {
  const slotsOf = (...entries) => resolveSlots(entries, readConfig());

  it('leaves a slot all that it knows when only its limits or its label change', async () => {
    const rig = await settledMonitor();
    const before = rig.item();
    rig.monitor.setSlots(slotsOf({ target: 'sim:0', label: 'boot', thresholds: { wear_percent: 2 } }));
    expect(rig.item()).toEqual({ ...before, label: 'boot' });
    await rig.pass(2);
    expect(rig.item().reasons).toEqual(['3 % of the rated life is used']);
    rig.monitor.setSlots(slotsOf({ target: 'sim:0' }));
    await rig.pass(2);
    expect([rig.item().state, (await rig.samples()).slice(1).some(({ gap_before }) => gap_before)]).toEqual([
      'ok',
      false,
    ]);
  });

  it('reads a drive anew at another pace, without telling of it or its alert again', async () => {
    const rig = await settledMonitor({ thresholds: { wear_percent: 2 } });
    const [alerts, events] = [await rig.alerts(), await rig.events()];
    rig.monitor.setSlots(slotsOf({ target: 'sim:0', interval_seconds: 5, thresholds: { wear_percent: 2 } }));
    await rig.pass(9);
    expect(rig.item()).toMatchObject({ interval_seconds: 5, state: 'warning', serial: 'SIM0000' });
    expect([alerts.length, await rig.alerts(), await rig.events()]).toEqual([1, alerts, events]);
  });

  it('leaves the drive of a slot that is gone in peace, and follows one to its new name', async () => {
    const rig = await settledMonitor({ drives: [QUIET_FDP, driveSpec(1)] });
    const { identity } = rig.item();
    const removed = [];
    rig.monitor.subscribe((change) => change.type === 'drive-removed' && removed.push(change.id));
    rig.monitor.setSlots(slotsOf({ target: 'sim:0', id: 'boot' }));
    await rig.pass(1);
    const traffic = () => rig.links.buses.find(({ name }) => name === 'sim:1').statistics.bytes;
    const bytes = traffic();
    await rig.pass(9);
    expect([removed, traffic()]).toEqual([['sim-0', 'sim-1'], bytes]);
    expect(rig.monitor.drives()).toMatchObject([{ id: 'boot', identity, state: 'ok' }]);
  });
});

describe('--check-config', () => {
  const check = (config) =>
    runVerb(['serve', '--check-config', '--config', tempFile('c.json', JSON.stringify(config))]);

  it('opens no link, port or history', async () => {
    const folder = tempDir();
    const [helper, data_dir] = [join(folder, 'helper'), join(folder, 'data')];
    writeFileSync(helper, `#!/bin/sh\ntouch ${folder}/ran\n`, { mode: 0o755 });
    const http = { port: (await webhook()).port };
    const outcome = await check({ drives: [{ target: `adapter:${helper}` }, { target: 'sim:1' }], data_dir, http });
    expect(outcome).toMatchObject({ status: 0, stdout: expect.stringContaining('is valid: 2 slots') });
    expect([existsSync(data_dir), existsSync(join(folder, 'ran'))]).toEqual([false, false]);
  });

  it.each([
    [{ missses: 1 }, 'missses'],
    [{ drives: [] }, 'lists no drive'],
    [{ drives: [{ target: 'sim:99' }] }, 'no drive 99'],
    [{ drives: [{ target: 'sim:0' }, { target: 'sim:1', id: 'sim-0' }] }, 'Two slots would be named sim-0'],
    [{ simulator: { chassis: 'gone.yaml' } }, 'gone.yaml'],
    [{ fleet: 'http://127.0.0.1:1' }, 'watches no drive of its own'],
    [{ http: { host: '0.0.0.0' } }, 'needs a token'],
    [{ http: { token_file: 'gone.txt' } }, 'gone.txt'],
    [{ http: { tls: { cert_file: 'c.json', key_file: 'c.json' } } }, 'certificate and key cannot be used'],
    [{ http: { base_path: '/a/../b' } }, 'takes a path such as /nvme'],
    [{ http: { trusted_proxies: ['proxy'] } }, 'takes an IP address'],
  ])('finds the mistake in %j', async (config, said) => {
    const outcome = await check({ drives: [{ target: 'sim:0' }], ...config });
    expect(outcome).toMatchObject({ status: 2, stderr: expect.stringContaining(said) });
  });
});
