import { setTimeout as pause } from 'node:timers/promises';
import { Option } from 'commander';
import type { Command } from 'commander';
import { NvmeMiError, UsageError } from '../../shared/errors.js';
import type { Report } from '../../shared/present/report.js';
import type { Links } from '../link/links.js';
import { readOnlyError } from '../link/link.js';
import { parseTarget } from '../link/target.js';
import type { Target } from '../link/target.js';
import { Drive } from '../requester/drive.js';
import { AllLinks } from '../simulator/links.js';
import { systemClock } from '../system-clock.js';
import { failureLines, failureOf } from './failure.js';
import { addExamples, addSharedShortO, decimal, integer, outputOption } from './options.js';
import type { Verb } from './registry.js';
import { EXIT, jsonText } from './terminal.js';
import type { Terminal } from './terminal.js';

export interface LinkFlags {
  trace?: boolean;
  capture?: string;
  chassis?: string;
  workload: boolean;
}

interface DriveFlags extends LinkFlags {
  allowWrite?: boolean;
  force?: boolean;
  rawBinary?: boolean;
  watch?: number | true;
  count?: number;
  timeout?: number;
}

export interface DriveVerb<Flags> {
  examples: string[];
  options?(command: Command): void;
  /** Its report has bytes, for `-o binary`. */
  binary?: boolean;
  formats?: string[];
  /** With `maybe`, each command that it sends is judged by itself. */
  alters?: boolean | 'maybe' | ((flags: Flags) => boolean);
  /** It judges how the drive behaves in time, so a simulated bus keeps its real speed. */
  paced?: boolean;
  /** Nothing that it reads shows what is on the flash, so a single reading need not wait for a simulated one to age. */
  ignoresFlash?: boolean;
  /** It has no `--watch`. */
  once?: boolean;
  /** The long flag of the option that is `-o` in nvme-cli. Here `-o` is that too, unless its value names a format. */
  alsoShortO?: string;
  /** It has nvme-cli's `--timeout`. */
  timed?: boolean;
  /** Throws for options that cannot be right together, before anything is asked or opened. */
  check?(flags: Flags): unknown;
  /** The report of a command line that asks for nothing to be sent. The drive is then not opened. */
  dryRun?(flags: Flags, terminal: Terminal): Promise<Report> | null;
  /** What would be lost, when the command needs a confirmation. */
  destroys?(flags: Flags): string | false;
  run(drive: Drive, flags: Flags, terminal: Terminal): Promise<Report>;
}

const CONSUMING_NOTE =
  'The host loses its pending event for this log, and any entries that reading removes. The read is not retried';
/** The longest that a timer takes. */
const MAX_TIMEOUT_MS = 2 ** 31 - 1;
const CLEAR_SCREEN = '\x1b[H\x1b[2J';

export function addLinkOptions(command: Command): Command {
  return command
    .option('--trace', 'print each frame, packet and message on standard error')
    .option('--capture <file>', 'save the traffic as pcap')
    .option('--chassis <file>', 'for sim: targets, a YAML file that describes the drives')
    .option('--no-workload', 'for sim: targets, start the drive idle with nothing written');
}

/** Runs `work` on links that are traced and captured as the flags ask, and closes them. */
export async function withLinks(
  terminal: Terminal,
  target: Target,
  flags: LinkFlags & { timed?: boolean; aged?: boolean },
  work: (links: Links) => Promise<void>,
): Promise<void> {
  const { workload, timed, aged } = flags;
  const chassis =
    target.kind === 'sim'
      ? await (
          await import('../simulator/start.js')
        ).startChassisFrom(flags.chassis, { clock: systemClock, workload, timed, aged })
      : undefined;
  const links = new AllLinks({ chassis, allowPrograms: true });
  links.notes.on(({ bus, text }) => terminal.note(`${bus}: ${text}`));
  const observe = flags.trace || flags.capture ? await import('./observe.js') : null;
  let endCapture: (() => void) | undefined;
  links.busAdded.on((bus) => {
    if (flags.trace) observe?.traceBus(bus, terminal);
    if (flags.capture) endCapture = observe?.captureBus(bus, target, flags.capture);
  });
  try {
    await work(links);
  } finally {
    await links.close();
    chassis?.close();
    endCapture?.();
  }
}

