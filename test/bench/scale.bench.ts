import { setTimeout as sleep } from 'node:timers/promises';
import { startLargeServer, usageOf } from './processes.js';

const [WARM_SECONDS, MEASURED_SECONDS] = [15, 60];

async function watching(count) {
  const { child, address, stop } = await startLargeServer(count);
  await sleep(1000 * WARM_SECONDS);
  const [before, fromMs] = [usageOf(child), Date.now()];
  await sleep(1000 * MEASURED_SECONDS);
  const [after, toMs] = [usageOf(child), Date.now()];

  let samples = 0;
  for (const { id } of await (await fetch(`${address}/api/v1/drives`)).json()) {
    const history = await (await fetch(`${address}/api/v1/drives/${id}/history?from=${fromMs}&to=${toMs}`)).json();
    samples += history.samples.filter(({ hbmw }) => hbmw !== null).length;
  }
  stop();
  const seconds = (toMs - fromMs) / 1000;
  return {
    cores: (after.cpuSeconds - before.cpuSeconds) / seconds,
    megabytes: after.peakMegabytes,
    rate: samples / count / seconds,
  };
}

export default async () => {
  const [small, large] = [await watching(64), await watching(256)];
  return [
    { name: 'Refreshes stored for each of 256 drives', measured: large.rate, atLeast: 0.99, unit: 'a second' },
    { name: 'Processor for 256 drives', measured: large.cores, atMost: 0.5, unit: 'cores' },
    { name: 'Peak resident memory for 256 drives', measured: large.megabytes, atMost: 200, unit: 'MB' },
    {
      name: 'Processor for 4 times the drives',
      measured: large.cores / small.cores,
      atMost: 4,
      detail: `${small.cores.toFixed(3)} cores for 64`,
    },
    {
      name: 'Memory for 4 times the drives',
      measured: large.megabytes / small.megabytes,
      atMost: 4,
      detail: `${small.megabytes.toFixed(0)} MB for 64`,
    },
  ];
};
