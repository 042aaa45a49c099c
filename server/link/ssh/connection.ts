import type { Cancel, Clock } from '../../../shared/clock.js';
import { NvmeMiError } from '../../../shared/errors.js';
import { printable } from '../../../shared/text.js';
import { Conversation } from '../helper/conversation.js';
import { quoted } from '../helper/protocol.js';
import { Fate } from '../helper/restarter.js';
import type { Run } from '../helper/restarter.js';
import type { Destination } from './destination.js';
import { LAUNCH_FAILED, launchScript } from './launch-script.js';
import { relayFor } from './relay-build.js';
import { RemoteShell } from './remote-shell.js';

const GREETING = 'nvme-mi-relay 1';
const LAUNCH_LIMIT_MS = 30_000;
/** The relay frees its tags after 3 s without a word from us, and leaves after 30. */
const PING_EVERY_MS = 1000;
/** A machine that reboots says nothing, and TCP would take minutes to notice. */
const PING_LIMIT_MS = 10_000;

export interface ChannelListener {
  take(text: string): void;
  end(reason: NvmeMiError): void;
}

/** One ssh connection with a relay at its far end. */
export class Connection implements Run {
  readonly ready: Promise<void>;
  readonly ended: Promise<NvmeMiError>;
  private readonly fate = new Fate((reason) => this.failAll(reason));
  private readonly shell: RemoteShell;
  private readonly pings: Conversation;
  private readonly channels = new Map<number, ChannelListener>();
  private lastChannel = 0;
  private launched: (() => void) | null = null;
  private cancelTimer: Cancel | null = null;

  constructor(
    destination: Destination,
    private readonly clock: Clock,
    note: (text: string) => void,
  ) {
    this.ended = this.fate.ended;
    this.shell = new RemoteShell(destination, {
      clock,
      note,
      onLine: (text) => (this.launched ? this.takeLaunchLine(text) : this.takeLine(text)),
      onEnd: (reason) => this.fate.end(reason),
    });
    this.pings = new Conversation({
      clock,
      send: (line) => this.shell.send(line),
      onReceived: () => {},
      onBroken: (kind, problem) => this.fail(kind === 'hung' ? 'disconnected' : 'relay-failed', problem),
    });
    this.ready = this.fate.guard(this.launch());
  }

  /** Gives the number that the channel's lines start with. */
  addChannel(listener: ChannelListener): number {
    if (this.fate.reason) throw this.fate.reason;
    this.channels.set(++this.lastChannel, listener);
    return this.lastChannel;
  }

  send(channel: number, request: string): void {
    this.shell.send(`${channel} ${request}`);
  }

  removeChannel(channel: number): void {
    if (this.channels.delete(channel)) this.send(channel, 'close');
  }

  stop(reason: NvmeMiError): Promise<void> {
    this.fate.end(reason);
    return this.shell.stop();
  }

  private async launch(): Promise<void> {
    const relay = await relayFor(await this.shell.machine);
    if (this.fate.reason) return;
    this.cancelTimer = this.clock.after(LAUNCH_LIMIT_MS, () =>
      this.fail('relay-failed', `did not start within ${LAUNCH_LIMIT_MS / 1000} s`),
    );
    // Nothing more is sent until the relay greets, because the shell would read it.
    await new Promise<void>((resolve) => {
      this.launched = resolve;
      this.shell.send(launchScript(relay));
    });
    this.pingLater();
  }

  private takeLaunchLine(text: string): void {
    if (text === GREETING) {
      this.launched?.();
      this.launched = null;
    } else if (text.startsWith(LAUNCH_FAILED)) {
      const hint = 'It needs a place that it may write to and run from: /tmp, /run or /dev/shm';
      this.fail('relay-failed', `cannot start: ${printable(text.slice(LAUNCH_FAILED.length).trim())}`, hint);
    } else if (text) this.fail('relay-failed', `said ${quoted(text)} in place of "${GREETING}"`);
  }

  private takeLine(text: string): void {
    const [, channel, rest = ''] = /^(\d+) (.*)$/s.exec(text) ?? [];
    if (channel === undefined) this.pings.take(text);
    else this.channels.get(Number(channel))?.take(rest);
  }

  /** Without waiting for the answer, so that a slow network does not look to the relay like a client that has gone. */
  private pingLater(): void {
    this.cancelTimer?.();
    if (this.fate.reason) return;
    this.cancelTimer = this.clock.after(PING_EVERY_MS, () => {
      this.pings.ask('ping', PING_LIMIT_MS).catch(() => {});
      this.pingLater();
    });
  }

  private fail(code: 'relay-failed' | 'disconnected', problem: string, hint?: string): void {
    this.fate.end(new NvmeMiError('link', code, `The relay on ${this.shell.name} ${problem}`, hint));
  }

  private failAll(reason: NvmeMiError): void {
    this.cancelTimer?.();
    this.pings.end(reason);
    const listeners = [...this.channels.values()];
    this.channels.clear();
    for (const listener of listeners) listener.end(reason);
  }
}
