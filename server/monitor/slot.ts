import { isDeepStrictEqual } from 'node:util';
import { DRIVE_STATES } from '../../shared/api/drive.js';
import type { DriveDetail, DriveItem, DriveState, Finding, KnownDrive } from '../../shared/api/drive.js';
import type { Change } from '../../shared/api/source.js';
import { isoTime } from '../../shared/clock.js';
import type { Clock } from '../../shared/clock.js';
import type { Failure } from '../../shared/rules/silence.js';
import { correctedTime } from '../store/clock-watch.js';
import type { Correction } from '../store/clock-watch.js';
import type { SlotSettings } from '../config/slots.js';
import { toHistorySample } from '../store/sample.js';
import type { Store } from '../store/store.js';
import { namelessIdentity } from './alerts.js';
import type { Alerts } from './alerts.js';
import * as chronicle from './chronicle.js';
import type { Collector } from './collector.js';
import { Judge } from './conditions.js';
import type { Ground } from './conditions.js';
import { detailOf } from './detail-view.js';
import type { NewEvents } from './event-reader.js';
import type { ScopeId } from './facts.js';
import { Figures } from './figures.js';
import { confirmedStatus, healthFactsOf } from './health-facts.js';
import type { Knowledge } from './health-facts.js';
import type { Health } from './health-poll.js';
import { Lifespan } from './life/lifespan.js';
import { identityOf } from './nameplate.js';
import type { Nameplate } from './nameplate.js';
import { Poller } from './poller.js';
import type { PollContext, PollListener } from './poller.js';
import type { Tuning } from './slot-changes.js';
import { itemOf, modelOf } from './slot-view.js';
import type { Occupant, SlotState } from './slot-view.js';
import { FDP_STATISTICS } from './sources/fdp.js';
import { ENDURANCE_LOG, isFdpOn, SMART } from './sources/pages.js';
import type { EventLogName } from './sources/source.js';

export interface SlotContext extends PollContext {
  chassis: string;
  clock: Clock;
  store: Store;
  alerts: Alerts;
  publish(change: Change): void;
  /** The other slots in which a drive that goes by this identity is thought to be. */
  holdersOf(identity: string, asker: Slot): Slot[];
  /** When another drive of this host last answered, of those that still do. */
  neighbourAnswerMs(asker: Slot): number | null;
}

const LOST_MCTP: Ground = {
  key: 'mctp',
  state: 'warning',
  reason: 'The MCTP endpoint has stopped answering; Basic Management stands in',
};

/** A little more than one, so that a drive whose refreshes come on time is published once for each. */
const HEARTBEAT_INTERVALS = 1.25;

/** On a crowded bus, the server's start does not wait for every drive's first figures. */
const FIRST_REFRESH_MS = 2000;

const gravestFirst = (a: Finding, b: Finding): number => DRIVE_STATES.indexOf(b.state) - DRIVE_STATES.indexOf(a.state);

/** One slot's verdict and records, kept up from what its poller reports. */
export class Slot implements PollListener, SlotState {
  readonly poller: Poller;
  occupant: Occupant | null = null;
  findings: Finding[];
  stateSince: string;
  updatedAt: string | null = null;
  /** When the last poll was answered; null if it was not. */
  answeredMs: number | null = null;
  private health: Health | null = null;
  private readonly createdMs: number;
  private judge: Judge;
  private missedPolls = false;
  private lostMctp = false;
  /** Something is in the slot, though it may never have said who it is. */
  private wasFound = false;
  private sinceByCause = new Map<string, string>();
  private announced: { causes: string; state: DriveState | null };
  private published = { atMs: -Infinity, gist: '' };

  constructor(
    readonly settings: SlotSettings,
    readonly context: SlotContext,
    /** From an earlier run. */
    readonly lastKnown: KnownDrive | undefined,
  ) {
    this.createdMs = context.clock.nowMs();
    this.poller = new Poller(settings, context, this);
    this.judge = this.judgeOf(this.identity);
    this.announced = { causes: this.causesKey(), state: null };
    this.stateSince = this.now();
    this.findings = [{ state: 'not-ready', reason: 'Waiting for the first poll', since: this.stateSince }];
  }

