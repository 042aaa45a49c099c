import type { Clock } from '../../shared/clock.js';
import { EVENT_ID } from '../../shared/mi/events.js';
import { CHANGE_FLAG } from '../../shared/mi/health.js';
import type { SlotSettings } from '../config/slots.js';
import type { Log } from '../log.js';
import type { Drive } from '../requester/drive.js';
import type { BusBudget } from './bus-budget.js';
import { Collector } from './collector.js';
import type { CollectorListener } from './collector.js';
import { EndpointSettings } from './endpoint-settings.js';
import type { Health } from './health-poll.js';
import { Identifier } from './identifier.js';
import { Lane } from './lane.js';
import { isSameDrive, isSameNameplate } from './nameplate.js';
import type { Nameplate } from './nameplate.js';

const RESTARTED = CHANGE_FLAG.subsystem_reset | CHANGE_FLAG.firmware_activated;
const SETTINGS_RETRY_MS = 30_000;

export interface OccupancyListener extends Omit<CollectorListener, 'doubted'> {
  /** Lets any other slot that holds a drive of this name see whether it still does. */
  claim(nameplate: Nameplate): Promise<void>;
  identified(collector: Collector): void;
  /** A health poll should not wait for its time. */
  wake(): void;
}

/** What an answered health poll leads on to. */
export interface Reach {
  drive: Drive;
  budget: BusBudget;
  health: Health;
}

/** Knows which drive is in one slot, and keeps a collector running for as long as that is beyond doubt. */
export class Occupancy {
  /** Of the drive that was identified last. */
  collector: Collector | null = null;
  /** False from any sign of an outage, a restart or a swap until the drive has said again who it is. */
  isIdentified = false;
  readonly identifier: Identifier;
  readonly endpoint: EndpointSettings;
  /** It has said who it is, and waits for a health poll that is surely its own. */
  newcomer: Nameplate | null = null;
  private skippedBefore = 0;
  private asking: Lane | null = null;
  /** Counts the doubts, so that an answer from before one is not believed. */
  private doubts = 0;
  private restarted = false;
  private flags: number | null = null;
  private settingsDueMs = Infinity;

  constructor(
    private readonly settings: SlotSettings,
    private readonly clock: Clock,
    private readonly listener: OccupancyListener,
    log: Log,
  ) {
    this.identifier = new Identifier(clock, settings.intervalMs);
    this.endpoint = new EndpointSettings(settings, {
      changing: (what) => log.info({ slot: settings.id, what }, 'Changing the drive as configured'),
      heard: (ids) => this.heard(ids),
      deaf: () => this.doubt(false),
    });
  }

  /** Since the monitor started, whichever drives were in the slot. */
  get skippedRefreshes(): number {
    return this.skippedBefore + (this.collector?.rhythm.skipped ?? 0);
  }

  /** Stops all reads but health polls. After a restart, even what the drive refused is asked again. */
  doubt(restarted: boolean): void {
    const { fact } = this.identifier;
    this.doubts++;
    this.restarted ||= restarted;
    if (restarted || this.isIdentified || fact.state === 'fresh') fact.retry();
    this.isIdentified = false;
    this.newcomer = null;
    this.asking?.close();
    this.asking = null;
    this.collector?.stop();
    this.endpoint.close();
  }

  /** `introduced` is the newcomer as of the start of this poll. */
  answered(reach: Reach, introduced: Nameplate | null): void {
    const { protocol, figures, changed } = reach.health;
    const known = this.newcomer ?? (this.isIdentified ? this.collector?.facts.nameplate : null);
    if (known && known.protocol !== protocol) this.doubt(true);
    this.heed(changed ?? 0);
    if (introduced && introduced === this.newcomer) this.admit(introduced, reach.drive);

    const { collector } = this;
    const isRunning = collector?.runningSinceMs !== Infinity;
    if (this.isIdentified && collector && figures.functional && !isRunning) {
      collector.start(reach.drive, reach.budget, this.restarted);
      this.restarted = false;
    }
    if (this.isIdentified && isRunning && !figures.functional) this.doubt(true);
    if (this.clock.nowMs() >= this.settingsDueMs && this.isIdentified) this.doubt(false);
    if (!this.asking && this.mayAsk(reach.health)) this.askInTurn(reach);
  }

