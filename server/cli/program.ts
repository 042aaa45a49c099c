import { Command } from 'commander';
import { KINDS } from '../link/target.js';
import { packageVersion } from '../package-root.js';
import type { VerbRow } from './registry.js';
import type { Terminal } from './terminal.js';
import { VERBS } from './verb-list.js';

const FORM_WIDTH = Math.max(...KINDS.map(({ form }) => form.length));
const OVERVIEW = `
Targets:
${KINDS.map(({ form, help }) => `  ${form.padEnd(FORM_WIDTH)}  ${help}`).join('\n')}

Numbers may be typed as 29, 0x1d or 1Dh.
Exit status: 0 done; 1 the drive refused, failed a check or did not answer; 2 bad usage or unreadable input.

Examples:
  nvme-mi health sim:0
  nvme-mi fdp stats sim:1 -o json
  nvme-mi smart-log --help`;

export const ALL_ROWS: readonly VerbRow[] = Object.values(VERBS).flat();

/** The verb that a command line runs or asks help for: the one with the most words that match. */
export function rowFor(args: readonly string[]): VerbRow | undefined {
  const [first, second] = args.filter((word, index) => index > 1 || word !== 'help');
  return ALL_ROWS.find(({ name }) => name === `${first} ${second}`) ?? ALL_ROWS.find(({ name }) => name === first);
}

/** Has the verbs in `loaded` with their code, and lists the others of their groups. With none loaded, it lists every verb. */
export async function buildProgram(terminal: Terminal, loaded: readonly VerbRow[]): Promise<Command> {
  const program = new Command('nvme-mi')
    .description('Manage NVMe drives out of band, over SMBus, MCTP, a serial port or TCP.')
    .version(packageVersion())
    .addHelpText('after', OVERVIEW)
    .enablePositionalOptions()
    .exitOverride()
    // Usage errors are reported like any other.
    .configureOutput({
      writeOut: (text) => terminal.host.stdout.write(text),
      writeErr: (text) => terminal.host.stderr.write(text),
      outputError: () => {},
    });

  const firstWords = new Set(loaded.map(({ name }) => name.split(' ')[0]));
  for (const [heading, rows] of Object.entries(VERBS)) {
    for (const row of rows) {
      const words = row.name.split(' ');
      if (loaded.length > 0 && !firstWords.has(words[0])) continue;
      const command = words.reduce(subcommand, program).summary(row.summary).description(`${row.summary}.`);
      subcommand(program, words[0] ?? '').helpGroup(`${heading}:`);
      if (loaded.includes(row)) (await row.load?.())?.(command, terminal, () => buildProgram(terminal, ALL_ROWS));
    }
  }
  return program;
}

function subcommand(parent: Command, name: string): Command {
  return parent.commands.find((command) => command.name() === name) ?? parent.command(name);
}
