import { sleep } from '../../shared/clock.js';
import type { Clock } from '../../shared/clock.js';
import { NvmeMiError } from '../../shared/errors.js';
import type { Priority } from '../link/bus.js';
import { isNack } from '../link/i2c-adapter.js';
import { closedError } from '../link/link.js';
import type { ExchangeListener, Link, MctpTransport, PacketEdit } from '../link/link.js';
import { effectOf } from './effect.js';
import type { Effect } from './effect.js';
import { MAX_PROCESSING_MS, ResponseWatch } from './response-watch.js';

/** Some drives ignore a request that comes sooner than this after their last response. */
const SAFE_GAP_MS = 1.2;

/** A read holds the bus while it waits, so it is given less time than a format or a firmware commit. */
export const MAX_READ_PROCESSING_MS = 10_000;

export interface ExchangeOptions {
  priority?: Priority;
  /** In place of the link's own way to wait for the bus. */
  turn?: Link['turn'];
  /** In place of the target's settings. */
  retries?: number;
  timeoutMs?: number;
  /** In place of the limit on all More Processing Required together. */
  maxProcessingMs?: number;
  /** How many of the retries may follow a time-out. By default all. */
  silentRetries?: number;
  /** Asked once the bus is held. A list caps each silence in turn, and the exchange ends with the last. */
  waitsMs?: () => readonly number[] | null;
  nullEid?: boolean;
  alter?: PacketEdit;
  /** Success is silence, as for a reset. The result is then empty. */
  silenceIsSuccess?: boolean;
  /** Called when an attempt fails although the drive had asked for more time, and so had the request. */
  onPutOff?: () => void;
  /** For Replay: when its response says that another follows under the same tag, wait for that and pass it here. */
  onReplayed?: (content: Uint8Array) => void;
}

/** Sends a whole message and gives the response without its MIC. The response's status is the caller's to judge. */
export type Exchange = (request: Uint8Array, options?: ExchangeOptions) => Promise<Uint8Array>;

const DAMAGE_HINT =
  'Look for noise, weak pull-ups, a clock that is too fast or a second master; `--trace` shows each packet';
const SILENCE_HINT =
  "Check the EID and the host's address. A slow drive needs the target setting timeout=MS, and some need gap=MS or assign-eid=EID. `primitive get-state` shows a paused drive, and `primitive replay` frees it";

const UNREPEATED_HINTS: Readonly<Partial<Record<Effect, string>>> = {
  changes:
    'The command changes the drive, so it was not repeated. It may have taken effect: look before you send it again',
  consumes: 'This read takes what it reads from the host, so it was not repeated. A second one may find the log empty',
};

/** Carries requests to one drive: one exchange at a time on its bus, with time-outs and bounded retries. */
export class Requester {
  /** Counts the times that the drive has been unreachable, after any of which it may have been reset or replaced. */
  outages = 0;
  private readonly clock: Clock;
  private gapMs: number;
  private lastResponseMs = -Infinity;
  private readonly pending = new Set<ResponseWatch>();
  private closed = false;

  constructor(readonly link: Link) {
    this.clock = link.bus.clock;
    this.gapMs = link.target.settings.gapMs;
  }

  /** Throws when the link cannot carry MCTP. */
  get transport(): MctpTransport {
    if (this.link.mctp instanceof NvmeMiError) throw this.link.mctp;
    return this.link.mctp;
  }

