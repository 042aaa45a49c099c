import { from } from './registry.js';
import type { VerbRow } from './registry.js';

/** Every verb, under its heading in `nvme-mi --help`. */
export const VERBS: Readonly<Record<string, readonly VerbRow[]>> = {
  Monitor: [],

  Bench: [],

  Simulator: [],

  Shell: [
    ...from(() => import('./verbs/completion.js'), {
      completion: ['completion', 'Print a completion script for bash, zsh or fish'],
    }),
  ],
};
