import type { Clock } from '../../../shared/clock.js';
import { NvmeMiError } from '../../../shared/errors.js';
import { Conversation } from '../helper/conversation.js';
import { Program } from '../helper/program.js';
import type { Ending } from '../helper/program.js';
import type { Answer } from '../helper/protocol.js';
import { Fate } from '../helper/restarter.js';
import type { Run } from '../helper/restarter.js';

/** An interpreter has to start, and an SDK to find its adapter. */
const FIRST_ANSWER_MS = 10_000;
const ANSWER_MS = 3000;

const FAILURES = {
  exited: { code: 'helper-exited', hint: 'Run it by hand, and type a request such as: read 6a 00 8' },
  hung: { code: 'helper-hung', hint: 'It must answer each request with one line, and flush its output after each' },
  flooded: { code: 'helper-flooded', hint: 'Look for a loop that prints without waiting, or a device that babbles' },
  nonsense: {
    code: 'helper-nonsense',
    hint: 'Its standard output is for answers only; anything else belongs on standard error',
  },
} as const;

const UNSTARTED: Readonly<Record<string, [reason: string, hint: string]>> = {
  ENOENT: [
    'there is no such program, or no interpreter as its first line names',
    'Give its path, as in adapter:./helper.py. No shell is involved: its one argument goes in port=, and ~ is not expanded',
  ],
  EACCES: ['it may not be executed', 'Run chmod +x on it, and start it with a line such as #!/usr/bin/env python3'],
};

export interface HelperOptions {
  program: string;
  port: string | null;
  clock: Clock;
  note(text: string): void;
  onFrame(frame: Uint8Array): void;
  onEnd(reason: NvmeMiError): void;
  /** Brings a helper that has just started to where the last one was. */
  prepare(run: HelperRun): Promise<void>;
}

/** One life of a helper program. */
export class HelperRun implements Run {
  readonly ready: Promise<void>;
  readonly ended: Promise<NvmeMiError>;
  private readonly fate: Fate;
  private readonly program: Program;
  private readonly conversation: Conversation;
  private asked = false;

  constructor(private readonly options: HelperOptions) {
    const { program, port, clock } = options;
    this.conversation = new Conversation({
      clock,
      send: (line) => this.program.send(line),
      onReceived: options.onFrame,
      onBroken: (kind, problem) => this.fail(kind, problem),
    });
    this.fate = new Fate((reason) => {
      this.conversation.end(reason);
      options.onEnd(reason);
    });
    this.ended = this.fate.ended;
    this.program = new Program(program, port === null ? [] : [port], {
      clock,
      ownGroup: true,
      onLine: (text) => this.conversation.take(text),
      onRemark: options.note,
      onEnd: (ending) => this.fate.end(this.errorOf(ending)),
    });
    this.ready = this.fate.guard(options.prepare(this));
  }

  ask(request: string): Promise<Answer> {
    const limitMs = this.asked ? ANSWER_MS : FIRST_ANSWER_MS;
    this.asked = true;
    return this.conversation.ask(request, limitMs);
  }

  /** Ends this life. `problem` continues a sentence about the helper. */
  fail(kind: keyof typeof FAILURES, problem: string): NvmeMiError {
    return this.fate.end(this.failure(kind, problem));
  }

  stop(reason: NvmeMiError): Promise<void> {
    this.fate.end(reason);
    return this.program.stop();
  }

  private errorOf(ending: Ending): NvmeMiError {
    if (ending.kind === 'unstarted') {
      const [reason, hint] = UNSTARTED[ending.errno] ?? [ending.errno, null];
      return new NvmeMiError('link', 'cannot-run', `Cannot run the helper ${this.options.program}: ${reason}`, hint);
    }
    const lastWords = ending.kind === 'exited' ? this.program.remarks.at(-1) : undefined;
    return this.failure(ending.kind, lastWords ? `${ending.problem}: ${lastWords}` : ending.problem);
  }

  private failure(kind: keyof typeof FAILURES, problem: string): NvmeMiError {
    const { code, hint } = FAILURES[kind];
    return new NvmeMiError('link', code, `The helper ${this.options.program} ${problem}`, hint);
  }
}
