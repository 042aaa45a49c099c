/** For `node --import`. At SIGUSR2 it prints the longest that the event loop was held, by the clock and in processor time. */
import { subscribe } from 'node:diagnostics_channel';
import { readFileSync } from 'node:fs';
import { isMainThread } from 'node:worker_threads';

const now = () => ({
  clockMs: performance.now(),
  cpuMs: Number.parseFloat(readFileSync('/proc/thread-self/schedstat', 'utf8')) / 1e6,
});
const longest = { clockMs: 0, cpuMs: 0 };
let last = null;

function tick() {
  const present = now();
  for (const key of last ? Object.keys(longest) : []) longest[key] = Math.max(longest[key], present[key] - last[key]);
  last = present;
}

if (isMainThread) {
  // From the first request that it makes. Before that it only loads its code, and does not listen yet.
  subscribe('http.client.request.start', () => {
    if (last) return;
    tick();
    setInterval(tick, 10).unref();
  });
  process.on('SIGUSR2', () => console.log(JSON.stringify(longest)));
}
