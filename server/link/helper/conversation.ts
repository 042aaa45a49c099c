import type { Cancel, Clock } from '../../../shared/clock.js';
import type { NvmeMiError } from '../../../shared/errors.js';
import { parseLine, quoted } from './protocol.js';
import type { Answer } from './protocol.js';

/** After a stall of our own, a timer runs before the answer that came meanwhile is read. */
const GRACE_MS = 50;

export interface ConversationOptions {
  clock: Clock;
  send(line: string): void;
  onReceived(bytes: Uint8Array): void;
  /** The other side broke the protocol, and nothing more that it says can be matched to a request. */
  onBroken(kind: 'hung' | 'nonsense', problem: string): void;
}

interface Pending {
  verb: string;
  limitMs: number;
  resolve(answer: Answer): void;
  reject(error: NvmeMiError): void;
}

/** Pairs requests with their answers, which come in order. */
export class Conversation {
  private readonly pending: Pending[] = [];
  private cancelTimer: Cancel | null = null;
  private failure: NvmeMiError | null = null;

  constructor(private readonly options: ConversationOptions) {}

  /** `limitMs` counts from the answer to the request before. */
  ask(request: string, limitMs: number): Promise<Answer> {
    if (this.failure) return Promise.reject(this.failure);
    return new Promise((resolve, reject) => {
      const [verb = ''] = request.split(' ', 1);
      if (this.pending.push({ verb, limitMs, resolve, reject }) === 1) this.timeFirst();
      this.options.send(request);
    });
  }

  /** Takes a line of the other side's. */
  take(text: string): void {
    if (this.failure || !text) return;
    const line = parseLine(text);
    if (!line) return this.options.onBroken('nonsense', `printed ${quoted(text)}, which is not in the protocol`);
    if (line.word === 'received') return this.options.onReceived(line.bytes);
    const asked = this.pending.shift();
    if (!asked) return this.options.onBroken('nonsense', `answered ${quoted(text)} when nothing was asked`);
    this.timeFirst();
    asked.resolve(line);
  }

  /** Fails what is waiting, and every later request. */
  end(error: NvmeMiError): void {
    this.failure ??= error;
    this.cancelTimer?.();
    for (const asked of this.pending.splice(0)) asked.reject(this.failure);
  }

  private timeFirst(): void {
    this.cancelTimer?.();
    const [first] = this.pending;
    if (!first) return;
    const { clock, onBroken } = this.options;
    const giveUp = (): void => onBroken('hung', `did not answer "${first.verb}" within ${first.limitMs / 1000} s`);
    this.cancelTimer = clock.after(first.limitMs, () => (this.cancelTimer = clock.after(GRACE_MS, giveUp)));
  }
}
