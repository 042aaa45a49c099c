import type { Command } from 'commander';
import type { Terminal } from './terminal.js';

/** Adds a verb's arguments, options, examples and action to its command. It does nothing else until the action runs. */
export type Verb = (command: Command, terminal: Terminal, withEveryVerb: () => Promise<Command>) => void;

export interface VerbRow {
  /** The words that are typed: `health`, `fdp stats`. */
  name: string;
  summary: string;
  /** Absent from a row that only groups others. */
  load?: () => Promise<Verb>;
}

/** The rows for verbs that one module exports by name. The module is loaded only when one of them runs. */
export function from<Name extends string>(
  load: () => Promise<Record<NoInfer<Name>, Verb>>,
  verbs: Record<Name, readonly [name: string, summary: string]>,
): VerbRow[] {
  return (Object.keys(verbs) as Name[]).map((key) => ({
    name: verbs[key][0],
    summary: verbs[key][1],
    load: async () => (await load())[key],
  }));
}
