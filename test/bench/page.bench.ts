import { setTimeout as sleep } from 'node:timers/promises';
import { launchChromium } from '../support/chromium.js';
import { lacks } from '../support/tools.js';
import { percentile } from './measure.js';
import { startLargeServer, startServer } from './processes.js';

/** A busy page makes up to 2 MB of garbage between a collection and its reading, so the lowest of many counts. */
async function liveMegabytes(session) {
  let lowest = Infinity;
  for (let reading = 0; reading < 20; reading++) {
    await session.send('HeapProfiler.collectGarbage');
    lowest = Math.min(lowest, (await session.send('Runtime.getHeapUsage')).usedSize / 1e6);
  }
  return lowest;
}

/** A chart holds at most 2,000 samples and the inspector 200 exchanges, so the heap is compared once both are full. */
async function memoryRows(browser) {
  const { address, child } = await startServer('sim:4', 'sim:1', '--interval', '0.05');
  const paths = ['/', '/drives/sim-4', '/inspector?drive=sim-1'];
  const heaps = [];
  for (const path of paths) {
    const page = await browser.newPage();
    await page.goto(address + path);
    const session = await page.context().newCDPSession(page);
    heaps.push(() => liveMegabytes(session));
  }
  const after = (seconds) => sleep(1000 * seconds).then(() => Promise.all(heaps.map((heap) => heap())));
  const [first, second] = [await after(90), await after(120)];
  child.kill();
  for (const context of browser.contexts()) await context.close();
  return paths.map((path, index) => ({
    name: `Heap of ${path} after 2,400 more samples`,
    measured: second[index] / first[index],
    atMost: 1.1,
    detail: `${first[index].toFixed(1)} MB, then ${second[index].toFixed(1)} MB`,
  }));
}

async function smoothnessRow(browser) {
  const { address } = await startLargeServer(256);
  const page = await browser.newPage();
  await page.goto(address);
  await sleep(10_000);
  const gaps = await page.evaluate(`new Promise((done) => {
    const times = [];
    const frame = (time) => {
      scrollBy(0, 20);
      if (times.push(time) < 600) requestAnimationFrame(frame);
      else done(times.slice(1).map((later, index) => later - times[index]));
    };
    requestAnimationFrame(frame);
  })`);
  return {
    name: 'Frame time at p95, scrolling 256 live drives without a GPU',
    measured: percentile(gaps, 0.95),
    atMost: 50,
    unit: 'ms',
    detail: `median ${percentile(gaps, 0.5).toFixed(1)} ms`,
  };
}

export default async () => {
  if (lacks('chromium')) return [{ name: 'The dashboard', skipped: 'it needs chromium' }];
  const browser = await launchChromium();
  const rows = [...(await memoryRows(browser)), await smoothnessRow(browser)];
  await browser.close();
  return rows;
};
