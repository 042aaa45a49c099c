import { CommanderError } from 'commander';
import { UsageError } from '../../shared/errors.js';
import type { ErrorCode } from '../../shared/errors.js';
import { exitStatusOf, reportFailure } from './failure.js';
import { buildProgram, rowFor } from './program.js';
import { EXIT, OutputClosed, Terminal } from './terminal.js';
import type { Format, Host } from './terminal.js';

/** Runs one command line and gives its exit status. */
export async function run(args: readonly string[], host: Host): Promise<number> {
  const terminal = new Terminal(host);
  const row = rowFor(args);
  // Known before parsing, so that a mistake in the command line is reported as JSON too.
  if (asksForJson(args)) terminal.format = 'json';
  try {
    const program = await buildProgram(terminal, row ? [row] : []);
    program.hook('preAction', (_, command) => {
      terminal.format = command.opts<{ outputFormat?: Format }>().outputFormat ?? 'normal';
    });
    await program.parseAsync(withBareWatch(args), { from: 'user' });
    return terminal.exitStatus;
  } catch (thrown) {
    if (thrown instanceof OutputClosed) return terminal.exitStatus;
    // Ctrl-C, inside `interruptible`.
    if (thrown instanceof Error && thrown.name === 'AbortError') return EXIT.interrupted;
    if (thrown instanceof CommanderError && thrown.exitCode === 0) return EXIT.done;
    if (thrown instanceof CommanderError && thrown.code === 'commander.help') return EXIT.usage;
    const error = thrown instanceof CommanderError ? usageError(thrown, row?.name) : thrown;
    await reportFailure(terminal, error);
    return exitStatusOf(error);
  } finally {
    terminal.endProgress();
  }
}

/** What follows `--` belongs to the program that `sim exec` runs. */
function ownArguments(args: readonly string[]): readonly string[] {
  return args.includes('--') ? args.slice(0, args.indexOf('--')) : args;
}

/** `--watch` may take a number, and must not take the target that follows it for one. */
function withBareWatch(args: readonly string[]): string[] {
  const own = ownArguments(args).length;
  return args.map((word, index) =>
    word === '--watch' && index < own && /[:/]/.test(args[index + 1] ?? '') ? '--watch=1' : word,
  );
}

function asksForJson(args: readonly string[]): boolean {
  return /(^| )(-o ?|--output-format[ =])json( |$)/.test(ownArguments(args).join(' '));
}

const USAGE_CODES: Readonly<Record<string, ErrorCode>> = {
  'commander.conflictingOption': 'conflicting-option',
  'commander.excessArguments': 'excess-arguments',
  'commander.invalidArgument': 'invalid-argument',
  'commander.missingArgument': 'missing-argument',
  'commander.missingMandatoryOptionValue': 'missing-mandatory-option-value',
  'commander.optionMissingArgument': 'option-missing-argument',
  'commander.unknownCommand': 'unknown-command',
  'commander.unknownOption': 'unknown-option',
};

function usageError({ code, message }: CommanderError, verb: string | undefined): UsageError {
  const text = message.replace(/^error: /, '').replace(/\n\((Did you mean .*)\)$/, '. $1');
  return new UsageError(
    USAGE_CODES[code] ?? 'bad-option',
    text.charAt(0).toUpperCase() + text.slice(1),
    `See: nvme-mi ${verb ? `${verb} ` : ''}--help`,
  );
}