/** A verb that opens one drive and prints one report. */
export function driveVerb<Flags = object>(verb: DriveVerb<Flags>): Verb {
  return (command, terminal) => {
    command.argument('<target>', 'the drive, as in i2c:3 or sim:0');
    verb.options?.(command);
    const formats = outputOption(...(verb.formats ?? (verb.binary ? ['binary'] : [])));
    if (verb.alsoShortO) addSharedShortO(command, formats, verb.alsoShortO);
    else command.addOption(formats);
    if (verb.binary) command.option('-b, --raw-binary', 'the same as -o binary');
    command.addOption(new Option('-H, --human-readable', 'as in nvme-cli; it is the default here').hideHelp());
    command.addOption(new Option('--allow-write', 'permit a command that alters a real drive').hideHelp(!verb.alters));
    if (verb.timed)
      command.option('-t, --timeout <ms>', 'how long the drive may take to answer', integer(0, MAX_TIMEOUT_MS));
    if (verb.destroys) command.option('--force', 'do not ask for confirmation');
    if (verb.alters !== true && !verb.once) {
      command
        .option('--watch [seconds]', 'repeat until interrupted, every second unless told', decimal(0.01, 86_400))
        .option('--count <times>', 'with --watch, stop after this many', integer(1, 2 ** 31));
    }
    addLinkOptions(command).action(async (typed: string, flags: Flags & DriveFlags) => {
      const target = withTimeout(parseTarget(typed), flags.timeout);
      if (flags.rawBinary) terminal.format = 'binary';
      verb.check?.(flags);
      const unsent = verb.dryRun?.(flags, terminal);
      if (unsent) return terminal.print(await unsent);
      const alters = typeof verb.alters === 'function' ? verb.alters(flags) : verb.alters === true;
      if (target.kind !== 'sim') await getPermission(terminal, target, flags, alters, verb.destroys?.(flags));
      const timed = Boolean(verb.paced || verb.once || alters || dependsOnPace(flags));
      const aged = timed || !verb.ignoresFlash;
      await withLinks(terminal, target, { ...flags, timed, aged }, async (links) => {
        const onConsume = (): void => terminal.note(CONSUMING_NOTE);
        const drive = new Drive(await links.open(target), { allowWrite: flags.allowWrite, onConsume });
        const report = (): Promise<Report> => verb.run(drive, flags, terminal);
        await (flags.watch ? watch(terminal, drive, report, flags) : terminal.print(await report()));
      });
    });
    addExamples(command, ...verb.examples);
  };
}

/** A single reading is the same at any speed, so a simulated bus keeps nobody waiting for it. */
function dependsOnPace({ trace, capture, chassis, watch, timeout }: DriveFlags): boolean {
  return [trace, capture, chassis, watch, timeout].some((flag) => flag !== undefined);
}

/** 0 leaves the default, as in nvme-cli. */
function withTimeout(target: Target, timeoutMs?: number): Target {
  return timeoutMs ? { ...target, settings: { ...target.settings, timeoutMs } } : target;
}

async function getPermission(
  terminal: Terminal,
  target: Target,
  flags: DriveFlags,
  alters: boolean,
  loss?: string | false,
): Promise<void> {
  if ((alters || loss) && target.kind === 'snapshot') throw readOnlyError();
  if ((alters || loss) && !flags.allowWrite) {
    throw new UsageError(
      'write-not-allowed',
      'This command alters the drive, so it was not sent',
      'Add --allow-write if that is what you mean',
    );
  }
  if (!loss || flags.force) return;
  const { stdin: input, stderr: output } = terminal.host;
  if (input.isTTY) {
    terminal.note(`On ${target.text}, this ${loss}.`);
    const prompt = (await import('node:readline/promises')).createInterface({ input, output, terminal: false });
    const closed = new Promise<string>((resolve) => prompt.once('close', () => resolve('')));
    const answer = await Promise.race([prompt.question('Type yes to go on: '), closed]);
    prompt.close();
    if (/^y(es)?$/i.test(answer.trim())) return;
  }
  throw new UsageError(
    'not-confirmed',
    `This ${loss}, and was not confirmed`,
    'Add --force to go on without being asked',
  );
}

/** A drive that fails one round is asked again in the next. JSON comes as one line for each round. */
function watch(
  terminal: Terminal,
  drive: Drive,
  report: () => Promise<Report>,
  { watch: seconds, count = Infinity }: DriveFlags,
): Promise<void> {
  const intervalMs = 1000 * (typeof seconds === 'number' ? seconds : 1);
  return terminal.interruptible(async (signal) => {
    signal.addEventListener('abort', () => void drive.close());
    for (let round = 1; !signal.aborted; round++) {
      const dueMs = systemClock.nowMs() + intervalMs;
      try {
        const result = await report();
        terminal.exitStatus = EXIT.done;
        if (terminal.format === 'normal')
          await terminal.write(
            `${terminal.host.stdout.isTTY ? CLEAR_SCREEN : round > 1 ? '\n' : ''}${new Date().toISOString()}\n`,
          );
        await (terminal.format === 'json' ? terminal.write(`${jsonText(result.json, 0)}\n`) : terminal.print(result));
      } catch (error) {
        if (signal.aborted) return;
        if (!(error instanceof NvmeMiError) || error.layer === 'usage') throw error;
        for (const line of failureLines(failureOf(error))) terminal.note(line);
        terminal.exitStatus = EXIT.failed;
        drive.forget();
      }
      if (round >= count) return;
      await pause(Math.max(0, dueMs - systemClock.nowMs()), null, { signal }).catch(() => {});
    }
  });
}

/** The report of a command that only has to succeed. */
export function done(message: string, json: object = {}): Report {
  return { json: { ok: true, ...json }, text: () => [message] };
}
