import type { Clock } from '../../../shared/clock.js';
import { NvmeMiError } from '../../../shared/errors.js';
import { Conversation } from '../helper/conversation.js';
import { quoted } from '../helper/protocol.js';
import { Backoff, Fate, Restarter } from '../helper/restarter.js';
import type { Run } from '../helper/restarter.js';
import type { Connection } from './connection.js';
import { LINUX_ERRNOS } from './linux-errnos.js';

/** Longer than the wait for a bus's lock, and than it takes to notice that the whole connection has gone. */
const ANSWER_MS = 20_000;

/** The bytes of an `ok`, or the system call that failed on the other machine, with its errno's name. */
export type Outcome = Uint8Array | { call: string; errno: string };

/** Where a channel leads. */
export interface Remote {
  /** As in ssh:root@bmc/i2c:3. */
  name: string;
  clock: Clock;
  connect(): Promise<Connection>;
}

export interface ChannelOptions extends Remote {
  onReceived(bytes: Uint8Array): void;
  onEnd(reason: NvmeMiError): void;
  /** Brings it to where the last channel was. */
  prepare?(channel: Channel): Promise<void>;
}

/** A channel that is opened again when needed. The connection has a longer rest of its own. */
export function restartingChannel(options: ChannelOptions): Restarter<Channel> {
  const backoff = new Backoff(options.clock, { firstMs: 100, longestMs: 1000, firstAtOnce: true });
  return new Restarter(backoff, () => new Channel(options));
}

/** One life of the relay's process for a bus or a network. */
export class Channel implements Run {
  readonly ready: Promise<void>;
  readonly ended: Promise<NvmeMiError>;
  private readonly fate: Fate;
  private readonly conversation: Conversation;
  private way: { connection: Connection; number: number } | null = null;

  constructor(private readonly options: ChannelOptions) {
    this.conversation = new Conversation({
      clock: options.clock,
      send: (line) => this.way?.connection.send(this.way.number, line),
      onReceived: options.onReceived,
      onBroken: (_, problem) => this.fail(problem),
    });
    this.fate = new Fate((reason) => {
      this.conversation.end(reason);
      this.way?.connection.removeChannel(this.way.number);
      options.onEnd(reason);
    });
    this.ended = this.fate.ended;
    this.ready = this.fate.guard(this.open());
  }

  /** Rejects with why the channel has ended. */
  async call(request: string): Promise<Outcome> {
    const answer = await this.conversation.ask(request, ANSWER_MS);
    if (answer.word === 'ok') return answer.bytes;
    if (answer.word === 'failed')
      return { call: answer.call, errno: LINUX_ERRNOS[answer.errno] ?? `errno ${answer.errno}` };
    const said = answer.word === 'error' ? answer.text : answer.word;
    throw this.fail(`refused ${quoted(request)}: ${quoted(said)}`);
  }

  async stop(reason: NvmeMiError): Promise<void> {
    this.fate.end(reason);
  }

  private async open(): Promise<void> {
    const connection = await this.options.connect();
    if (this.fate.reason) return;
    const number = connection.addChannel({
      take: (text) => (text === 'closed' ? this.fail('has ended') : this.conversation.take(text)),
      end: (reason) => this.fate.end(reason),
    });
    this.way = { connection, number };
    await this.call('open');
    await this.options.prepare?.(this);
  }

  private fail(problem: string): NvmeMiError {
    return this.fate.end(new NvmeMiError('link', 'relay-failed', `The relay for ${this.options.name} ${problem}`));
  }
}