  get state(): DriveState {
    return this.findings[0]?.state ?? 'ok';
  }

  get identity(): string | null {
    return this.occupant?.identity ?? this.lastKnown?.identity ?? null;
  }

  get item(): DriveItem {
    return itemOf(this);
  }

  get knowledge(): Knowledge | null {
    const { health, occupant, poller } = this;
    if (!health) return null;
    const { healthPoll, healthIntervalMs } = poller;
    const own = { collector: occupant?.collector ?? null, figures: occupant?.figures };
    return {
      health,
      controllers: healthPoll?.controllers,
      healthIntervalMs,
      nowMs: this.context.clock.nowMs(),
      ...own,
    };
  }

  get hasNews(): boolean {
    return this.causesKey() !== this.announced.causes || (this.announced.state ?? this.state) !== this.state;
  }

  get awaitsFirstRefresh(): boolean {
    if (this.context.clock.nowMs() - this.createdMs > FIRST_REFRESH_MS) return false;
    const isWell = this.answeredMs !== null && this.health?.figures.functional === true;
    return isWell && !this.occupant?.figures.sample && this.poller.occupancy.identifier.fact.reason === null;
  }

  detail(): DriveDetail {
    return detailOf(this);
  }

  /** The poller shares these settings, and so follows. */
  tune({ label, thresholds, misses }: Tuning): void {
    Object.assign(this.settings, { label, thresholds, misses });
    this.judge.setLimits({ thresholds, misses });
    this.published.atMs = -Infinity;
  }

  async claim(nameplate: Nameplate): Promise<void> {
    for (const other of this.context.holdersOf(identityOf(nameplate), this)) await other.poller.recheck();
  }

  identified(collector: Collector): void {
    const { id, intervalMs } = this.settings;
    const { nameplate } = collector.facts;
    const identity = this.identityFor(nameplate);
    const before = this.occupant?.identity === identity ? this.occupant : null;
    const earlier = before?.collector.facts.nameplate;
    const isNewHere = identity !== this.identity;
    if (isNewHere) this.judge = this.judgeOf(identity);
    // The poll that follows is weighed in any case, since the drive's own limits are known only now.
    this.answeredMs = null;
    const lifespan = before?.lifespan ?? new Lifespan(identity, this.context.store.values, this.settings.rated_tbw);
    this.occupant = { figures: new Figures(intervalMs), powerCycles: null, ...before, identity, collector, lifespan };
    this.lostMctp =
      nameplate.protocol === 'basic' && before !== null && (this.lostMctp || earlier?.protocol === 'mctp');
    this.noteDrive();

    if (isNewHere) this.tell([chronicle.inserted(modelOf(collector.facts), nameplate.serial, id)]);
    const [oldFirmware, firmware] = [earlier?.summary?.fr, nameplate.summary?.fr];
    if (oldFirmware && firmware && oldFirmware !== firmware)
      this.tell([chronicle.firmwareChanged(oldFirmware, firmware)]);
  }

  answered(health: Health): void {
    const isQuiet = this.isQuiet(health);
    this.health = health;
    this.wasFound = true;
    this.updatedAt = this.now();
    this.answeredMs = this.context.clock.nowMs();
    this.missedPolls ||= !health.figures.functional;
    if (isQuiet) return;
    const { knowledge } = this;
    if (knowledge) this.judge.answered(healthFactsOf(knowledge), knowledge.nowMs);
    this.updateFindings();
  }

