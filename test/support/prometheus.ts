import { startProcess } from './cli.js';
import { freeAddress } from './free-address.js';
import { tempDir, tempFile } from './temp.js';

function scrapeConfig(servers) {
  const scrape_configs = [
    {
      job_name: 'nvme-mi',
      scrape_interval: '1s',
      static_configs: [{ targets: servers.map(({ url }) => new URL(url).host) }],
    },
  ];
  return tempFile('prometheus.yaml', JSON.stringify({ scrape_configs }));
}

/** Starts Prometheus on loopback, scraping these servers. */
export async function startPrometheus(servers, folder = tempDir()) {
  const flags = [
    `--config.file=${scrapeConfig(servers)}`,
    `--storage.tsdb.path=${folder}`,
    '--web.listen-address=127.0.0.1:0',
  ];
  const child = await startProcess('prometheus', flags, /"Listening on" address=(\S+)/);
  return { ...child, url: `http://${child.match[1]}` };
}

/** The same with VictoriaMetrics, which by default hides the newest 30 s from queries. */
export async function startVictoriaMetrics(servers) {
  const address = await freeAddress();
  const flags = [
    `-promscrape.config=${scrapeConfig(servers)}`,
    `-storageDataPath=${tempDir()}`,
    `-httpListenAddr=${address}`,
    '-search.latencyOffset=2s',
  ];
  const child = await startProcess('victoria-metrics', flags, /starting http server/);
  return { ...child, url: `http://${address}` };
}
