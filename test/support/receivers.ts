import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { alertSettings } from '../../server/config/alert-settings.js';

export const PUBLIC_URL = 'http://bmc.test:8484/nvme';

export const alertOf = (index, own = {}) => ({
  ...{ id: index + 1, drive_id: `bay-${index}`, identity: `fffe-SN${index}x`, serial: `SN${index}x`, model: 'Model' },
  ...{ kind: 'wear', severity: 'warning', reason: '93 % of the rated life is used' },
  ...{ raised_at: '2026-01-01T00:00:00.000Z', cleared_at: null, acknowledged_at: null },
  ...own,
});

/** The `alerts` block with a receiver for each format, at http://FORMAT.test/. */
export const receiversFor = (...formats) =>
  alertSettings.parse({ receivers: formats.map((format) => ({ format, url: `http://${format}.test/hook` })) });

/** Stands in for the network in virtual time. `answer(request)` gives a status, an answer, or an error to throw. */
export function fakeNetwork(clock) {
  const network = {
    requests: [],
    answer: (_request) => 200,
    to: (host) => network.requests.filter((request) => request.host === host),
    takenBy: (host) => network.to(host).filter(({ status }) => status === 200),
    /** As `raised wear`, for a receiver of JSON. */
    told: (host = 'json') => network.takenBy(host).map(({ json }) => `${json.event} ${json.alert.kind}`),
    async post(url, { headers, body }) {
      const json = /json/.test(headers['content-type']) ? JSON.parse(body) : null;
      const request = { host: new URL(url).hostname.split('.')[0], atMs: clock.nowMs(), headers, body, json };
      network.requests.push(request);
      const given = await network.answer(request);
      if (given instanceof Error) throw given;
      const answer = { headers: {}, text: '', ...(typeof given === 'number' ? { status: given } : given) };
      Object.assign(request, { status: answer.status });
      return answer;
    },
  };
  return network;
}

/** A real receiver on loopback, which answers with its `status` unless given a `handle`. */
export async function startReceiver(handle = undefined) {
  const receiver = { status: 200, requests: [], host: '', url: '' };
  const server = createServer(async (request, response) => {
    const { status } = receiver;
    receiver.requests.push({ path: request.url, headers: request.headers, body: await text(request), status });
    if (handle) return handle(response);
    response.writeHead(status).end(`You asked for ${request.url}`);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  const host = `127.0.0.1:${server.address().port}`;
  return Object.assign(receiver, { host, url: `http://${host}` });
}
