import { startProcess } from './cli.js';
import { tempDir, tempFile } from './temp.js';

/** Starts Prometheus on loopback, scraping these servers. */
export async function startPrometheus(servers) {
  const scrape_configs = [
    {
      job_name: 'nvme-mi',
      scrape_interval: '1s',
      static_configs: [{ targets: servers.map(({ url }) => new URL(url).host) }],
    },
  ];
  const flags = [
    `--config.file=${tempFile('prometheus.yaml', JSON.stringify({ scrape_configs }))}`,
    `--storage.tsdb.path=${tempDir()}`,
    '--web.listen-address=127.0.0.1:0',
  ];
  const child = await startProcess('prometheus', flags, /"Listening on" address=(\S+)/);
  return { ...child, url: `http://${child.match[1]}` };
}
