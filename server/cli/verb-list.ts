import { from } from './registry.js';
import type { VerbRow } from './registry.js';

/** Every verb, under its heading in `nvme-mi --help`. */
export const VERBS: Readonly<Record<string, readonly VerbRow[]>> = {
  Monitor: [],

  Bench: [],

  Simulator: from(() => import('./verbs/sim.js'), {
    sim: ['sim', 'Serve simulated drives to other programs and machines'],
    simExec: ['sim exec', 'Run a program whose device calls reach simulated drives'],
    simWaf: ['sim waf', 'Measure write amplification with and without placement hints'],
  }),

  Shell: [
    ...from(() => import('./verbs/completion.js'), {
      completion: ['completion', 'Print a completion script for bash, zsh or fish'],
    }),
  ],
};