  async exchange(request: Uint8Array, options: ExchangeOptions = {}): Promise<Uint8Array> {
    const { transport, link } = this;
    const { settings } = link.target;
    const { statistics } = link.bus;
    const effect = effectOf(request);
    const attempts = effect === 'reads' ? 1 + (options.retries ?? settings.retries) : 1;
    const timeoutMs = options.timeoutMs ?? settings.timeoutMs ?? transport.timeoutFor?.(request) ?? transport.timeoutMs;
    const usualProcessingMs = effect === 'changes' ? MAX_PROCESSING_MS : MAX_READ_PROCESSING_MS;
    const limits = {
      maxProcessingMs: Math.max(timeoutMs, options.maxProcessingMs ?? usualProcessingMs),
      isOnlyChance: effect !== 'reads',
    };

    // The bus is held across the retries too: a drive that is merely late must not be sent another command meanwhile.
    const turn: Link['turn'] = options.turn ?? ((priority, work) => link.turn(priority, work));
    return turn(options.priority ?? 'normal', async () => {
      const waitsMs = options.waitsMs?.();
      const mostSilences = Math.min(1 + (options.silentRetries ?? Infinity), waitsMs?.length ?? Infinity);
      let watch: ResponseWatch;
      const listener: ExchangeListener = {
        message: (body) => watch.message(body),
        progress: () => watch.progress(),
        damaged: (error, ended) => watch.damaged(error, ended),
      };
      await this.keepGap(attempts === 1);
      const exchange = transport.open(listener, { nullEid: options.nullEid });
      let answered = false;
      let silences = 0;
      link.bus.countExchange(request);
      try {
        for (let attempt = 1; ; attempt++) {
          const startMs = this.clock.nowMs();
          const waitMs = Math.min(timeoutMs, waitsMs?.[silences] ?? Infinity);
          watch = new ResponseWatch(request, this.clock, { ...limits, timeoutMs: waitMs }, options.onReplayed);
          const outcome = await this.attempt(() => exchange.send(request, options.alter), watch);
          if (outcome instanceof Uint8Array) {
            answered = attempt === 1;
            return outcome;
          }
          if (options.silenceIsSuccess && watch.wasSent && outcome.code === 'no-response') return new Uint8Array();
          if (watch.wasPutOff) options.onPutOff?.();
          statistics.errors++;
          link.bus.failures.emit({
            target: link.target.text,
            summary: `attempt ${attempt} of ${attempts} failed`,
            error: outcome.message,
          });
          if (outcome.code === 'no-response') this.learnFromSilence();
          if (outcome.code === 'no-response' || this.clock.nowMs() - startMs >= waitMs) silences++;
          const isLast = attempt === attempts || silences >= mostSilences;
          if (isLast || !isTransient(outcome)) throw this.giveUp(outcome, attempt, request);
          statistics.retries++;
          await this.keepGap(true);
        }
      } finally {
        exchange.close(answered);
      }
    });
  }

  /** Fails whatever is waiting, and every later request. */
  close(): void {
    this.closed = true;
    for (const watch of this.pending) watch.settle(closedError());
  }

  private async attempt(send: () => Promise<void>, watch: ResponseWatch): Promise<Uint8Array | NvmeMiError> {
    if (this.closed) return closedError();
    this.pending.add(watch);
    try {
      await send();
      watch.sent();
      return await watch.outcome;
    } catch (error) {
      if (error instanceof NvmeMiError) return error;
      throw error;
    } finally {
      watch.settle(ABANDONED);
      this.pending.delete(watch);
      this.lastResponseMs = this.clock.nowMs();
    }
  }

  /** A request that cannot be repeated, or is being repeated, takes no chance on the drive needing a gap. */
  private async keepGap(careful: boolean): Promise<void> {
    const gapMs = careful ? Math.max(this.gapMs, SAFE_GAP_MS) : this.gapMs;
    const remainingMs = this.lastResponseMs + gapMs - this.clock.nowMs();
    if (remainingMs > 0) await sleep(this.clock, remainingMs);
  }

  /** Silence is how a drive shows that it needs a gap. */
  private learnFromSilence(): void {
    this.gapMs = Math.max(this.gapMs, SAFE_GAP_MS);
  }

  private giveUp(error: NvmeMiError, attempts: number, request: Uint8Array): NvmeMiError {
    const silent = error.code === 'no-response';
    if (silent || !isTransient(error)) this.outages++;
    if (!isTransient(error)) return error;
    const message = attempts > 1 ? `${error.message} (${attempts} attempts)` : error.message;
    const usualHint = silent ? (this.transport.silenceHint?.(request) ?? SILENCE_HINT) : DAMAGE_HINT;
    const hint = UNREPEATED_HINTS[effectOf(request)] ?? error.hint ?? usualHint;
    return new NvmeMiError(error.layer, error.code, message, hint);
  }
}

/** Stops the timer of an attempt that is over. Nobody sees it, so one instance spares making a stack trace each time. */
const ABANDONED = closedError();

/** A NACK has had its retries in the link already, and a link that is down will not mend within milliseconds. */
function isTransient(error: NvmeMiError): boolean {
  return error.layer !== 'link' && !isNack(error);
}
