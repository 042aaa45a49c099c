import type { Cancel, Clock } from '../../shared/clock.js';
import { NvmeMiError } from '../../shared/errors.js';
import type { Failure } from '../../shared/rules/silence.js';
import type { SlotSettings } from '../config/slots.js';
import type { Link } from '../link/link.js';
import type { Links } from '../link/links.js';
import type { Log } from '../log.js';
import { Drive } from '../requester/drive.js';
import type { BusBudget } from './bus-budget.js';
import type { Collector } from './collector.js';
import { diagnose } from './failure.js';
import { HealthPoll } from './health-poll.js';
import type { Health } from './health-poll.js';
import { Lane } from './lane.js';
import { Occupancy } from './occupancy.js';
import type { OccupancyListener } from './occupancy.js';
import { SMART } from './sources/pages.js';

/** Hears all that is learned of one slot. */
export interface PollListener extends Pick<OccupancyListener, 'isAlerting' | 'cursor' | 'fdpEvents' | 'identified'> {
  claim: OccupancyListener['claim'];
  answered(health: Health): void;
  /** `health` is of the same drive as the pages of this refresh. */
  refreshed(health: Health): void;
  learned(): void;
  failed(failure: Failure): void;
  /** The verdict has changed since it was last announced. */
  readonly hasNews: boolean;
  /** It is sure whose verdict that is, so it may go into alerts and history. */
  announce(): void;
}

export interface PollContext {
  links: Links;
  log: Log;
  budgetOf(link: Pick<Link, 'bus' | 'target'>): BusBudget;
}

/** The cheapest of this many polls is what a drive's polls cost: one time-out says nothing of the next. */
const COSTS_KEPT = 2;

/** Polls one slot's health, which alone decides whether a drive is there. Each poll schedules the next. */
export class Poller {
  /** Null until the link has opened. */
  drive: Drive | null = null;
  healthPoll: HealthPoll | null = null;
  readonly occupancy: Occupancy;
  /** The interval of the health polls, as far as the bus's budget allows the wish. */
  healthIntervalMs: number;
  private readonly clock: Clock;
  /** Null unless the last poll was answered. */
  private health: Health | null = null;
  private failures = 0;
  private costsMs: number[] = [];
  private cancelTimer: Cancel | null = null;
  private running: Promise<void> | null = null;
  private confirming: Promise<boolean> | null = null;
  private readonly backgroundLanes = new Set<Lane>();
  private woken = false;
  private held = false;
  private stopped = false;

  constructor(
    private readonly settings: SlotSettings,
    private readonly context: PollContext,
    private readonly listener: PollListener,
  ) {
    this.clock = context.links.clock;
    this.healthIntervalMs = settings.healthIntervalMs;
    this.occupancy = new Occupancy(settings, this.clock, this.occupancyListener(), context.log);
  }

  get collector(): Collector | null {
    return this.occupancy.collector;
  }

  start(delayMs = 0): void {
    this.schedule(this.clock.nowMs() + delayMs);
  }

  /** Polls now rather than at the next interval. */
  wake(): void {
    if (this.running) this.woken = true;
    else this.start();
  }

  /** Runs a long read at the lowest priority, within the bus's budget. Its commands fail with `closed` once polls stop. */
  async inBackground<T>(work: (drive: Drive) => Promise<T>): Promise<T> {
    const { drive } = this;
    if (!drive || this.held || this.stopped) throw new NvmeMiError('link', 'closed', 'The drive is not being watched');
    const lane = new Lane(drive, this.context.budgetOf(drive.link), 'background');
    this.backgroundLanes.add(lane);
    return lane.run(work).finally(() => this.backgroundLanes.delete(lane));
  }

  /** Gives up this slot's claim to its drive, unless the drive says at once that it is still here. */
  async recheck(): Promise<void> {
    const { occupancy, healthPoll } = this;
    if (healthPoll && occupancy.isIdentified && !(await occupancy.check(healthPoll.drive))) occupancy.doubt(false);
  }

  /** Keeps polls away from the drive while `work` runs, for work that other commands would disturb. */
  async suspend<T>(work: () => Promise<T>): Promise<T> {
    this.held = true;
    try {
      await this.running;
      this.stopReading();
      return await work();
    } finally {
      this.held = false;
      this.wake();
    }
  }

  async stop(): Promise<void> {
    this.stopped = true;
    this.cancelTimer?.();
    this.stopReading();
    await this.drive?.close();
    await this.running;
    if (this.drive) this.context.budgetOf(this.drive.link).forget(this.drive.link);
  }

  private stopReading(): void {
    this.occupancy.doubt(false);
    for (const lane of this.backgroundLanes) lane.close();
  }

  private schedule(dueMs: number): void {
    this.cancelTimer?.();
    if (this.stopped) return;
    this.cancelTimer = this.clock.after(dueMs - this.clock.nowMs(), () => {
      if (!this.held) this.running = this.poll(dueMs);
    });
  }

