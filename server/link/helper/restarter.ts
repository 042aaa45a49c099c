import type { Cancel, Clock } from '../../../shared/clock.js';
import { NvmeMiError } from '../../../shared/errors.js';
import { closedError } from '../link.js';

/** One life of a program, a connection or a channel. */
export interface Run {
  /** Settles when it can be used, or rejects with why it cannot. */
  readonly ready: Promise<void>;
  /** Resolves with the reason once it is of no more use. */
  readonly ended: Promise<NvmeMiError>;
  /** Ends it for `reason` unless it has ended, and waits until what it held is free. */
  stop(reason: NvmeMiError): Promise<void>;
}

/** A life this long was no failed start. */
const STEADY_MS = 10_000;

/**
 * The pause before a restart. It doubles with each short life, from `firstMs` to `longestMs`. With `firstAtOnce`, the
 * first loss of a run that worked has none.
 */
export class Backoff {
  private pauseMs: number | null = null;
  private failure: { error: NvmeMiError; untilMs: number } | null = null;

  constructor(
    readonly clock: Clock,
    private readonly limits: { firstMs: number; longestMs: number; firstAtOnce?: boolean },
  ) {}

  /** `livedMs` is null for a run that never became ready. */
  failed(error: NvmeMiError, livedMs: number | null): void {
    const { firstMs, longestMs, firstAtOnce } = this.limits;
    if (livedMs !== null && livedMs > STEADY_MS) this.pauseMs = null;
    if (this.pauseMs !== null) this.pauseMs = Math.min(longestMs, Math.max(firstMs, 2 * this.pauseMs));
    else this.pauseMs = firstAtOnce && livedMs !== null ? 0 : firstMs;
    this.failure = { error, untilMs: this.clock.nowMs() + this.pauseMs };
  }

  /** During the pause, throws the error that began it. */
  check(): void {
    if (this.failure && this.clock.nowMs() < this.failure.untilMs) throw this.failure.error;
  }
}

/** Starts a run when one is needed. For a while after one has ended, whoever asks gets its error at once. */
export class Restarter<T extends Run> {
  private current: { run: T; readyMs: number | null } | null = null;
  private closed = false;
  private readonly stopListening: Cancel | undefined;
  /** An adapter cannot be opened again before the program that had it has gone. */
  private stopping: Promise<void> = Promise.resolve();

  constructor(
    private readonly backoff: Backoff,
    private readonly start: () => T,
    onClosing?: (listener: () => void) => Cancel,
  ) {
    this.stopListening = onClosing?.(() => {
      if (!this.usable) void this.close();
    });
  }

  async get(): Promise<T> {
    this.backoff.check();
    await this.stopping;
    if (this.closed) throw closedError();
    this.backoff.check();
    const { run } = (this.current ??= this.begin());
    await run.ready;
    return run;
  }

  /** The run that is ready now, for what would make no sense in a later one. */
  get usable(): T | null {
    return this.current && this.current.readyMs !== null ? this.current.run : null;
  }

  async close(): Promise<void> {
    const run = this.current?.run;
    this.current = null;
    this.closed = true;
    this.stopListening?.();
    if (run) this.stopping = run.stop(closedError());
    await this.stopping;
  }

  private begin(): { run: T; readyMs: number | null } {
    const { clock } = this.backoff;
    const life = { run: this.start(), readyMs: null as number | null };
    life.run.ready.then(
      () => (life.readyMs = clock.nowMs()),
      () => {},
    );
    void life.run.ended.then((error) => {
      if (this.current !== life) return;
      this.current = null;
      this.backoff.failed(error, life.readyMs === null ? null : clock.nowMs() - life.readyMs);
      this.stopping = life.run.stop(error);
    });
    return life;
  }
}

/** The end of a run: the first reason counts. */
export class Fate {
  readonly ended: Promise<NvmeMiError>;
  reason: NvmeMiError | null = null;
  private resolve: (reason: NvmeMiError) => void = () => {};

  /** `onEnd` is called at once, before anyone who awaits `ended`. */
  constructor(private readonly onEnd: (reason: NvmeMiError) => void) {
    this.ended = new Promise((resolve) => (this.resolve = resolve));
  }

  /** Gives the reason that counts. */
  end(reason: NvmeMiError): NvmeMiError {
    if (this.reason) return this.reason;
    this.reason = reason;
    this.resolve(reason);
    this.onEnd(reason);
    return reason;
  }

  /** Ends the run if its start fails, and fails the start if the run ends. */
  async guard(start: Promise<void>): Promise<void> {
    try {
      await Promise.race([start, this.ended]);
    } catch (error) {
      if (error instanceof NvmeMiError) throw this.end(error);
      this.end(new NvmeMiError('link', 'cannot-run', String(error)));
      throw error;
    }
    if (this.reason) throw this.reason;
  }
}