  refreshed({ figures: status }: Health): void {
    const { occupant } = this;
    if (!occupant || !status.functional) return;
    const { store, clock, publish } = this.context;
    const { identity, figures, collector } = occupant;
    const { facts, rhythm } = collector;
    const smart = facts.get(SMART)?.freshValue ?? null;
    const groups = [...facts.each(FDP_STATISTICS)].filter(([group]) => isFdpOn(facts, group));
    const statistics = new Map(groups.map(([group, fact]) => [group ?? 0, fact.freshValue]));
    const moment = {
      nowMs: clock.nowMs(),
      wallMs: clock.wallMs(),
      intervalMs: rhythm.actualMs,
      missed: this.missedPolls,
    };
    const sample = figures.add({ status, smart, statistics }, moment);
    occupant.lifespan.add(facts, status.percent_used);
    this.missedPolls = false;
    this.noteDrive();
    store.addSample(identity, sample);
    publish({ type: 'sample', drive_id: this.settings.id, sample: toHistorySample(sample) });

    for (const [group, { wasReset }] of figures.placements) if (wasReset) this.tell([chronicle.countersReset(group)]);
    if (smart && occupant.powerCycles !== null && smart.power_cycles !== occupant.powerCycles) {
      this.tell([chronicle.powerCycled(smart.power_cycles)]);
    }
    occupant.powerCycles = smart?.power_cycles ?? occupant.powerCycles;
    this.learned();
    this.published.atMs = -Infinity;
  }

  learned(): void {
    const { knowledge } = this;
    if (knowledge) this.judge.learned(healthFactsOf(knowledge), knowledge.nowMs);
    this.updateFindings();
  }

  failed(failure: Failure): void {
    this.missedPolls = true;
    this.answeredMs = null;
    this.wasFound ||= failure.isThere === true;
    this.judge.missed(failure, this.context.neighbourAnswerMs(this));
    this.updateFindings();
    this.announce();
  }

  announce(): void {
    const { occupant, lastKnown, state, settings } = this;
    const identity = this.identity ?? (this.wasFound ? namelessIdentity(settings.id) : null);
    const facts = occupant?.collector.facts;
    const serial = facts?.nameplate.serial ?? lastKnown?.serial ?? null;
    const model = facts ? modelOf(facts) : (lastKnown?.model ?? null);
    if (identity) this.context.alerts.update({ drive_id: settings.id, identity, serial, model }, this.judge.causes);

    const before = this.announced.state;
    this.announced = { causes: this.causesKey(), state };
    if (state !== before) {
      const reasons = this.findings.map(({ reason }) => reason);
      const level = state !== 'ok' ? 'warn' : before ? 'info' : 'debug';
      this.context.log[level]({ slot: settings.id, state, reasons }, 'State changed');
      if (before) this.tell([chronicle.stateChanged(state, reasons)]);
    }
    this.publishItem();
  }

  isAlerting(name: string, id: ScopeId): boolean {
    return this.judge.causes.some(({ sources, scope_id }) => {
      if (name === SMART.name) return sources.includes(`smart/${id}`);
      if (name === ENDURANCE_LOG.name) return scope_id === id && sources.includes(name);
      return sources.some((source) => source === name || source.startsWith(`${name}/`));
    });
  }

  cursor({ key }: EventLogName): readonly string[] | null {
    return this.occupant && this.context.store.cursor(this.occupant.identity, key);
  }

  fdpEvents(name: EventLogName, news: NewEvents): void {
    this.tell(chronicle.fdpEventsTold(name, news), { log: name.key, entries: news.entries });
  }

  /** A well drive that says just what it said last time needs no new verdict, and most polls are like that. */
  private isQuiet(health: Health): boolean {
    const { answeredMs, poller } = this;
    if (answeredMs === null || this.findings.length > 0 || this.judge.causes.length > 0) return false;
    const controllers = poller.healthPoll?.controllers;
    const askedControllers = controllers?.state === 'failing' || (controllers?.readMs ?? -Infinity) > answeredMs;
    return !askedControllers && isDeepStrictEqual(health, this.health);
  }

