import { DRIVE_STATES } from '../../shared/api/drive.js';
import type { DriveDetail, DriveItem, DriveState, Finding, KnownDrive } from '../../shared/api/drive.js';
import type { DriveEvent } from '../../shared/api/events.js';
import type { Change } from '../../shared/api/source.js';
import { isoTime } from '../../shared/clock.js';
import type { Clock } from '../../shared/clock.js';
import { toJson } from '../../shared/json.js';
import { explainFdpEvent } from '../../shared/present/fdp-events.js';
import { fresh, UNREADABLE } from '../../shared/rules/facts.js';
import type { HealthFacts } from '../../shared/rules/facts.js';
import type { Failure } from '../../shared/rules/silence.js';
import type { SlotSettings } from '../config/slots.js';
import type { Log } from '../log.js';
import type { DriveHealth } from '../requester/health.js';
import { toHistorySample } from '../store/sample.js';
import type { Store } from '../store/store.js';
import { namelessIdentity } from './alerts.js';
import type { Alerts } from './alerts.js';
import { Judge } from './conditions.js';
import type { Ground } from './conditions.js';
import type { Connection, Cursors, Nameplate, Reading } from './connection.js';
import type { EventUpdate } from './event-reader.js';
import { Figures } from './figures.js';
import type { PollListener } from './poller.js';
import { detailOf, itemOf } from './slot-view.js';

export interface SlotContext {
  chassis: string;
  clock: Clock;
  store: Store;
  alerts: Alerts;
  log: Log;
  publish(change: Change): void;
  /** Whether a drive that answers in another slot goes by this identity. */
  isTaken(identity: string, asker: Slot): boolean;
  /** When another drive of this host last answered, of those that still do. */
  neighbourAnswerMs(asker: Slot): number | null;
}

/** The drive that is in the slot, or last was. */
export interface Occupant {
  identity: string;
  connection: Connection;
  figures: Figures;
  reading: Reading | null;
  powerCycles: bigint | null;
}

type Told = Pick<DriveEvent, 'kind' | 'title' | 'message'> & Partial<Pick<DriveEvent, 'advice' | 'log' | 'fdp'>>;

/** Vendor and serial number, which both MCTP and Basic Management give. */
function identityOf({ vendorId, serial }: Nameplate): string {
  const safe = serial
    .trim()
    .replace(/[^a-z\d-]/gi, (character) => `_${character.charCodeAt(0).toString(16).padStart(2, '0')}`);
  return `${vendorId.toString(16).padStart(4, '0')}-${safe}`;
}

function factsOf({ health, smart, statistics }: Reading, { connection, figures }: Occupant): HealthFacts {
  const isOff = connection.fdpState === 'off' || connection.fdpState === 'unsupported';
  const sustained = statistics && figures.sustainedWaf;
  return {
    status: fresh(health),
    smart: new Map([[0, smart ? fresh(smart) : UNREADABLE]]),
    writeAmplification: new Map([[1, isOff ? 'off' : sustained]]),
    rating: connection.nameplate,
  };
}

const LOST_MCTP: Ground = {
  key: 'mctp',
  state: 'warning',
  reason: 'The MCTP endpoint has stopped answering; Basic Management stands in',
};

const gravestFirst = (a: Finding, b: Finding): number => DRIVE_STATES.indexOf(b.state) - DRIVE_STATES.indexOf(a.state);

/** One slot's verdict and records, kept up from what its poller reports. */
export class Slot implements PollListener {
  item: DriveItem;
  occupant: Occupant | null = null;
  /** Null while polls succeed. */
  failure: Failure | null = null;
  findings: Finding[] = [];
  stateSince: string;
  updatedAt: string | null = null;
  /** When the last poll was answered; null if it was not. */
  answeredMs: number | null = null;
  private judge: Judge;
  private missedPolls = false;
  private lostMctp = false;
  private sinceByCause = new Map<string, string>();

  constructor(
    readonly settings: SlotSettings,
    readonly context: SlotContext,
    /** From an earlier run. */
    readonly lastKnown: KnownDrive | undefined,
  ) {
    this.judge = this.judgeOf(this.identity);
    this.stateSince = this.now();
    this.findings = [{ state: 'not-ready', reason: 'Waiting for the first poll', since: this.stateSince }];
    this.item = itemOf(this);
  }

  get state(): DriveState {
    return this.findings[0]?.state ?? 'ok';
  }

  get identity(): string | null {
    return this.occupant?.identity ?? this.lastKnown?.identity ?? null;
  }

  detail(): DriveDetail {
    return detailOf(this);
  }

  connected(connection: Connection): Cursors {
    const { store } = this.context;
    const { id, intervalMs } = this.settings;
    const { nameplate } = connection;
    const plain = identityOf(nameplate);
    // Two drives that give one serial number, or none, must not share a history.
    const own = `${plain}.${id}`;
    const identity =
      nameplate.serial.trim() === '' || this.identity === own || this.context.isTaken(plain, this) ? own : plain;
    const before = this.occupant?.identity === identity ? this.occupant : null;
    const isNewHere = identity !== this.identity;
    if (isNewHere) this.judge = this.judgeOf(identity);
    const newcomer = { figures: new Figures(intervalMs), reading: null, powerCycles: null };
    this.occupant = { ...(before ?? newcomer), identity, connection };
    this.lostMctp =
      connection.protocol === 'basic' && before !== null && (this.lostMctp || before.connection.protocol === 'mctp');
    store.noteDrive(identity, id, nameplate.serial, nameplate.model);

    if (isNewHere)
      this.tell([
        {
          kind: 'inserted',
          title: 'Drive found',
          message: `${nameplate.model ?? 'A drive'} with serial number ${nameplate.serial} is in slot ${id}.`,
        },
      ]);
    const earlier = before?.connection.nameplate.firmware;
    if (earlier && nameplate.firmware && earlier !== nameplate.firmware) {
      this.tell([
        {
          kind: 'firmware',
          title: 'Firmware changed',
          message: `The firmware went from ${earlier} to ${nameplate.firmware}.`,
        },
      ]);
    }
    return (log) => store.cursor(identity, log);
  }

