import { spawn } from 'node:child_process';
import type { ChildProcessWithoutNullStreams } from 'node:child_process';
import type { Clock } from '../../../shared/clock.js';
import { printable } from '../../../shared/text.js';
import { LineReader } from './line-reader.js';
import { MAX_LINE_BYTES, quoted } from './protocol.js';

/** Between requests, and in a second: more frames than a bus carries at 400 kHz. */
const FLOOD_LINES = 5000;
/** In a second, on standard error. */
const FLOOD_BYTES = 1 << 20;
const MAX_REMARK_BYTES = 500;
const KEPT_REMARKS = 20;
/** How long a program has to leave by itself, and its last words to arrive. */
const PARTING_MS = 500;

export type Ending =
  | { kind: 'unstarted'; errno: string }
  /** `problem` continues a sentence whose subject is the program. */
  | { kind: 'exited' | 'flooded' | 'nonsense'; problem: string };

export interface ProgramOptions {
  clock: Clock;
  /** Gives it a process group, so that what it starts is stopped with it. It then cannot use the terminal. */
  ownGroup?: boolean;
  maxLineBytes?: number | undefined;
  onLine(text: string): void;
  /** A line of its standard error, made printable. */
  onRemark(text: string): void;
  /** Called at most once, and not after `stop`. */
  onEnd(ending: Ending): void;
}

/** A running program that takes and prints lines. No shell is involved. */
export class Program {
  /** The last lines of its standard error, which often say why it ended. */
  readonly remarks: string[] = [];
  private readonly child: ChildProcessWithoutNullStreams;
  private readonly gone: Promise<void>;
  private readonly second = { startMs: -Infinity, lines: 0, remarkBytes: 0 };
  private over = false;

  constructor(
    command: string,
    args: readonly string[],
    private readonly options: ProgramOptions,
  ) {
    const child = (this.child = spawn(command, args, { detached: options.ownGroup }));
    const output = new LineReader(options.maxLineBytes ?? MAX_LINE_BYTES, (text, cut) => this.takeLine(text, cut));
    const errors = new LineReader(MAX_REMARK_BYTES, (text) => this.takeRemark(text));
    child.stdout.on('data', (chunk: Buffer) => output.push(chunk));
    child.stderr.on('data', (chunk: Buffer) => {
      this.count('remarkBytes', chunk.length, FLOOD_BYTES, 'its standard error with over 1 MB a second');
      if (!this.over) errors.push(chunk);
    });
    // A broken pipe shows as an exit, or as a request without an answer.
    child.stdin.on('error', () => {});
    this.gone = this.watchExit().then((ending) => {
      errors.flush();
      this.end(ending);
    });
  }

  send(line: string): void {
    this.second.lines = 0;
    if (!this.over) this.child.stdin.write(`${line}\n`);
  }

  /** Ends its input, which tells it to leave, and kills it if it stays. */
  async stop(): Promise<void> {
    this.over = true;
    this.child.stdin.end();
    // Whatever it still prints could be a flood.
    this.child.stdout.pause();
    this.child.stderr.pause();
    await this.within(PARTING_MS, this.exit());
    this.kill();
    // One that is stuck in the kernel dies only later, and must not keep us from leaving.
    await this.within(PARTING_MS, this.gone);
    this.child.unref();
  }

  private exit(): Promise<unknown> {
    const { child } = this;
    const hasExited = child.exitCode !== null || child.signalCode !== null || child.pid === undefined;
    return hasExited ? Promise.resolve() : new Promise((resolve) => child.once('exit', resolve));
  }

  private watchExit(): Promise<Ending> {
    const { child } = this;
    const closed = new Promise((resolve) => child.once('close', resolve));
    return new Promise((resolve) => {
      child.on('error', ({ code = 'EIO' }: NodeJS.ErrnoException) => resolve({ kind: 'unstarted', errno: code }));
      child.once('exit', (status, signal) => {
        const problem = signal ? `was killed by ${signal}` : `exited with status ${status}`;
        // What it has started may keep its streams open.
        void this.within(PARTING_MS, closed).then(() => resolve({ kind: 'exited', problem }));
      });
    });
  }

  private kill(): void {
    const { child } = this;
    try {
      if (this.options.ownGroup && child.pid) process.kill(-child.pid, 'SIGKILL');
    } catch {
      // The group is empty.
    }
    child.kill('SIGKILL');
    for (const stream of [child.stdin, child.stdout, child.stderr]) stream.destroy();
  }

  private within(limitMs: number, event: Promise<unknown>): Promise<void> {
    return new Promise((resolve) => {
      const cancel = this.options.clock.after(limitMs, resolve);
      void event.then(cancel).then(resolve);
    });
  }

  private takeLine(text: string, cut: boolean): void {
    if (cut) this.end({ kind: 'nonsense', problem: `printed a line that is too long: ${quoted(text)}` });
    this.count('lines', 1, FLOOD_LINES, `its output with over ${FLOOD_LINES} lines a second`);
    if (!this.over) this.options.onLine(text);
  }

  private takeRemark(text: string): void {
    if (!text || this.over) return;
    const remark = printable(text);
    if (this.remarks.push(remark) > KEPT_REMARKS) this.remarks.shift();
    this.options.onRemark(remark);
  }

  private count(what: 'lines' | 'remarkBytes', amount: number, limit: number, flood: string): void {
    const nowMs = this.options.clock.nowMs();
    if (nowMs - this.second.startMs > 1000) Object.assign(this.second, { startMs: nowMs, lines: 0, remarkBytes: 0 });
    this.second[what] += amount;
    if (this.second[what] > limit) this.end({ kind: 'flooded', problem: `flooded ${flood}` });
  }

  private end(ending: Ending): void {
    if (this.over) return;
    this.over = true;
    this.options.onEnd(ending);
  }
}

const NOTES_AT_ONCE = 100;
const NOTE_WINDOW_MS = 10_000;

/** Keeps a talkative program from filling the log. */
export function limitedNotes(clock: Clock, note: (text: string) => void): (text: string) => void {
  let windowStartMs = -Infinity;
  let count = 0;
  return (text) => {
    if (clock.nowMs() - windowStartMs > NOTE_WINDOW_MS) {
      windowStartMs = clock.nowMs();
      count = 0;
    }
    count++;
    if (count <= NOTES_AT_ONCE) note(text);
    else if (count === NOTES_AT_ONCE + 1) note(`Further lines are left out for up to ${NOTE_WINDOW_MS / 1000} s`);
  };
}