  /**
   * Makes sure at once, through `drive`, whose health that was. False when it was perhaps a newcomer's, and another poll is
   * needed. A drive that will not say is taken to be the one that was last here.
   */
  async confirm(drive: Drive, health: Health): Promise<boolean> {
    if (this.isIdentified && (await this.check(drive)) !== false) return true;
    if (this.mayAsk(health)) {
      this.asking?.close();
      await this.ask(drive, health, () => true);
    }
    return this.newcomer === null;
  }

  /** Whether the drive is still the same; null when it does not say. */
  async check(drive: Drive): Promise<boolean | null> {
    const nameplate = this.collector?.facts.nameplate;
    const isSame = nameplate ? await isSameDrive(drive, nameplate).catch(() => null) : null;
    if (isSame === false && nameplate === this.collector?.facts.nameplate) this.doubt(false);
    return isSame;
  }

  private mayAsk({ figures }: Health): boolean {
    const isStarting = figures.functional === null;
    return !isStarting && !this.newcomer && this.identifier.fact.isDue;
  }

  private askInTurn({ drive, budget, health }: Reach): void {
    const lane = new Lane(drive, budget, 'figures', 'static');
    lane.expectsSilence = this.identifier.fact.wasSilent;
    this.asking = lane;
    lane
      .run((paced) => this.ask(paced, health, () => !lane.isClosed))
      .catch((error: unknown) => this.listener.unexpected(error))
      .finally(() => this.asking === lane && (this.asking = null));
  }

  private async ask(drive: Drive, health: Health, isOpen: () => boolean): Promise<void> {
    const { doubts } = this;
    const isCurrent = (): boolean => isOpen() && doubts === this.doubts;
    const nameplate = await this.identifier.read(drive, health, isCurrent);
    const known = this.isIdentified ? this.collector?.facts.nameplate : null;
    if (!nameplate || !isCurrent() || (known && isSameNameplate(known, nameplate))) return;
    await this.listener.claim(nameplate);
    if (nameplate.protocol === 'mctp' && isCurrent()) await this.endpoint.apply(drive);
    this.settingsDueMs = this.endpoint.isIncomplete ? this.clock.nowMs() + SETTINGS_RETRY_MS : Infinity;
    if (!isCurrent()) return this.identifier.fact.hasten();
    this.newcomer = nameplate;
    this.listener.wake();
  }

  private admit(nameplate: Nameplate, drive: Drive): void {
    const { clock, settings, listener } = this;
    const before = this.collector;
    const isSame = before !== null && isSameNameplate(before.facts.nameplate, nameplate);
    if (before && (!isSame || this.restarted)) drive.forgetRefusals();
    before?.stop();
    if (!isSame) this.skippedBefore = this.skippedRefreshes;
    const doubted = (restarted: boolean): void => {
      this.doubt(restarted);
      listener.wake();
    };
    this.collector = isSame ? before : new Collector(nameplate, clock, settings.intervalMs, { ...listener, doubted });
    this.newcomer = null;
    this.isIdentified = true;
    listener.identified(this.collector);
  }

  /** A flag counts when it was not set at the last poll. */
  private heed(flags: number): void {
    const raised = this.flags === null ? 0 : flags & ~this.flags;
    this.flags = this.settings.clear_flags ? 0 : flags;
    if (raised & RESTARTED) this.doubt(true);
    if (raised & CHANGE_FLAG.namespace_changed) this.collector?.namespacesChanged();
  }

  private heard(ids: readonly number[]): void {
    if (ids.length === 0) return;
    if (ids.includes(EVENT_ID.namespace)) this.collector?.namespacesChanged();
    if (ids.includes(EVENT_ID.firmware)) this.doubt(true);
    this.collector?.refreshNow();
    this.listener.wake();
  }
}
