import { expect, it, onTestFinished } from 'vitest';
import { findTool } from '../../../.scripts/system-tools.js';
import { alertSettings } from '../../../server/config/alert-settings.js';
import { readConfig } from '../../../server/config/config.js';
import { Dispatcher } from '../../../server/delivery/dispatcher.js';
import { createLog } from '../../../server/log.js';
import { Store } from '../../../server/store/store.js';
import { systemClock } from '../../../server/system-clock.js';
import { startProcess } from '../../support/cli.js';
import { alertOf, PUBLIC_URL, startReceiver } from '../../support/receivers.js';
import { eventually, serve } from '../../support/server.js';
import { tempDir, tempFile } from '../../support/temp.js';
import { lacks } from '../../support/tools.js';

const PROGRAM = 'prometheus-alertmanager';

/** It notifies a webhook of ours at once, and joins no cluster. */
async function startAlertmanager() {
  const hook = await startReceiver();
  const route = { receiver: 'hook', group_by: ['...'], group_wait: '0s', group_interval: '100ms' };
  const config = { route, receivers: [{ name: 'hook', webhook_configs: [{ url: hook.url }] }] };
  const flags = [
    `--config.file=${tempFile('alertmanager.yaml', JSON.stringify(config))}`,
    `--storage.path=${tempDir()}`,
    '--web.listen-address=127.0.0.1:0',
    '--cluster.listen-address=',
  ];
  const { match } = await startProcess(findTool(PROGRAM), flags, /"Listening on" address=(\S+)/);
  const url = `http://${match[1]}/api/v2/alerts`;
  return {
    alerts: { receivers: [{ format: 'alertmanager', url }] },
    firing: async () => (await fetch(url)).json(),
    notified: () =>
      hook.requests.flatMap(({ body }) =>
        JSON.parse(body).alerts.map((each) => `${each.status} ${each.labels.severity}`),
      ),
  };
}

it.skipIf(lacks(PROGRAM))('takes an alert of a server, its escalation and its resolution', async () => {
  const { alerts, firing, notified } = await startAlertmanager();
  const thresholds = { temperature_warning_celsius: 10, temperature_critical_celsius: 120 };
  const base = { name: 'rack', alerts, data_dir: tempDir(), interval_seconds: 0.2 };
  const start = (own) => serve(['sim:4'], { config: { ...base, thresholds: { ...thresholds, ...own } } });
  const severities = async () => (await firing()).map(({ labels }) => labels.severity);

  const first = await start({});
  await eventually(() => expect(notified()).toEqual(['firing warning']));
  const [raised] = await firing();
  expect(raised).toMatchObject({
    labels: { alertname: 'NvmeTemperature', chassis: 'rack', slot: 'sim-4', serial: 'SIM0004' },
    generatorURL: `${first.url}/drives/sim-4`,
  });
  await first.stop();

  const second = await start({ temperature_warning_celsius: 5, temperature_critical_celsius: 10 });
  await eventually(() => expect(notified()).toEqual(expect.arrayContaining(['resolved warning', 'firing critical'])));
  expect(await severities()).toEqual(['critical']);
  await second.stop();

  await start({ temperature_warning_celsius: 110 });
  await eventually(() => expect(notified()).toContain('resolved critical'));
  expect(await severities()).toEqual([]);
});

it.skipIf(lacks(PROGRAM)).each([
  ['six years ahead', 6 * 365 * 86_400_000],
  ['at 1970', -Date.now()],
])('keeps an alert firing and then ends it, with our clock %s', async (_, wrongByMs) => {
  const { alerts, firing } = await startAlertmanager();
  // A minute passes in 100 ms.
  const after = (delayMs, callback) => systemClock.after(Math.min(delayMs, 100), callback);
  const clock = { ...systemClock, wallMs: () => Date.now() + wrongByMs, after };
  const config = { ...readConfig(), alerts: alertSettings.parse(alerts) };
  const store = new Store(null, config.retention, clock);
  const dispatcher = new Dispatcher({ config, store, clock, log: createLog('silent') });
  onTestFinished(() => dispatcher.close().then(() => store.close()));
  dispatcher.start(PUBLIC_URL);

  const alert = alertOf(0, { serial: '\x1b[31m\ud800"', raised_at: new Date(clock.wallMs()).toISOString() });
  dispatcher.tell('raised', { chassis: 'rack', alert });
  await eventually(async () => expect(await firing()).toHaveLength(1));
  const [{ endsAt }] = await firing();
  await eventually(async () => expect(Date.parse((await firing())[0].endsAt)).toBeGreaterThan(Date.parse(endsAt)));
  dispatcher.tell('cleared', { chassis: 'rack', alert });
  await eventually(async () => expect(await firing()).toEqual([]));
  expect(dispatcher.receivers()).toMatchObject([{ delivered: 2, dropped: 0 }]);
});
