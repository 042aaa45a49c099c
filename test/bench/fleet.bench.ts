import { once } from 'node:events';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { io } from 'socket.io-client';
import { launchChromium } from '../support/chromium.js';
import { freeAddress } from '../support/free-address.js';
import { lacks } from '../support/tools.js';
import { SCRAPE_SECONDS, startFleetStore } from './fleet-store.js';
import { start, usageOf } from './processes.js';

const [SMALL, LARGE] = [2500, 10_000];
const WATCHED_SECONDS = 2 * SCRAPE_SECONDS;
const PROBE = ['--import', join(import.meta.dirname, 'loop-probe.js')];

/** What a program written for version 0.1 does: it takes the whole list, and every change to it. */
async function useWholeList(address, drives) {
  const socket = io(address, { transports: ['websocket'] });
  const seen = new Set();
  socket.on('drive', ({ id }) => seen.add(id));
  for (const untilMs = Date.now() + 1000 * WATCHED_SECONDS; Date.now() < untilMs; await sleep(10_000)) {
    const all = await (await fetch(`${address}/api/v1/drives`)).json();
    const read = all.filter(({ fdp, temperature_celsius }) => fdp && temperature_celsius !== null).length;
    if (read !== drives) throw new Error(`${read} of ${drives} drives have figures`);
    await (await fetch(`${address}/api/v1/drives?q=rack-7&sort=temperature&limit=100`)).json();
  }
  socket.close();
  if (seen.size !== drives) throw new Error(`socket.io gave ${seen.size} of ${drives} drives`);
}

export async function measure(browser, store, drives) {
  const page = await browser.newPage();
  const storeAtStart = usageOf(store.child);
  const startMs = performance.now();
  const { child, address } = await start(['serve', '--port', '0', '--fleet', store.url], /Open (\S+)/, PROBE);
  await page.goto(address);
  await page.locator('[data-drive]', { hasText: '°C' }).first().waitFor({ timeout: 120_000 });
  const firstPageSeconds = (performance.now() - startMs) / 1000;
  const first = usageOf(child);

  const storeBefore = usageOf(store.child);
  const firstStoreSeconds = storeBefore.cpuSeconds - storeAtStart.cpuSeconds;
  await useWholeList(address, drives);
  const storeCores = (usageOf(store.child).cpuSeconds - storeBefore.cpuSeconds) / WATCHED_SECONDS;
  child.kill('SIGUSR2');
  const held = JSON.parse(String(await once(child.stdout, 'data')));
  const usage = usageOf(child);
  child.kill();
  await page.close();
  return { firstPageSeconds, firstCpuSeconds: first.cpuSeconds, firstStoreSeconds, storeCores, held, ...usage };
}

async function measureIn(browser, program, drives) {
  const store = await startFleetStore(program, drives, await freeAddress());
  const figures = await measure(browser, store, drives);
  store.child.kill('SIGKILL');
  return figures;
}

function rowsOf(program, { firstPageSeconds, firstCpuSeconds, firstStoreSeconds, peakMegabytes, held, storeCores }) {
  return [
    {
      name: `First page of 10,000 drives in ${program}`,
      measured: firstPageSeconds,
      atMost: 5,
      unit: 's',
      detail: `Processor time: ${firstCpuSeconds.toFixed(1)} s in the server, ${firstStoreSeconds.toFixed(1)} s in the store. Later the store takes ${storeCores.toFixed(2)} cores`,
    },
    { name: 'Peak resident memory', measured: peakMegabytes, atMost: 400, unit: 'MB' },
    {
      name: 'Longest hold of the event loop',
      measured: held.clockMs,
      atMost: 400,
      unit: 'ms',
      detail: `${held.cpuMs.toFixed(0)} ms in processor time`,
    },
  ];
}

export default async () => {
  if (lacks('prometheus', 'victoria-metrics', 'chromium'))
    return [{ name: 'A fleet', skipped: 'it needs prometheus, victoria-metrics and chromium' }];
  const browser = await launchChromium();
  const small = await measureIn(browser, 'prometheus', SMALL);
  const large = await measureIn(browser, 'prometheus', LARGE);
  const other = await measureIn(browser, 'victoria-metrics', LARGE);
  await browser.close();
  return [
    ...rowsOf('Prometheus', large),
    { name: 'Processor for 4 times the drives', measured: large.cpuSeconds / small.cpuSeconds, atMost: 4 },
    { name: 'Memory for 4 times the drives', measured: large.peakMegabytes / small.peakMegabytes, atMost: 4 },
    ...rowsOf('VictoriaMetrics', other),
  ];
};
