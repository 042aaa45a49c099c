import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { RECEIVER_FORMATS } from '../../../server/config/alert-settings.js';
import { readConfig } from '../../../server/config/config.js';
import { runCli } from '../../support/cli.js';
import { startReceiver } from '../../support/receivers.js';
import { eventually, serve } from '../../support/server.js';
import { tempDir, tempFile } from '../../support/temp.js';

const configFile = (config) => tempFile('config.json', JSON.stringify(config));

it('keeps what a receiver did not take through kill -9, shows that it waits, and shows no secret', async () => {
  const hook = Object.assign(await startReceiver(), { status: 503 });
  const url = `http://ops:s3cret%40x@${hook.host}/s3cret?key=s3cret`;
  const alerts = { public_url: 'https://ops.test/nvme/', receivers: [{ url, name: 'pager' }] };
  const webhook = { url, headers: { 'x-key': 's3cret' } };
  const config = { name: 'rack', log_level: 'debug', data_dir: tempDir(), webhook, alerts };
  const first = await serve(['sim:5'], { config });
  // The second attempts come a second after the alert, by when it is on the disk.
  await eventually(() => expect(hook.requests.length).toBeGreaterThanOrEqual(4));

  const paths = ['/healthz', '/metrics', '/api/v1/receivers', '/api/v1/server'];
  const answers = await Promise.all(paths.map((path) => first.request(path)));
  const [health, metrics, receivers] = answers;
  const failing = { failing_since: expect.any(String), last_error: 'status 503' };
  const { waiting } = receivers.json[0];
  expect(waiting).toBeGreaterThan(0);
  expect(receivers.json).toMatchObject(['webhook', 'pager'].map((name) => ({ name, waiting, ...failing })));
  expect(health.json).toEqual({ status: 'degraded', delivery: { waiting: 2 * waiting, ...failing } });
  expect(metrics.text).toContain(`nvme_receiver_waiting{receiver="pager",format="json"} ${waiting}`);
  expect(metrics.text).toContain('nvme_server_problem{source="webhook"} 1');
  await first.stop('SIGKILL');
  const stored = readdirSync(config.data_dir, { withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map(({ name }) => readFileSync(join(config.data_dir, name), 'latin1'));
  expect([...answers.map(({ text }) => text), first.output(), ...stored].join()).not.toContain('s3cret');

  hook.status = 200;
  const second = await serve(['sim:5'], { config });
  await eventually(async () => expect((await second.request('/healthz')).json).toEqual({ status: 'ok' }));
  const taken = hook.requests.filter(({ status, headers }) => status === 200 && headers['x-key']);
  const raised = (await second.api('/alerts')).alerts.map(({ id }) => id).reverse();
  expect(taken.map(({ body }) => JSON.parse(body))).toMatchObject(
    raised.map((id) => ({
      event: 'raised',
      chassis: 'rack',
      alert: { id },
      url: 'https://ops.test/nvme/drives/sim-5',
    })),
  );
  expect(taken[0].headers.authorization).toBe(`Basic ${btoa('ops:s3cret@x')}`);
});

describe('test-alert', () => {
  it('sends to every receiver, and says which failed', async () => {
    const [good, bad] = [await startReceiver(), Object.assign(await startReceiver(), { status: 404 })];
    const receivers = RECEIVER_FORMATS.map((format) => ({ format, url: `${good.url}/${format}` }));
    const file = configFile({ alerts: { receivers }, webhook: { url: `${bad.url}/s3cret` } });
    const { status, stdout, stderr } = await runCli(['test-alert', '--config', file]);
    expect([status, stdout.match(/delivered/g).length]).toEqual([1, 6]);
    expect(stdout).toMatch(/webhook +json +failed: status 404/);
    expect(stdout + stderr).not.toContain('s3cret');
    const reached = good.requests.filter(({ body }) => body.includes('test message')).map(({ path }) => path.slice(1));
    expect(reached.sort()).toEqual(['json', ...RECEIVER_FORMATS].sort());

    expect(await runCli(['test-alert', '--config', file, '--receiver', 'slack'])).toMatchObject({ status: 0 });
    expect([good.requests.length, bad.requests.length]).toEqual([8, 1]);
  });
});

it.each([
  [{ receivers: ['https://a.test/s3cret'] }, /receivers\[0\]: takes keys and values, not an address$/],
  [{ receivers: [{ url: 'a.test/s3cret' }] }, /url: takes an http:\/\/ or https:\/\/ address$/],
  [{ receivers: [{ url: 'https://a.test/', format: 'irc' }] }, /format: takes one of json, alertmanager/],
  [{ receivers: [{ url: 'https://a.test', format: 'ntfy' }] }, /url: takes the topic's address/],
  [{ receivers: [1, 2].map(() => ({ url: 'https://a.test/', name: 'a' })) }, /\[1\].name: another receiver/],
  [{ public_url: 'https://ops:s3cret@a.test/' }, /public_url: .* no user, password/],
])('refuses the alerts block %j', (alerts, message) => {
  expect(() => readConfig(configFile({ alerts }))).toThrow(message);
});
