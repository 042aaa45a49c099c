import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it, onTestFinished, vi } from 'vitest';
import { eventually, serve } from '../support/server.js';
import { expectReleasedNames, keysOf, RECORDING } from './pins.js';

const ANSWERS = `
  /session /server /drives /drives/sim-0 /drives/sim-3 /drives/sim-4 /drives/sim-1/history /drives/sim-1/events
  /drives/sim-1/history/export?format=json /drives/sim-1/events/export?format=json /known-drives /alerts /buses
  /buses/sim:0/transactions /drives/sim-4/check /simulator/drives/sim-0 /simulator/drives/sim-0/media /drives/none`
  .trim()
  .split(/\s+/);

/** These are null, or a number, by the moment at which they are read. */
const FLEETING = /(waf_interval|_per_second|age_ms)(:number)$/;

async function startWebhook() {
  const posted = [];
  const hook = createServer(async (request, response) => (posted.push(await json(request)), response.end()));
  await once(hook.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => hook.close().closeAllConnections());
  return { posted, url: `http://127.0.0.1:${hook.address().port}` };
}

function routesOf({ paths }) {
  const operations = Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, { parameters = [] }]) => [
      `route ${method} ${path}`,
      ['(exists)', ...parameters.map(({ name }) => name)],
    ]),
  );
  return Object.fromEntries(operations);
}

/** Each series with the names of its labels, which must stay exactly these: a join on them would break otherwise. */
function seriesOf(metrics) {
  const samples = metrics.split('\n').filter((line) => line.startsWith('nvme'));
  return samples.map((line) => {
    const labels = line.match(/(?<=[{,])\w+(?==")/g) ?? [];
    return `${/^\w+/.exec(line)[0]}{${labels.sort()}}`;
  });
}

/** Follows every link from the service root. */
async function redfishOf(request) {
  const found = {};
  const paths = new Set(['/redfish/v1']);
  for (const path of paths) {
    const { text, json } = await request(path);
    found[path] = keysOf(json);
    for (const [, link] of text.matchAll(/"@odata\.id":"([^"#]+)"/g)) if (!/sim-[123]/.test(link)) paths.add(link);
  }
  return found;
}

it('keeps every route, event, series and Redfish resource, with their keys', async () => {
  const webhook = await startWebhook();
  const drives = [0, 1, 2, 3, 4, 5].map((index) => ({ target: `sim:${index}` }));
  const config = { name: 'rack', drives, interval_seconds: 0.5, webhook: { url: webhook.url } };
  const { api, request, connect, steer } = await serve([], { config });
  const socket = await connect();
  const events = {};
  socket.onAny((name, ...values) => {
    const subject = `event ${name}`;
    events[subject] = [...new Set([...(events[subject] ?? []), ...keysOf(values.at(-1))])];
  });
  await socket.emitWithAck('watch', { drives: ['sim-1'], bus: 'sim:0' });
  await eventually(async () => expect((await api('/drives/sim-1/history')).samples.length).toBeGreaterThan(1));

  await steer('sim-2', { faults: { not_functional: true } });
  await api('/drives/sim-4/check', { body: {} });
  const outcome = await api('/drives/sim-0/commands', { body: { type: 'mi', opcode: 1 } });

  async function survey() {
    const { faults } = await api('/simulator/drives/sim-0');
    const found = {
      ...routesOf(await api('/openapi.json')),
      ...(await redfishOf(request)),
      ...events,
      series: seriesOf((await request('/metrics')).text),
      columns: (await request('/api/v1/drives/sim-1/history/export')).text.split('\r\n')[0].split(','),
      faults: faults.map(({ name }) => name),
      command: keysOf(outcome),
      webhook: keysOf(webhook.posted),
      '/healthz': keysOf((await request('/healthz')).json),
    };
    for (const path of ANSWERS) found[path] = keysOf(await api(path));
    const steady = ([subject, names]) => [subject, names.filter((name) => !FLEETING.test(name))];
    return Object.fromEntries(Object.entries(found).map(steady));
  }

  // Time for all that is read once.
  if (RECORDING) await sleep(20_000);
  await vi.waitFor(async () => expectReleasedNames('server', await survey()), { timeout: 90_000, interval: 1000 });
});
