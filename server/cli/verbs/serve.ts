import { setFlagsFromString } from 'node:v8';
import { InvalidArgumentError } from 'commander';
import { UsageError } from '../../../shared/errors.js';
import { readConfig } from '../../config/config.js';
import type { Config } from '../../config/config.js';
import { BASE_PATH_RULE, basePathOf } from '../../config/http-settings.js';
import { createLog } from '../../log.js';
import { checkConfig, startServer } from '../../serve.js';
import { addExamples, decimal, integer } from '../options.js';
import type { Verb } from '../registry.js';
import { reloadOnHangUp } from '../reload.js';
import { aborted } from '../terminal.js';
import type { Terminal } from '../terminal.js';

interface Flags {
  config?: string;
  checkConfig?: boolean;
  basePath?: string;
  host?: string;
  port?: number;
  dataDir?: string;
  interval?: number;
  local?: boolean;
  name?: string;
  fleet?: string;
  tokenFile?: string;
  tlsCert?: string;
  tlsKey?: string;
  allowWrite?: boolean;
  chassis?: string;
  workload: boolean;
}

function webAddress(text: string): string {
  if (/^https?:\/\//i.test(text) && URL.canParse(text)) return text;
  throw new InvalidArgumentError('It must be an http:// or https:// address.');
}

function basePath(text: string): string {
  const path = basePathOf(text);
  if (path === null) throw new InvalidArgumentError(`It must be ${BASE_PATH_RULE}`);
  return path;
}

/** Flags come before the file, and targets join its slots. */
function configOf(targets: readonly string[], flags: Flags): Config {
  const file = readConfig(flags.config);
  const { tlsCert: cert_file, tlsKey: key_file } = flags;
  if (Boolean(cert_file) !== Boolean(key_file))
    throw new UsageError('bad-option', '--tls-cert and --tls-key go together');
  const config = {
    ...file,
    slots: [...file.slots, ...targets.map((target) => ({ target }))],
    name: flags.name ?? file.name,
    interval_seconds: flags.interval ?? file.interval_seconds,
    in_band_interval_seconds: flags.interval ?? file.in_band_interval_seconds,
    local: flags.local ?? file.local,
    data_dir: flags.dataDir ?? file.data_dir,
    fleet: flags.fleet ?? file.fleet,
    allow_write: flags.allowWrite ?? file.allow_write,
    simulator: {
      chassis: flags.chassis ?? file.simulator.chassis,
      workload: flags.workload && file.simulator.workload,
    },
    http: {
      ...file.http,
      host: flags.host ?? file.http.host,
      port: flags.port ?? file.http.port,
      base_path: flags.basePath ?? file.http.base_path,
      token_file: flags.tokenFile ?? file.http.token_file,
      tls: cert_file && key_file ? { cert_file, key_file } : file.http.tls,
    },
  };
  if (flags.config && config.slots.length === 0 && !config.local && !config.fleet && !config.simulator.chassis) {
    throw new UsageError(
      'no-drives',
      `${flags.config} lists no drive`,
      'Add drives or buses to it, or name targets on the command line, such as sim:0',
    );
  }
  return config;
}

async function check(config: Config, path: string | undefined, terminal: Terminal): Promise<void> {
  const { length } = await checkConfig(config);
  const slots = `${length} ${length === 1 ? 'slot' : 'slots'}${config.local ? ' besides those that are found' : ''}`;
  await terminal.lines([`${path ?? 'The configuration'} is valid: ${config.fleet ? 'a fleet' : slots}.`]);
}

async function run(read: () => Config, flags: Flags, terminal: Terminal, signal: AbortSignal): Promise<void> {
  const config = read();
  // V8 would let the heap grow to four times what is live before it collects. A BMC has no such memory to spare.
  setFlagsFromString('--heap-growing-percent=50');
  const log = createLog(config.log_level, terminal.host.stderr);
  const starting = startServer(config, log);
  const stopReloading = reloadOnHangUp({ host: terminal.host, starting, read: flags.config ? read : null, log });
  const server = await starting;
  try {
    await terminal.lines([`nvme-mi is watching ${server.description}.`, `Open ${server.url}`]);
    await aborted(signal);
    log.info('Stopping');
  } finally {
    stopReloading();
    await server.close();
  }
}

export const serve: Verb = (command, terminal) => {
  command
    .argument('[targets...]', 'the drives to watch (default: a simulated chassis)')
    .option('--config <file>', 'YAML or JSON: slots, thresholds, receivers of alerts and more')
    .option('--check-config', 'look for mistakes in the file and flags, and exit; it opens no link, port or history')
    .option('--local', 'watch the drives that `nvme-mi list` finds, also those that come later')
    .option('--host <address>', 'where to listen; any but loopback needs a token (default: 127.0.0.1)')
    .option('--port <port>', '0 takes any that is free (default: 8484)', integer(0, 0xffff))
    .option('--base-path <path>', 'serve under this path, for a reverse proxy that leaves it in the URL', basePath)
    .option(
      '--data-dir <folder>',
      'where history is kept (default: ~/.local/state/nvme-mi, or memory for a simulated chassis)',
    )
    .option(
      '--interval <seconds>',
      'between two refreshes of a drive (default: 2, and 30 in band)',
      decimal(0.05, 86_400),
    )
    .option('--name <name>', "of this chassis (default: the machine's)")
    .option('--fleet <url>', 'serve every chassis that this Prometheus or VictoriaMetrics scrapes', webAddress)
    .option('--token-file <file>', 'require this token; NVME_MI_TOKEN does the same')
    .option('--tls-cert <file>', 'serve HTTPS with this certificate')
    .option('--tls-key <file>', 'and this key')
    .option('--allow-write', 'let the inspector send commands that alter a real drive')
    .option('--chassis <file>', 'a YAML file that describes the simulated drives')
    .option('--no-workload', 'start every simulated drive idle, with nothing written')
    .action((targets: string[], flags: Flags) => {
      const read = (): Config => configOf(targets, flags);
      if (flags.checkConfig) return check(read(), flags.config, terminal);
      return terminal.interruptible((signal) => run(read, flags, terminal, signal));
    });
  addExamples(
    command,
    'serve',
    'serve --local',
    'serve i2c:3 i2c:4,mux=0x70/2 --interval 5',
    'serve --config /etc/nvme-mi/config.yaml',
    'serve --config /etc/nvme-mi/config.yaml --check-config',
    'serve --fleet http://localhost:9090',
  );
};
