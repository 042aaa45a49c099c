import type { Cancel, Clock } from '../../shared/clock.js';
import { NvmeMiError } from '../../shared/errors.js';
import type { PageScope } from '../../shared/pages/page.js';
import type { Drive } from '../requester/drive.js';
import type { BusBudget, Urgency } from './bus-budget.js';
import { CONSEQUENCES, namespacesChanged } from './consequences.js';
import type { NewEvents } from './event-reader.js';
import { Fact } from './fact.js';
import { Facts } from './facts.js';
import type { ScopeId } from './facts.js';
import { Lane } from './lane.js';
import { isSameDrive } from './nameplate.js';
import type { Nameplate } from './nameplate.js';
import { Rhythm } from './rhythm.js';
import { SOURCES } from './sources/index.js';
import { ENDURANCE_GROUPS, NAMESPACES } from './sources/inventory.js';
import type { EventLogName, Source, SourceContext } from './sources/source.js';

/** Flags stay latched unless the slot may clear them, so a second change shows only when the pages are read again. */
const SLOW_MS = 4 * 60_000;
const MAX_CONTROLLERS = 8;
const MAX_GROUPS = 32;
const URGENCIES: readonly Urgency[] = ['figures', 'events', 'background'];
const PURPOSES = { refresh: 'refresh', once: 'static', slow: 'background' } as const;

export interface CollectorListener {
  /** Those that the last controller health poll found ready. */
  readyControllers(): readonly number[];
  /** Whether an alert rests on this page, which is then read at each refresh. */
  isAlerting(name: string, id: ScopeId): boolean;
  cursor(name: EventLogName): readonly string[] | null;
  fdpEvents(name: EventLogName, news: NewEvents): void;
  /** A refresh is about to vouch for what it has read. The result is called if that was all of one drive. */
  refreshing(): () => void;
  /** Some page besides those of a refresh has been tried. */
  learned(): void;
  /** This is another drive, or it has restarted. */
  doubted(restarted: boolean): void;
  unexpected(error: unknown): void;
}

/** A lane, and whether it is at work or else when it next will be. */
interface Runner {
  lane: Lane;
  isBusy: boolean;
  cancelTimer: Cancel | null;
}

interface Job {
  source: Source;
  id: ScopeId;
  fact: Fact;
}

/** Keeps the facts of one drive fresh. Each page of each scope succeeds or fails alone. */
export class Collector {
  readonly facts: Facts;
  /** Of the refreshes. */
  readonly rhythm: Rhythm;
  /** A value that was read before this may be from before an outage. Infinite while nothing is being read. */
  runningSinceMs = Infinity;
  private runners: Runner[] = [];
  /** All else waits for the first figures. */
  private hasRefreshed = false;
  private readonly vouching: Fact<boolean>;

  constructor(
    nameplate: Nameplate,
    private readonly clock: Clock,
    private readonly intervalMs: number,
    private readonly listener: CollectorListener,
  ) {
    this.facts = new Facts(nameplate, clock, intervalMs);
    this.rhythm = new Rhythm(clock, intervalMs);
    this.vouching = new Fact(clock, intervalMs);
  }

  /** After a restart all is asked anew. After a mere outage, what the drive has refused stays refused. */
  start(drive: Drive, budget: BusBudget, restarted: boolean): void {
    this.stop();
    if (restarted) this.facts.reshapedMs = this.clock.nowMs();
    for (const { fact } of this.facts.all())
      if (restarted || (fact.state === 'failing' && fact.value !== null)) fact.retry();
    this.runningSinceMs = this.clock.nowMs();
    this.hasRefreshed = false;
    this.runners = URGENCIES.map((urgency) => ({
      lane: new Lane(drive, budget, urgency),
      isBusy: false,
      cancelTimer: null,
    }));
    this.refreshNow();
  }

  stop(): void {
    this.runningSinceMs = Infinity;
    for (const { lane, cancelTimer } of this.runners.splice(0)) {
      cancelTimer?.();
      lane.close();
    }
  }

  refreshNow(): void {
    this.rhythm.restart();
    for (const source of SOURCES.filter(({ watch }) => watch === 'refresh')) {
      for (const fact of this.facts.each(source).values()) fact.hasten();
    }
    this.advance();
  }

  namespacesChanged(): void {
    this.facts.get(NAMESPACES)?.hasten();
    namespacesChanged(this.facts);
    this.advance();
  }

  /** Starts each idle lane that has work due, and sets the others' timers. */
  private advance(runners = this.runners): void {
    for (const runner of runners.filter(({ isBusy }) => !isBusy)) {
      const { urgency } = runner.lane;
      if (urgency !== 'figures' && !this.hasRefreshed) continue;
      const dueMs = urgency === 'figures' ? this.rhythm.dueMs : this.firstDueMs(urgency);
      runner.cancelTimer?.();
      runner.cancelTimer = null;
      if (dueMs === Infinity) continue;
      runner.cancelTimer = this.clock.after(
        Math.max(0, dueMs - this.clock.nowMs()),
        () => void this.run(runner, dueMs),
      );
    }
  }

  private firstDueMs(urgency: Urgency): number {
    return Math.min(...Array.from(this.jobsOf(urgency), ({ fact }) => fact.dueMs));
  }

