import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { expect, it, onTestFinished, vi } from 'vitest';
import { VirtualClock } from '../../../firmware-sim/index.js';
import { Webhook } from '../../../server/monitor/webhook.js';

async function deliveries(statuses) {
  const received = [];
  const server = createServer(async (request, response) => {
    received.push({ ...(await json(request)), key: request.headers['x-key'] });
    response.writeHead(statuses.shift() ?? 200).end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const clock = new VirtualClock({ autoAdvance: true });
  const log = { error: vi.fn() };
  const webhook = new Webhook(
    { url: `http://127.0.0.1:${server.address().port}/`, headers: { 'x-key': 'k' } },
    clock,
    log,
  );
  onTestFinished(() => (webhook.close(), server.close().closeAllConnections()));
  webhook.send({ n: 1 });
  webhook.send({ n: 2 });
  await vi.waitUntil(() => received.at(-1)?.n === 2, { timeout: 60_000 });
  return { received, log, waitedMs: clock.nowMs() };
}

it('tries again, waiting longer each time, and keeps the order', async () => {
  const { received, waitedMs } = await deliveries([503, 429]);
  expect([received, waitedMs]).toEqual([[1, 1, 1, 2].map((n) => ({ n, key: 'k' })), 3000]);
});

it.each([
  [[400], 1],
  [new Array(10).fill(500), 10],
])('gives an alert up after %j, and logs that', async (statuses, attempts) => {
  const { received, log } = await deliveries(statuses);
  expect(received).toHaveLength(attempts + 1);
  expect(log.error).toHaveBeenCalledExactlyOnceWith(
    { body: '{"n":1}', attempts },
    expect.stringContaining('not delivered'),
  );
});