  /** Two drives that give one serial number, or none, must not share a history. Nor must a drive and its snapshot. */
  private identityFor(nameplate: Nameplate): string {
    const plain = identityOf(nameplate);
    const own = `${plain}.${this.settings.id}`;
    const isCopy = this.settings.target.kind === 'snapshot';
    const isShared = isCopy || nameplate.serial === '' || this.context.holdersOf(plain, this).length > 0;
    return isShared || this.identity === own ? own : plain;
  }

  private judgeOf(identity: string | null): Judge {
    const { id, thresholds, misses } = this.settings;
    const alerts = this.context.alerts
      .activeIn(id)
      .filter((alert) => alert.identity === (identity ?? namelessIdentity(id)));
    const mediaErrors = identity === null ? null : this.context.store.lastMediaErrors(identity);
    return new Judge({ thresholds, misses, isKnown: identity !== null, alerts, mediaErrors });
  }

  private causesKey(): string {
    const keys = this.judge.causes.map(({ rule, severity, scope, scope_id }) =>
      [rule, severity, scope, scope_id].join(),
    );
    return keys.sort().join(' ');
  }

  /** A state may last for months, and would date from a wrong clock all that time. */
  correctTimes(correction: Correction): void {
    const corrected = (time: string): string => correctedTime(time, correction);
    this.stateSince = corrected(this.stateSince);
    this.updatedAt &&= corrected(this.updatedAt);
    this.findings = this.findings.map((finding) => ({ ...finding, since: corrected(finding.since) }));
    for (const [key, since] of this.sinceByCause) this.sinceByCause.set(key, corrected(since));
  }

  private grounds(): Ground[] {
    const grounds = this.judge.grounds();
    const isJudged = grounds.every(({ state }) => state === 'warning' || state === 'critical');
    return this.lostMctp && isJudged && this.answeredMs !== null ? [...grounds, LOST_MCTP] : grounds;
  }

  private updateFindings(): void {
    const before = this.state;
    const earlier = this.sinceByCause;
    this.sinceByCause = new Map();
    this.findings = [];
    for (const { key: cause, ...finding } of this.grounds()) {
      const key = `${cause} ${finding.state}`;
      const since = earlier.get(key) ?? this.now();
      this.sinceByCause.set(key, since);
      this.findings.push({ ...finding, since });
    }
    this.findings.sort(gravestFirst);
    if (this.state === before) return;
    this.stateSince = this.now();
    this.publishItem();
  }

  /** When there is something new to see, after each refresh, and now and then in any case. */
  private publishItem(): void {
    const { knowledge, settings, context, published } = this;
    const status = knowledge && confirmedStatus(knowledge);
    const alertCount = context.alerts.activeIn(settings.id).length;
    const gist = JSON.stringify([
      this.identity,
      this.findings,
      alertCount,
      status?.temperature_celsius,
      status?.warnings,
    ]);
    const nowMs = context.clock.nowMs();
    if (gist === published.gist && nowMs - published.atMs < HEARTBEAT_INTERVALS * settings.intervalMs) return;
    this.published = { atMs: nowMs, gist };
    context.publish({ type: 'drive', drive: this.item });
  }

  private noteDrive(): void {
    if (!this.occupant) return;
    const { identity, collector } = this.occupant;
    this.context.store.noteDrive(
      identity,
      this.settings.id,
      collector.facts.nameplate.serial,
      modelOf(collector.facts),
    );
  }

  private tell(told: readonly chronicle.Told[], cursor?: { log: string; entries: readonly string[] }): void {
    const { identity } = this;
    if (!identity) return;
    const common = { drive_id: this.settings.id, identity, at: this.now(), advice: null, log: null, fdp: null };
    const events = told.map((own) => ({ ...common, ...own }));
    for (const event of this.context.store.addEvents(identity, events, cursor))
      this.context.publish({ type: 'event', event });
  }

  private now(): string {
    return isoTime(this.context.clock.wallMs());
  }
}