  private async run(runner: Runner, dueMs: number): Promise<void> {
    const { lane } = runner;
    // A real timer may fire a little early.
    const untilMs = Math.max(dueMs, this.clock.nowMs());
    runner.isBusy = true;
    try {
      if (lane.urgency === 'figures') await lane.run(() => this.refresh(lane));
      else await lane.run(() => this.readDue(lane, untilMs));
      if (!lane.isClosed && lane.urgency === 'background') this.listener.learned();
    } catch (error) {
      this.listener.unexpected(error);
    }
    runner.isBusy = false;
    // Nothing follows from an event log for any other page.
    this.advance(lane.urgency === 'events' && !lane.isClosed ? [runner] : this.runners);
  }

  /** The figures of one sample, read together. */
  private async refresh(lane: Lane): Promise<void> {
    const wishedMs = this.rhythm.begin();
    // A retry that falls due before the next refresh is halfway here does not wait for it.
    await this.readDue(lane, Math.max(wishedMs, this.clock.nowMs()) + this.intervalMs / 2);
    if (lane.isClosed) return;
    const refreshed = this.listener.refreshing();
    const isVouched = await this.vouch(lane);
    if (lane.isClosed) return;
    this.rhythm.end();
    this.hasRefreshed = true;
    if (isVouched) refreshed();
  }

  private async readDue(lane: Lane, untilMs: number): Promise<void> {
    for (const job of this.jobsOf(lane.urgency)) {
      if (job.fact.dueMs > untilMs) continue;
      await this.read(lane, job);
      // In the background each page is made known at once, and waits its turn anew.
      if (lane.isClosed || lane.urgency === 'background') return;
    }
  }

  private async read(lane: Lane, job: Job): Promise<void> {
    const { source, id, fact } = job;
    const { hastenings } = fact;
    const before = { value: fact.value };
    const context = this.contextOf(lane);
    lane.expectsSilence = fact.wasSilent;
    lane.purpose = PURPOSES[source.watch];
    try {
      const lack = await source.lack?.(context);
      const value = lack ? null : await source.read(context, id);
      if (lane.isClosed) return;
      if (lack) fact.lack(lack);
      else fact.succeed(value, fact.hastenings === hastenings ? this.nextDueMs(job) : -Infinity);
    } catch (error) {
      if (lane.isClosed) return;
      if (!(error instanceof NvmeMiError)) this.listener.unexpected(error);
      fact.fail(error);
    }
    if (CONSEQUENCES.get(source.name)?.(this.facts, id, before, fact) === 'restarted') this.listener.doubted(true);
  }

  private contextOf(lane: Lane): SourceContext {
    const { listener } = this;
    return {
      drive: lane.drive,
      facts: this.facts,
      cursor: (name) => listener.cursor(name),
      storeEvents: async (name, news) => {
        if (!(await this.vouch(lane)))
          throw new NvmeMiError('mi', 'unsteady-identity', 'The drive has not said who it is');
        listener.fdpEvents(name, news);
      },
    };
  }

  /** Whether what was just read may go into this drive's history. If the question itself keeps failing, it may. */
  private async vouch(lane: Lane): Promise<boolean> {
    const { vouching } = this;
    const wasFailing = vouching.reason !== null;
    if (!vouching.isDue) return true;
    lane.expectsSilence = vouching.wasSilent;
    lane.purpose = 'refresh';
    try {
      const isSame = await isSameDrive(lane.drive, this.facts.nameplate);
      vouching.succeed(isSame, -Infinity);
      if (!isSame && !lane.isClosed) this.listener.doubted(false);
      return !lane.isClosed;
    } catch (error) {
      if (lane.isClosed) return false;
      vouching.fail(error);
      return wasFailing;
    }
  }

  /** Evaluated as it goes, so that a page can follow the list of its scopes in one refresh. */
  private *jobsOf(urgency: Urgency): Iterable<Job> {
    for (const source of SOURCES) {
      if (source.urgency !== urgency || !this.canRead(source)) continue;
      for (const [id, fact] of this.facts.keep(source, this.idsOf(source.scope))) {
        if (this.listener.isAlerting(source.name, id) && fact.state === 'fresh') {
          fact.dueMs = Math.min(fact.dueMs, fact.readMs + this.intervalMs);
        }
        if (source.isReady?.(this.facts, id) ?? true) yield { source, id, fact };
      }
    }
  }

  private canRead({ takes }: Source): boolean {
    const { protocol, summary, controller } = this.facts.nameplate;
    if (takes === 'nothing') return true;
    if (takes === 'mctp') return protocol !== 'basic';
    return takes === 'admin' ? controller !== null : summary !== null;
  }

  private idsOf(scope: PageScope): ScopeId[] {
    const { facts } = this;
    const { controller } = facts.nameplate;
    switch (scope) {
      case 'subsystem':
        return [null];
      case 'controller':
        return [...new Set([controller, ...this.listener.readyControllers()])].slice(0, MAX_CONTROLLERS);
      case 'endurance-group':
        return facts.value(ENDURANCE_GROUPS)?.slice(0, MAX_GROUPS) ?? [];
      case 'namespace':
        return (facts.value(NAMESPACES) ?? [])
          .filter(({ detail }) => detail.controllers.some((id) => id === controller))
          .map(({ detail }) => detail.nsid);
    }
  }

  private nextDueMs({ source, id }: Job): number {
    // What another controller says is nearly all the same, so it is worth no more than a look now and then.
    const isOtherController = source.scope === 'controller' && id !== this.facts.nameplate.controller;
    if (source.watch === 'once') return Infinity;
    if (source.watch === 'slow' || isOtherController) return this.clock.nowMs() + Math.max(SLOW_MS, this.intervalMs);
    return source.urgency === 'figures' ? -Infinity : this.rhythm.nextBeatMs();
  }
}
