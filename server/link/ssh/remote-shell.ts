import type { Clock } from '../../../shared/clock.js';
import { NvmeMiError } from '../../../shared/errors.js';
import { Program } from '../helper/program.js';
import type { Ending } from '../helper/program.js';
import { quoted } from '../helper/protocol.js';
import { destinationName } from './destination.js';
import type { Destination } from './destination.js';

/** At a terminal, someone may be reading a host key or typing a password. */
const loginLimitMs = (): number => (process.stdin.isTTY ? 120_000 : 30_000);
const GREETING = 'nvme-mi-shell';

export interface ShellOptions {
  clock: Clock;
  /** Takes ssh's standard error once the login has succeeded. Until then it goes into the error. */
  note(text: string): void;
  maxLineBytes?: number;
  /** Takes the lines that follow the login. */
  onLine(text: string): void;
  onEnd(reason: NvmeMiError): void;
}

/** The remote command is always `sh`, and no text of a target reaches it. */
export function sshArguments({ user, host, port }: Destination, configFile = process.env.NVME_MI_SSH_CONFIG): string[] {
  return [
    // A terminal would alter the bytes.
    '-T',
    ...(configFile ? ['-F', configFile] : []),
    ...(user === null ? [] : ['-l', user]),
    ...(port === null ? [] : ['-p', String(port)]),
    '--',
    host,
    'sh',
  ];
}

/** A shell on another machine, through the system's ssh. It reads its commands from ssh's input. */
export class RemoteShell {
  /** What `uname -m` says there. It stays pending if the login fails, which `onEnd` reports. */
  readonly machine: Promise<string>;
  readonly name: string;
  private readonly program: Program;
  private readonly cancelLimit: () => void;
  private greet: ((machine: string) => void) | null = null;
  /** The last line from before the greeting, such as a vendor's own shell prints. */
  private strayLine = '';

  constructor(
    destination: Destination,
    private readonly options: ShellOptions,
  ) {
    this.name = destinationName(destination);
    this.machine = new Promise((resolve) => (this.greet = resolve));
    this.program = new Program('ssh', sshArguments(destination), {
      clock: options.clock,
      maxLineBytes: options.maxLineBytes,
      onLine: (text) => this.takeLine(text),
      onRemark: (text) => this.greet ?? options.note(text),
      onEnd: (ending) => options.onEnd(this.errorOf(ending)),
    });
    const limitMs = loginLimitMs();
    this.cancelLimit = options.clock.after(limitMs, () =>
      options.onEnd(this.failure(`gave no shell within ${limitMs / 1000} s`)),
    );
    // On a line of its own, whatever a profile has printed.
    this.program.send(`echo; echo ${GREETING} "$(uname -m)"`);
  }

  send(line: string): void {
    this.program.send(line);
  }

  stop(): Promise<void> {
    this.cancelLimit();
    return this.program.stop();
  }

  private takeLine(text: string): void {
    if (!this.greet) return this.options.onLine(text);
    const [first, machine = ''] = text.split(' ');
    if (first !== GREETING) {
      this.strayLine = text || this.strayLine;
      return;
    }
    this.cancelLimit();
    this.greet(machine);
    this.greet = null;
    for (const remark of this.program.remarks.splice(0)) this.options.note(remark);
  }

  private errorOf(ending: Ending): NvmeMiError {
    if (ending.kind !== 'unstarted') return this.failure(ending.problem);
    const reason = ending.errno === 'ENOENT' ? 'there is no such program' : ending.errno;
    return new NvmeMiError(
      'link',
      'cannot-run',
      `Cannot run ssh: ${reason}`,
      'Install it: apt-get install openssh-client',
    );
  }

  /** With ssh's own words, which say more than any summary. */
  private failure(problem: string): NvmeMiError {
    const words = this.program.remarks.join('\n');
    const detail = words ? `${problem}: ${words}` : problem;
    if (!this.greet)
      return new NvmeMiError('link', 'disconnected', `The connection to ${this.name} ended. ssh ${detail}`);
    const hint = this.strayLine
      ? `The login has to give a Unix shell, and it printed ${quoted(this.strayLine)}`
      : 'Make a plain ssh to that machine work first. A server cannot type a password: give it a key';
    return new NvmeMiError('link', 'ssh-failed', `No login at ${this.name}. ssh ${detail}`, hint);
  }
}
