import { setTimeout as sleep } from 'node:timers/promises';
import { io } from 'socket.io-client';
import { percentile } from './measure.js';
import { startServer } from './processes.js';

/** From the moment that the server has a reading to the moment that each of 50 clients has decoded it. */
export default async () => {
  const { address } = await startServer('--interval', '0.2');
  let delays = [];
  for (let client = 0; client < 50; client++) {
    const latest = new Map();
    io(address, { transports: ['websocket'], forceNew: true }).on('drive', ({ id, updated_at }) => {
      if (latest.get(id) !== updated_at) delays.push(Date.now() - Date.parse(updated_at));
      latest.set(id, updated_at);
    });
  }
  await sleep(3000);
  delays = [];
  await sleep(15_000);
  return [
    {
      name: 'Sample to client at p99, with 50 clients',
      measured: percentile(delays, 0.99),
      atMost: 100,
      unit: 'ms',
      detail: `${delays.length} deliveries; median ${percentile(delays, 0.5)} ms`,
    },
  ];
};
