import { execFileSync } from 'node:child_process';
import { describe, expect, it } from 'vitest';
import { readHistoryPages } from '../../../server/fleet/history.js';
import { Prometheus } from '../../../server/fleet/prometheus.js';
import { startPrometheus, startVictoriaMetrics } from '../../support/prometheus.js';
import { eventually } from '../../support/server.js';
import { tempDir, tempFile } from '../../support/temp.js';
import { lacks } from '../../support/tools.js';

const DRIVE = { instance: 'a:1', slot: 's', serial: 'S' };
const NOW_SECONDS = Math.floor(Date.now() / 1000);
/** 4,500 scrapes 5 s apart, with a minute missing after the first 3,000. */
const TIMES = Array.from({ length: 4500 }, (_, at) => NOW_SECONDS - 30_000 + 5 * at + (at < 3000 ? 0 : 60));
const METRICS = {
  nvme_last_poll_timestamp_seconds: (seconds) => seconds,
  nvme_life_used_ratio: () => 0.5,
  nvme_written_bytes_total: (seconds) => 512_000 * (seconds - TIMES[0]),
};

function exposition(unitsPerSecond) {
  const lines = Object.entries(METRICS).flatMap(([name, valueAt]) =>
    TIMES.map(
      (seconds) => `${name}{instance="a:1",slot="s",serial="S"} ${valueAt(seconds)} ${seconds * unitsPerSecond}`,
    ),
  );
  return `${lines.join('\n')}\n`;
}

function filledPrometheus() {
  const folder = tempDir();
  const file = tempFile('past.txt', `${exposition(1)}# EOF\n`);
  execFileSync('promtool', ['tsdb', 'create-blocks-from', 'openmetrics', '--max-block-duration=100h', file, folder]);
  return startPrometheus([], folder);
}

async function filledVictoriaMetrics() {
  const store = await startVictoriaMetrics([]);
  await eventually(() => fetch(`${store.url}/api/v1/import/prometheus`, { method: 'POST', body: exposition(1000) }));
  return store;
}

describe.each([
  ['prometheus', filledPrometheus],
  ['victoria-metrics', filledVictoriaMetrics],
])('an export from %s', (tool, startStore) => {
  it.skipIf(lacks(tool, 'promtool'))('has each scrape of five years once, in pages, with rates and gaps', async () => {
    const store = new Prometheus((await startStore()).url);
    await eventually(async () => {
      const pages = [];
      const toMs = Date.now();
      for await (const page of readHistoryPages(store, DRIVE, toMs - 1830 * 86_400_000, toMs)) pages.push(page);
      const samples = pages.flat();
      expect(samples.map(({ at }) => Date.parse(at) / 1000)).toEqual(TIMES);
      expect(Math.max(...pages.map(({ length }) => length))).toBeLessThanOrEqual(2000);
      expect(samples.flatMap(({ gap_before }, at) => (gap_before ? [at] : []))).toEqual([0, 3000]);
      expect(new Set(samples.slice(1).map((sample) => sample.write_bytes_per_second))).toEqual(new Set([512_000]));
    });
  });
});
