import { Option } from 'commander';
import { namesOfFlags } from '../../../shared/layout/index.js';
import { CHANGE_FLAG } from '../../../shared/mi/health.js';
import { healthRows } from '../../../shared/present/health.js';
import { pairs } from '../../../shared/present/text.js';
import type { HealthOptions } from '../../requester/health.js';
import { driveVerb } from '../drive-verb.js';

const WAYS = { mctp: 'NVMe-MI health poll', 'basic-management': 'Basic Management', admin: 'SMART log' };

export const health = driveVerb<HealthOptions & { pollOnly?: boolean }>({
  examples: ['health sim:4', 'health i2c:3 --watch 5', 'health i2c:3,mux=0x70/2 --source basic-management -o json'],
  alters: 'maybe',
  ignoresFlash: true,
  options: (command) =>
    command
      .addOption(
        new Option('--source <way>', 'use only this way (default: MCTP, then Basic Management)').choices([
          'mctp',
          'basic-management',
        ]),
      )
      .option('--clear', 'clear the latched change flags once they are read')
      .option('--poll-only', 'send the health poll alone, and ask more only if it leaves doubt'),
  async run(drive, { source, clear, pollOnly }) {
    const reading = await drive.health({ source, clear, thorough: !pollOnly });
    const changed = reading.changed === null ? null : namesOfFlags(reading.changed, CHANGE_FLAG);
    const way = `${WAYS[reading.source]}${reading.checked ? '' : ', PEC not checked'}`;
    return {
      json: { ...reading, changed },
      text: () =>
        pairs([
          ...healthRows(reading),
          ...(changed ? [['Changed', changed.join(', ').replaceAll('_', ' ') || 'nothing'] as const] : []),
          ['Read by', way],
          ...(reading.unread ?? []).map((reason) => ['Not read', reason] as const),
          ...(reading.mctp_problem ? [['No MCTP', reading.mctp_problem] as const] : []),
        ]),
    };
  },
});
