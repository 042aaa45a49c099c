import { once } from 'node:events';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { jsonFile, scratch, startProgram, startServer } from './processes.js';

export const CHASSIS_DRIVES = 25;
export const SCRAPE_SECONDS = 30;

/** All that a real server exports for a chassis of FDP drives, of which one is worn out. */
async function realExposition() {
  const drives = Array.from({ length: CHASSIS_DRIVES }, (_, index) => ({
    serial: `SERIAL-${index}`,
    fdp: 'on',
    capacity_mib: 16,
    percent_used: index === 0 ? 95 : 3,
    workload: { kind: 'cache', hints: true, bytes_per_second: 50_000 },
  }));
  const { address, child } = await startServer('--name', 'CHASSIS', '--chassis', jsonFile('chassis.json', { drives }));
  await sleep(10_000);
  const text = await (await fetch(`${address}/metrics`)).text();
  child.kill();
  return text;
}

/** Plays every chassis from that text, with its own names, and a new reading at each scrape. */
async function startChassis() {
  const text = await realExposition();
  const server = createServer((request, response) => {
    const name = request.url.slice(1);
    const own = text.replaceAll('CHASSIS', name).replaceAll('SERIAL', name);
    response.end(own.replace(/^(nvme_last_poll_timestamp_seconds\S+) .*$/gm, `$1 ${Date.now() / 1000}`));
  });
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  return `127.0.0.1:${server.address().port}`;
}

const STORES = {
  prometheus: (config, folder, address) => [
    `--config.file=${config}`,
    `--storage.tsdb.path=${folder}`,
    `--web.listen-address=${address}`,
  ],
  'victoria-metrics': (config, folder, address) => [
    `-promscrape.config=${config}`,
    `-storageDataPath=${folder}`,
    `-httpListenAddr=${address}`,
  ],
};

async function drivesIn(url) {
  const answer = await fetch(`${url}/api/v1/query?query=count(nvme_drive_info)`).then((response) => response.json());
  return Number(answer.data.result[0]?.value[1]);
}

/** A real store with its default settings, once it has scraped this many drives. */
export async function startFleetStore(program, drives, address) {
  const target = await startChassis();
  const static_configs = Array.from({ length: drives / CHASSIS_DRIVES }, (_, index) => ({
    targets: [target],
    labels: { instance: `rack-${index}.example:8484`, __metrics_path__: `/rack-${index}` },
  }));
  const scrape_configs = [{ job_name: 'nvme-mi', scrape_interval: `${SCRAPE_SECONDS}s`, static_configs }];
  const config = jsonFile('scrape.json', { scrape_configs });
  const child = startProgram(program, STORES[program](config, join(scratch, `${program}-${drives}`), address));
  const url = `http://${address}`;
  while ((await drivesIn(url).catch(() => 0)) !== drives) {
    if (child.exitCode !== null) throw new Error(`${program} exited with ${child.exitCode}`);
    await sleep(2000);
  }
  return { url, child };
}
