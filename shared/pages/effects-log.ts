import { LOG_ID } from '../nvme/admin.js';
import { commandEffectsLog, EFFECT } from '../nvme/effects.js';
import { LPA } from '../nvme/identify-controller.js';
import { ADMIN_NAMES, IO_NAMES } from '../present/nvme-cli.js';
import { HIDE_UNSUPPORTED } from '../present/structure.js';
import { attribute } from './needs.js';
import { logPage } from './page.js';

/** With nvme-cli's keys. */
function supportedByName(prefix: string, effects: (number | null)[], names: Readonly<Record<number, string>>): object {
  const entries = effects.map(
    (effect, opcode) => [`${prefix}_${opcode} (${names[opcode] ?? 'Unknown'})`, effect] as const,
  );
  return Object.fromEntries(entries.filter(([, effect]) => (effect ?? 0) & EFFECT.supported));
}

export const effectsLogPage = logPage({
  name: 'effects-log',
  layout: commandEffectsLog,
  lid: LOG_ID.commandEffects,
  scope: 'controller',
  zeroFilled: true,
  needs: attribute('lpa', LPA.commandEffects, 'has no log of commands and effects (LPA bit 1)'),
  verb: {
    takes: 'command-set',
    synonyms: { '-c': '--csi' },
    summary: 'Read the commands supported and their effects',
    examples: ['effects-log sim:3', 'effects-log sim:3 -o json'],
  },
  show: {
    ...HIDE_UNSUPPORTED,
    json: ({ acs, iocs }) => ({
      admin_cmd_set: acs && supportedByName('ACS', acs, ADMIN_NAMES),
      io_cmd_set: iocs && supportedByName('IOCS', iocs, IO_NAMES),
    }),
  },
});