  read(reading: Reading): void {
    const { occupant } = this;
    if (!occupant) return;
    const { store, clock, publish } = this.context;
    const { identity, figures, connection } = occupant;
    [occupant.reading, this.failure, this.updatedAt] = [reading, null, this.now()];
    store.noteDrive(identity, this.settings.id, connection.nameplate.serial, connection.nameplate.model);
    if (reading.health.functional) {
      const sample = figures.add(reading, clock.nowMs(), clock.wallMs(), this.missedPolls);
      store.addSample(identity, sample);
      publish({ type: 'sample', drive_id: this.settings.id, sample: toHistorySample(sample) });
      if (figures.countersWereReset) {
        this.tell([
          {
            kind: 'counter-reset',
            title: 'FDP counters reset',
            message: 'The FDP counters went back, as they do when the FDP feature is set anew.',
          },
        ]);
      }
    }
    this.missedPolls = !reading.health.functional;
    const cycles = reading.smart?.power_cycles ?? occupant.powerCycles;
    if (occupant.powerCycles !== null && cycles !== occupant.powerCycles) {
      this.tell([
        { kind: 'power-cycle', title: 'Power cycle', message: `The drive's count of power cycles is now ${cycles}.` },
      ]);
    }
    occupant.powerCycles = cycles;
    for (const update of reading.events) this.storeFdpEvents(update);
    this.answered(factsOf(reading, occupant));
  }

  unidentified(health: DriveHealth): void {
    [this.failure, this.missedPolls, this.updatedAt] = [null, true, this.now()];
    this.answered({ status: fresh(health) });
  }

  inventoried(): void {
    this.refreshItem();
  }

  failed(failure: Failure): void {
    [this.failure, this.missedPolls, this.answeredMs] = [failure, true, null];
    this.judge.missed(failure, this.context.neighbourAnswerMs(this));
    this.apply();
  }

  refreshItem(): void {
    this.item = itemOf(this);
    this.context.publish({ type: 'drive', drive: this.item });
  }

  private judgeOf(identity: string | null): Judge {
    const { id, thresholds, misses } = this.settings;
    const alerts = this.context.alerts
      .activeIn(id)
      .filter((alert) => alert.identity === (identity ?? namelessIdentity(id)));
    const mediaErrors = identity === null ? null : this.context.store.lastMediaErrors(identity);
    return new Judge({ thresholds, misses, isKnown: identity !== null, alerts, mediaErrors });
  }

  private answered(facts: HealthFacts): void {
    this.answeredMs = this.context.clock.nowMs();
    this.judge.answered(facts, this.answeredMs);
    this.apply();
  }

  private apply(): void {
    const { occupant, lastKnown } = this;
    const identity = this.identity ?? (this.updatedAt && namelessIdentity(this.settings.id));
    const { serial = null, model = null } = occupant?.connection.nameplate ?? lastKnown ?? {};
    if (identity)
      this.context.alerts.update({ drive_id: this.settings.id, identity, serial, model }, this.judge.causes);

    const before = this.state;
    const wasJudged = this.sinceByCause.size > 0 || before === 'ok';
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
    if (this.state !== before) {
      this.stateSince = this.now();
      const reasons = this.findings.map(({ reason }) => reason);
      const level = this.state !== 'ok' ? 'warn' : wasJudged ? 'info' : 'debug';
      this.context.log[level]({ slot: this.settings.id, state: this.state, reasons }, 'State changed');
      if (wasJudged)
        this.tell([
          {
            kind: 'state',
            title: `State: ${this.state}`,
            message: reasons.length > 0 ? `${reasons.join('. ')}.` : 'Nothing is wrong any more.',
          },
        ]);
    }
    this.refreshItem();
  }

  private grounds(): Ground[] {
    const grounds = this.judge.grounds();
    const isJudged = grounds.every(({ state }) => state === 'warning' || state === 'critical');
    return this.lostMctp && isJudged ? [...grounds, LOST_MCTP] : grounds;
  }

  private storeFdpEvents({ log, entries, fresh, gap }: EventUpdate): void {
    const lost: Told = {
      kind: 'fdp-gap',
      log,
      title: 'Events lost',
      message: `The ${log} event log filled up between two reads, so the drive may have dropped events that were never seen.`,
      advice: 'Poll more often, or enable fewer event types.',
    };
    this.tell(
      [
        ...(gap ? [lost] : []),
        ...fresh.map((event): Told => ({ kind: 'fdp', log, fdp: toJson(event), ...explainFdpEvent(event) })),
      ],
      { log, entries },
    );
  }

  private tell(told: readonly Told[], cursor?: Pick<EventUpdate, 'log' | 'entries'>): void {
    const { identity } = this;
    if (!identity) return;
    const common = { drive_id: this.settings.id, identity, at: this.now(), advice: null, log: null, fdp: null };
    for (const event of this.context.store.addEvents(
      identity,
      told.map((own) => ({ ...common, ...own })),
      cursor,
    ))
      this.context.publish({ type: 'event', event });
  }

  private now(): string {
    return isoTime(this.context.clock.wallMs());
  }
}
