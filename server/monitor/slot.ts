import type { AlertKind } from '../../shared/api/alerts.js';
import { DRIVE_STATES } from '../../shared/api/drive.js';
import type { DriveDetail, DriveItem, DriveState, Finding, KnownDrive } from '../../shared/api/drive.js';
import type { DriveEvent } from '../../shared/api/events.js';
import type { Change } from '../../shared/api/source.js';
import { isoTime } from '../../shared/clock.js';
import type { Clock } from '../../shared/clock.js';
import { toJson } from '../../shared/json.js';
import { explainFdpEvent } from '../../shared/present/fdp-events.js';
import type { SlotSettings } from '../config/slots.js';
import type { Log } from '../log.js';
import type { DriveHealth } from '../requester/health.js';
import { toHistorySample } from '../store/sample.js';
import type { Store } from '../store/store.js';
import type { Alerts } from './alerts.js';
import { Judge } from './conditions.js';
import type { Condition, Conditions } from './conditions.js';
import type { Connection, Cursors, Nameplate, Reading } from './connection.js';
import type { EventUpdate } from './event-reader.js';
import { Figures } from './figures.js';
import type { Failure, PollListener } from './poller.js';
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
}

/** The drive that is in the slot, or last was. */
export interface Occupant {
  identity: string;
  connection: Connection;
  figures: Figures;
  judge: Judge;
  conditions: Map<AlertKind, Condition>;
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
  private startingHealth: DriveHealth | null = null;
  private missedPolls = false;
  private lostMctp = false;
  private sinceByCause = new Map<string, string>();

  constructor(
    readonly settings: SlotSettings,
    readonly context: SlotContext,
    /** From an earlier run. */
    readonly lastKnown: KnownDrive | undefined,
  ) {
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
    const { store, alerts } = this.context;
    const { id, intervalMs, thresholds } = this.settings;
    const { nameplate } = connection;
    const plain = identityOf(nameplate);
    // Two drives that give one serial number, or none, must not share a history.
    const own = `${plain}.${id}`;
    const identity =
      nameplate.serial.trim() === '' || this.identity === own || this.context.isTaken(plain, this) ? own : plain;
    const before = this.occupant?.identity === identity ? this.occupant : null;
    const isNewHere = identity !== this.identity;
    const held = alerts.activeIn(id).filter((alert) => alert.identity === identity);
    const fresh = {
      figures: new Figures(intervalMs),
      judge: new Judge(thresholds),
      conditions: new Map(held.map((alert) => [alert.kind, alert])),
      reading: null,
      powerCycles: null,
    };
    this.occupant = { ...(before ?? fresh), identity, connection };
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
    const { identity, figures, judge, conditions, connection } = occupant;
    [occupant.reading, this.failure, this.startingHealth, this.updatedAt] = [reading, null, null, this.now()];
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
    this.apply(
      judge.judge(reading, connection.nameplate, figures.sustainedWaf, clock.nowMs(), (kind) => conditions.get(kind)),
    );
  }

  starting(health: DriveHealth): void {
    [this.startingHealth, this.failure, this.missedPolls, this.updatedAt] = [health, null, true, this.now()];
    this.apply({ lost: null });
  }

  inventoried(): void {
    this.refreshItem();
  }

  /** A drive whose host is switched off is not lost. */
  failed(failure: Failure): void {
    [this.failure, this.missedPolls] = [failure, true];
    const isLost = failure.count > this.settings.misses && failure.kind !== 'unpowered';
    this.apply(isLost ? { lost: { severity: 'critical', reason: `The drive is lost. ${failure.reason}` } } : {});
  }

  refreshItem(): void {
    this.item = itemOf(this);
    this.context.publish({ type: 'drive', drive: this.item });
  }

  private apply(judged: Conditions): void {
    const { occupant, identity, lastKnown } = this;
    for (const [kind, condition] of Object.entries(judged) as [AlertKind, Condition | null | undefined][]) {
      if (condition) occupant?.conditions.set(kind, condition);
      else if (condition === null) occupant?.conditions.delete(kind);
    }
    const { serial = null, model = null } = occupant?.connection.nameplate ?? lastKnown ?? {};
    if (identity) this.context.alerts.update({ drive_id: this.settings.id, identity, serial, model }, judged);

    const before = this.state;
    const wasJudged = this.sinceByCause.size > 0 || before === 'ok';
    const earlier = this.sinceByCause;
    this.sinceByCause = new Map();
    this.findings = [];
    for (const [cause, finding] of this.causes()) {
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

  private causes(): [cause: string, finding: Omit<Finding, 'since'>][] {
    const { failure, occupant } = this;
    if (failure) {
      const isSettled = failure.count > this.settings.misses || !occupant?.reading;
      const isGone = failure.kind === 'empty' || !occupant?.reading;
      const state = !isSettled ? 'stale' : failure.kind === 'unpowered' ? 'not-ready' : isGone ? 'absent' : 'stale';
      return [['poll', { state, reason: failure.reason }]];
    }
    const health = this.startingHealth ?? occupant?.reading?.health;
    if (health?.state === 'not-ready') return [['start', { state: 'not-ready', reason: health.reasons.join('. ') }]];
    // High write amplification is the host's doing, and no fault of the drive.
    const held = [...(occupant?.conditions ?? [])].filter(
      ([kind]) => kind !== 'waf' && (health?.functional || kind === 'warning'),
    );
    return [
      ...held.map(([kind, { severity, reason }]): [string, Omit<Finding, 'since'>] => [
        kind,
        { state: severity, reason },
      ]),
      ...(this.lostMctp
        ? [
            [
              'mctp',
              { state: 'warning', reason: 'The MCTP endpoint has stopped answering; Basic Management stands in' },
            ] as [string, Omit<Finding, 'since'>],
          ]
        : []),
    ];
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
