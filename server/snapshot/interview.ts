import { NvmeMiError } from '../../shared/errors.js';
import { CNS } from '../../shared/nvme/admin.js';
import { plain } from '../../shared/snapshot/asks.js';
import { isAdmin, isMessage, keyOf } from '../../shared/snapshot/snapshot.js';
import type { Answer, Ask, Entry, Given } from '../../shared/snapshot/snapshot.js';
import type { Link } from '../link/link.js';
import type { Drive } from '../requester/drive.js';
import { ControlStatusError, isRefusal, MiStatusError, NvmeStatusError } from '../requester/errors.js';

/** Runs one read. A monitor passes its own, which waits for the bus's budget. */
export type UseDrive = <T>(work: (drive: Drive) => Promise<T>) => Promise<T>;
export type Read = (drive: Drive) => Promise<Given | Uint8Array>;

export interface InterviewOptions {
  signal?: AbortSignal;
  onEntry?: (entry: Entry) => void;
}

/** Noise, after which the same read may well succeed. Silence has had its retries, and each costs seconds. */
export const DAMAGE: readonly string[] = ['bad-pec', 'bad-mic', 'lost-packet', 'bad-byte-count', 'bad-fcs'];

/** Null for what says nothing of the drive. */
export function answerOf(error: unknown): Answer | null {
  if (error instanceof NvmeStatusError) return { refused: { layer: 'nvme', status: error.statusField } };
  if (error instanceof MiStatusError) return { refused: { layer: 'mi', status: error.status, ...error.location } };
  if (error instanceof ControlStatusError) return { refused: { layer: 'mctp', status: error.status } };
  if (!(error instanceof NvmeMiError)) throw error;
  const { layer, code, message, hint } = error;
  if (layer === 'usage' || layer === 'input') throw error;
  return code === 'not-saved' || code === 'closed' ? null : { failed: { layer, code, message, hint } };
}

/** Asks a drive each question once, keeps whatever comes of it, and stops asking one that has gone. */
export class Interview {
  private readonly byKey = new Map<string, Entry>();
  private wasClosed = false;
  /** Of the management endpoint and, in band, of the Admin queue. Out of band they are one. */
  private readonly gone = new Set<'endpoint' | 'admin'>();
  private readonly answered = new Set<'endpoint' | 'admin'>();

  constructor(
    readonly link: Link,
    readonly use: UseDrive,
    readonly options: InterviewOptions,
  ) {}

  get entries(): Entry[] {
    return [...this.byKey.values()];
  }

  get isInterrupted(): boolean {
    return this.wasClosed || this.options.signal?.aborted === true;
  }

  /** It answered at first, and then no more. */
  get isLost(): boolean {
    return [...this.gone].some((way) => this.answered.has(way));
  }

  answerTo(ask: Ask): Answer | null {
    return this.byKey.get(keyOf(plain(ask)))?.answer ?? null;
  }

  mayAsk(ask: Ask): boolean {
    return !this.isInterrupted && !(isMessage(ask) && this.gone.has(this.wayOf(ask)));
  }

  /** Null when it was not asked. */
  async ask(name: string, ask: Ask, read: Read): Promise<Answer | null> {
    const known = this.answerTo(ask);
    if (known || !this.mayAsk(ask)) return known;
    let answer = await this.attempt(read);
    if (answer && 'failed' in answer && DAMAGE.includes(answer.failed.code)) answer = await this.attempt(read);
    if (answer) await this.settle(name, ask, answer);
    return answer;
  }

  /** Keeps the answer, and after a failure finds out whether it was the page's or the drive's. */
  async settle(name: string, ask: Ask, answer: Answer): Promise<void> {
    this.keep(name, ask, answer);
    if (!isMessage(ask)) return;
    if ('failed' in answer) await this.checkOn(ask);
    else this.answered.add(this.wayOf(ask));
  }

  keep(name: string, ask: Ask, answer: Answer): void {
    const entry = { name, ask: plain(ask), answer };
    this.byKey.set(keyOf(entry.ask), entry);
    this.options.onEntry?.(entry);
  }

  async checkOn(ask: Ask): Promise<void> {
    const way = this.wayOf(ask);
    if (!this.isInterrupted && !(await this.isThere(way))) this.gone.add(way);
  }

  /** Null for an error that says nothing of the drive. */
  outcomeOf(error: unknown): Answer | null {
    if (this.options.signal?.aborted) return null;
    if (error instanceof NvmeMiError && error.code === 'closed') this.wasClosed = true;
    return answerOf(error);
  }

  private wayOf(ask: Ask): 'endpoint' | 'admin' {
    return this.link.admin && isAdmin(ask) ? 'admin' : 'endpoint';
  }

  private async attempt(read: Read): Promise<Answer | null> {
    try {
      const given = await this.use(read);
      return given instanceof Uint8Array ? { data: given } : given;
    } catch (error) {
      return this.outcomeOf(error);
    }
  }

  private async isThere(way: 'endpoint' | 'admin'): Promise<boolean> {
    try {
      await this.use<unknown>((drive) =>
        way === 'admin' ? drive.admin.identify({ cns: CNS.controller }) : drive.mi.subsystemHealth({}, { retries: 1 }),
      );
      return true;
    } catch (error) {
      const isAlive = isRefusal(error) || (error instanceof NvmeMiError && error.code === 'blank-page');
      return isAlive || this.outcomeOf(error) === null;
    }
  }
}
