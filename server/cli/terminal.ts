import type { Readable, Writable } from 'node:stream';
import { InputError } from '../../shared/errors.js';
import { toJson } from '../../shared/json.js';
import type { Report } from '../../shared/present/report.js';
import { hexDump } from '../../shared/present/text.js';
import { printable, printableJson } from '../../shared/text.js';

export type Format = 'normal' | 'json' | 'binary' | 'junit';

export const EXIT = { done: 0, failed: 1, usage: 2, interrupted: 130 } as const;

/** The parts of `process` that a verb may use. Tests pass their own. */
export interface Host {
  readonly stdin: Readable & { isTTY?: boolean };
  readonly stdout: Writable & { isTTY?: boolean };
  readonly stderr: Writable & { isTTY?: boolean };
  once(signal: 'SIGINT' | 'SIGTERM', listener: () => void): unknown;
  on(signal: 'SIGHUP', listener: () => void): unknown;
  off(signal: 'SIGINT' | 'SIGTERM' | 'SIGHUP', listener: () => void): unknown;
}

/** Whoever read our output has gone, as `head` does. It ends the verb and is not reported. */
export class OutputClosed extends Error {}

const CHUNK_CHARACTERS = 64 * 1024;
const ERASE_LINE = '\r\x1b[K';

export function jsonText(value: unknown, indentation = 2): string {
  return printableJson(JSON.stringify(toJson(value), null, indentation));
}

/** All input and output of a verb. Results go to standard output and everything else to standard error. */
export class Terminal {
  /** Set from `-o` before the verb runs. */
  format: Format = 'normal';
  /** For a verb that prints its result and still fails. Set it before printing. */
  exitStatus: number = EXIT.done;
  private showsProgress = false;

  constructor(readonly host: Host) {
    // A failed write is reported to its own callback.
    host.stdout.on('error', () => {});
    host.stderr.on('error', () => {});
  }

  async print(report: Report): Promise<void> {
    if (this.format === 'json') return this.write(`${jsonText(report.json)}\n`);
    if (this.format !== 'binary' || !report.bytes) return this.lines(report.text());
    if (!this.host.stdout.isTTY) return this.write(report.bytes);
    this.note('Raw bytes could steer the terminal, so they are shown as hex. Redirect the output to save them.');
    return this.lines(hexDump(report.bytes));
  }

  /** Prints lines as they are produced, with control characters escaped. */
  async lines(lines: Iterable<string>): Promise<void> {
    let chunk = '';
    for (const line of lines) {
      chunk += `${printable(line)}\n`;
      if (chunk.length < CHUNK_CHARACTERS) continue;
      await this.write(chunk);
      chunk = '';
    }
    if (chunk !== '') await this.write(chunk);
  }

  /** Writes as is: the caller answers for what is in it. */
  write(data: string | Uint8Array): Promise<void> {
    this.endProgress();
    return new Promise((resolve, reject) => {
      this.host.stdout.write(data, (error?: NodeJS.ErrnoException | null) => {
        if (!error) resolve();
        else if (error.code === 'EPIPE') reject(new OutputClosed());
        else reject(new InputError('unwritable-file', `Cannot write to standard output: ${error.message}`));
      });
    });
  }

  /** One line on standard error, with control characters escaped. */
  note(line: string): void {
    this.endProgress();
    this.host.stderr.write(`${printable(line)}\n`);
  }

  /** A bar that the next output replaces. It is drawn only on a terminal. */
  progress(label: string, done: number, total: number, detail = ''): void {
    if (!this.host.stderr.isTTY) return;
    const fraction = total > 0 ? Math.min(1, done / total) : 1;
    const bar = '#'.repeat(Math.floor(fraction * 24)).padEnd(24, '.');
    this.host.stderr.write(
      `${ERASE_LINE}${printable(label)} [${bar}] ${Math.floor(fraction * 100)}% ${detail}`.trimEnd(),
    );
    this.showsProgress = true;
  }

  endProgress(): void {
    if (this.showsProgress) this.host.stderr.write(ERASE_LINE);
    this.showsProgress = false;
  }

  /**
   * Runs `work` with a signal that Ctrl-C or SIGTERM aborts, so that it can tidy up. Outside of this, and on a second
   * Ctrl-C, the process ends at once.
   */
  async interruptible<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
    const controller = new AbortController();
    const release = (): void => {
      this.host.off('SIGINT', interrupt);
      this.host.off('SIGTERM', interrupt);
    };
    const interrupt = (): void => {
      release();
      controller.abort();
    };
    this.host.once('SIGINT', interrupt);
    this.host.once('SIGTERM', interrupt);
    try {
      return await work(controller.signal);
    } finally {
      release();
    }
  }
}

/** Settles when the signal is aborted: what a server awaits inside `interruptible`. */
export function aborted(signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    if (signal.aborted) resolve();
    else signal.addEventListener('abort', () => resolve(), { once: true });
  });
}
