import type { CheckRun } from '../../shared/api/inspector.js';
import { isoTime } from '../../shared/clock.js';
import type { Clock } from '../../shared/clock.js';
import { Emitter } from '../../shared/emitter.js';
import { messageOf } from '../../shared/errors.js';
import { CHECKS, runChecks } from '../check/run.js';
import { Refusal } from '../refusal.js';
import type { Poller } from '../monitor/poller.js';
import type { Drive } from '../requester/drive.js';

/** The latest run of the read-only checks on each slot. */
export class CheckRuns {
  readonly changed = new Emitter<CheckRun>();
  private readonly runs = new Map<string, { run: CheckRun; abort: AbortController }>();

  constructor(
    private readonly reach: (id: string) => { poller: Poller; drive: Drive },
    private readonly clock: Clock,
  ) {}

  last(id: string): CheckRun | null {
    return this.runs.get(id)?.run ?? null;
  }

  start(id: string): CheckRun {
    const { poller, drive } = this.reach(id);
    if (this.last(id)?.state === 'running')
      throw new Refusal('check-running', 'The checks are already running on this drive');
    const run: CheckRun = {
      drive_id: id,
      state: 'running',
      started_at: isoTime(this.clock.wallMs()),
      total: CHECKS.length,
      checks: [],
      error: null,
    };
    const entry = { run, abort: new AbortController() };
    this.runs.set(id, entry);
    const update = (changes: Partial<CheckRun>): void => this.changed.emit((entry.run = { ...entry.run, ...changes }));
    const { signal } = entry.abort;
    const work = (): Promise<unknown> =>
      runChecks(drive, {
        signal,
        onResult: ({ id: check, rule, section, result, reason }) =>
          update({
            checks: [
              ...entry.run.checks,
              { id: check, title: section ? `${rule} (${section})` : rule, result, message: reason ?? '' },
            ],
          }),
      });
    // A poll between a request and its Replay would make a sound drive seem wrong.
    poller.suspend(work).then(
      () => update({ state: signal.aborted ? 'cancelled' : 'done' }),
      (error: unknown) => update({ state: 'failed', error: messageOf(error) }),
    );
    return run;
  }

  /** It stops after the check that is under way. */
  cancel(id: string): CheckRun | null {
    this.runs.get(id)?.abort.abort();
    return this.last(id);
  }
}
