import { UsageError } from '../../../shared/errors.js';
import { table } from '../../../shared/present/text.js';
import { receiversOf } from '../../config/alert-settings.js';
import type { ReceiverSettings } from '../../config/alert-settings.js';
import { readConfig } from '../../config/config.js';
import type { Config } from '../../config/config.js';
import { reachableUrl } from '../../delivery/links.js';
import { tryReceiver } from '../../delivery/trial.js';
import { systemClock as clock } from '../../system-clock.js';
import { addExamples, outputOption } from '../options.js';
import type { Verb } from '../registry.js';
import { EXIT } from '../terminal.js';

interface Flags {
  config: string;
  receiver?: string;
}

function publicUrlOf({ alerts, http }: Config): string {
  const host = http.host.includes(':') ? `[${http.host}]` : http.host;
  const listening = `${http.tls ? 'https' : 'http'}://${host}:${http.port}${http.base_path}`;
  return alerts.public_url ?? reachableUrl(listening, http.allowed_hosts);
}

function chosenOf(config: Config, flags: Flags): ReceiverSettings[] {
  const all = receiversOf(config);
  if (all.length === 0)
    throw new UsageError('bad-option', `${flags.config} names no receiver`, 'Add alerts.receivers or webhook to it');
  const chosen = all.filter(({ name }) => name === (flags.receiver ?? name));
  if (chosen.length > 0) return chosen;
  const names = all.map(({ name }) => name).join(', ');
  throw new UsageError('bad-option', `${flags.config} has no receiver of that name`, `It has ${names}`);
}

export const testAlert: Verb = (command, terminal) => {
  command
    .requiredOption('--config <file>', "the server's configuration")
    .option('--receiver <name>', 'only this one (default: all)')
    .addOption(outputOption())
    .action(async (flags: Flags) => {
      const config = readConfig(flags.config);
      const options = { chassis: config.name, publicUrl: publicUrlOf(config), clock };
      const receivers = await Promise.all(
        chosenOf(config, flags).map(async (receiver) => {
          const error = await tryReceiver(receiver, options);
          return { name: receiver.name, format: receiver.format, delivered: error === null, error };
        }),
      );
      if (receivers.some(({ delivered }) => !delivered)) terminal.exitStatus = EXIT.failed;
      const rows = receivers.map(({ name, format, error }) => [name, format, error ? `failed: ${error}` : 'delivered']);
      await terminal.print({ json: { receivers }, text: () => table(['Receiver', 'Format', 'Result'], rows) });
    });
  addExamples(
    command,
    'test-alert --config /etc/nvme-mi/config.yaml',
    'test-alert --config config.yaml --receiver slack',
  );
};