  private async poll(dueMs: number): Promise<void> {
    if (this.healthPoll) this.healthPoll.heldMs = 0;
    await this.readHealth().catch((error: unknown) => this.fail(error));

    const nowMs = this.clock.nowMs();
    const isLost = this.failures > this.settings.misses;
    const restMs = isLost && this.healthPoll ? this.healthPoll.restMs() : 0;
    const beats = 1 + Math.max(0, Math.floor((nowMs - dueMs) / this.healthIntervalMs));
    this.running = null;
    this.schedule(this.woken ? nowMs : Math.max(dueMs + beats * this.healthIntervalMs, nowMs + restMs));
    this.woken = false;
  }

  private adjustPace(heldMs: number): void {
    const intervalMs = this.settings.healthIntervalMs;
    const link = this.drive?.link;
    if (!link) return;
    const budget = this.context.budgetOf(link);
    if (this.failures > 0) {
      budget.forgetHealth(link);
      this.healthIntervalMs = intervalMs;
      return;
    }
    this.costsMs = [...this.costsMs, heldMs].slice(-COSTS_KEPT);
    this.healthIntervalMs = budget.healthIntervalMs(link, { heldMs: Math.min(...this.costsMs), intervalMs });
  }

  private async readHealth(): Promise<void> {
    const { occupancy, listener, failures } = this;
    const { drive, healthPoll } = await this.open();
    const introduced = occupancy.newcomer;
    const health = await healthPoll.read({
      failures,
      stretch: this.healthIntervalMs / this.settings.healthIntervalMs,
      isAlerting: listener.isAlerting('controller-poll', null),
      hasSmart: occupancy.isIdentified && Boolean(this.collector?.facts.get(SMART)?.freshValue),
    });
    if (this.stopped) return;
    if (this.health && this.health.figures.functional !== health.figures.functional) occupancy.doubt(true);
    this.health = health;
    this.failures = 0;
    this.adjustPace(healthPoll.heldMs);
    occupancy.answered({ drive, health, budget: this.context.budgetOf(drive.link) }, introduced);
    listener.answered(health);
    await this.review();
  }

  private async open(): Promise<{ drive: Drive; healthPoll: HealthPoll }> {
    const { links } = this.context;
    const { target } = this.settings;
    const { drive, healthPoll } = this;
    const mctp = drive?.link.mctp;
    // Someone may have set the receive path up since.
    const mayHaveMctpNow = healthPoll?.isMctpRetryDue && mctp instanceof NvmeMiError && mctp.code === 'no-receive-path';
    if (drive && healthPoll && !mayHaveMctpNow) return { drive, healthPoll };

    const link = await links.open(target);
    if (drive && healthPoll && link.mctp instanceof NvmeMiError) {
      await link.close();
      return { drive, healthPoll };
    }
    this.stopReading();
    if (drive) this.context.budgetOf(drive.link).forget(drive.link);
    await drive?.close();
    this.drive = new Drive(link, { allowWrite: false });
    this.healthPoll = new HealthPoll(this.drive, this.settings, this.context.budgetOf(link).rollCall);
    if (this.stopped) await this.drive.close();
    return { drive: this.drive, healthPoll: this.healthPoll };
  }

  /** A drive can be swapped between two polls, so a new verdict waits until it is sure whose it is. */
  private async review(): Promise<void> {
    const { listener, health, healthPoll } = this;
    if (!health || !healthPoll) return;
    if (listener.hasNews) {
      this.confirming ??= this.occupancy.confirm(healthPoll.drive, health).finally(() => (this.confirming = null));
      const isConfirmed = await this.confirming;
      if (!isConfirmed) return;
    }
    if (!this.stopped) listener.announce();
  }

  private async fail(error: unknown): Promise<void> {
    if (this.stopped) return;
    if (!(error instanceof NvmeMiError)) this.unexpected(error);
    // A drive that sends a blank page gives no reading, but it is not lost.
    const isBlank = error instanceof NvmeMiError && error.code === 'blank-page' && this.drive?.link.admin !== undefined;
    this.failures = isBlank ? Math.max(1, this.failures) : this.failures + 1;
    this.health = null;
    this.adjustPace(0);
    this.occupancy.doubt(this.failures > this.settings.misses);
    const failure = await diagnose(error, this.healthPoll?.drive ?? null);
    if (!this.stopped) this.listener.failed({ ...failure, count: this.failures });
  }

  private unexpected(error: unknown): void {
    this.context.log.error({ slot: this.settings.id, err: error }, 'A poll failed unexpectedly');
  }

  private occupancyListener(): OccupancyListener {
    const { listener } = this;
    return {
      claim: (nameplate) => listener.claim(nameplate),
      identified: (collector) => listener.identified(collector),
      isAlerting: (name, id) => listener.isAlerting(name, id),
      cursor: (name) => listener.cursor(name),
      fdpEvents: (name, news) => listener.fdpEvents(name, news),
      wake: () => this.wake(),
      unexpected: (error) => this.unexpected(error),
      readyControllers: () =>
        (this.healthPoll?.controllers.value ?? []).filter(({ ready }) => ready).map(({ controller }) => controller),
      refreshing: () => {
        const { health } = this;
        return () => {
          if (!health) return;
          listener.refreshed(health);
          listener.announce();
        };
      },
      learned: () => {
        listener.learned();
        this.review().catch((error: unknown) => this.unexpected(error));
      },
    };
  }
}
