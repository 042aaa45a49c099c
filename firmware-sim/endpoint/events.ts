import { NO_BYTES } from '../../shared/bytes.js';
import type { Cancel, Clock } from '../../shared/clock.js';
import {
  encodeEventMessage,
  encodeEventOccurrences,
  encodeEventSettings,
  EVENT_ID,
  EVENT_SCOPE,
} from '../../shared/mi/events.js';
import type { EventOccurrence, EventSetting } from '../../shared/mi/events.js';
import { CHANGE_FLAG } from '../../shared/mi/health.js';
import type { ControllerState, SubsystemHealth } from '../controller/contract.js';
import { SANITIZE_FAILURE_CHANGED } from './health-flags.js';
import type { HealthFlags } from './health-flags.js';

interface EventRow {
  id: number;
  flag: number;
  /** Of each controller rather than of the subsystem. */
  ofController?: boolean;
  /** The present state. An event without one is a bare notice. */
  info?(health: SubsystemHealth, controller: ControllerState): number[];
}

const EVENTS: readonly EventRow[] = [
  { id: EVENT_ID.ready, flag: CHANGE_FLAG.ready, ofController: true, info: (_, { ready }) => [Number(ready)] },
  { id: EVENT_ID.fatal, flag: CHANGE_FLAG.fatal, ofController: true, info: (_, { fatal }) => [Number(fatal)] },
  { id: EVENT_ID.shutdown, flag: CHANGE_FLAG.shutdown, ofController: true, info: (_, own) => [own.shutdownStatus] },
  { id: EVENT_ID.namespace, flag: CHANGE_FLAG.namespace_changed, ofController: true },
  { id: EVENT_ID.firmware, flag: CHANGE_FLAG.firmware_activated, ofController: true },
  {
    id: EVENT_ID.temperature,
    flag: CHANGE_FLAG.temperature,
    info: ({ temperatureKelvin: kelvin }) => [kelvin & 0xff, kelvin >> 8],
  },
  { id: EVENT_ID.lifeUsed, flag: CHANGE_FLAG.life_used, info: ({ percentUsed }) => [percentUsed] },
  { id: EVENT_ID.spare, flag: CHANGE_FLAG.spare, info: ({ availableSpare }) => [availableSpare] },
  { id: EVENT_ID.warnings, flag: CHANGE_FLAG.critical_warning, info: ({ criticalWarning }) => [criticalWarning] },
  {
    id: EVENT_ID.sanitizeFailure,
    flag: SANITIZE_FAILURE_CHANGED,
    info: ({ sanitizeFailed }) => [Number(sanitizeFailed)],
  },
];

const LOOK_MS = 100;
const MAX_RETRIES = 7;

export interface Subscription {
  send(message: Uint8Array): void;
  delayMs: number;
  /** 0 sends each message once. */
  retryDelayMs: number;
}

/** NVMe-MI 2.0 asynchronous events. After one message the endpoint holds further events until it is acknowledged. */
export class AsynchronousEvents {
  /** Every retry of a message went unacknowledged. */
  transmissionFailed = false;
  private readonly enabled = new Set<number>();
  /** `CHANGE_FLAG` bits that are yet to be reported, by controller. */
  private pending: number[] = [];
  private generation = 0;
  private cancel: Cancel | null = null;

  constructor(
    private readonly clock: Clock,
    private readonly flags: HealthFlags,
  ) {
    flags.changed.on(({ controllerIndex, flags }) => {
      this.pending[controllerIndex] = (this.pending[controllerIndex] ?? 0) | flags;
    });
  }

  static supports(id: number): boolean {
    return EVENTS.some((event) => event.id === id);
  }

  supportedList(): Uint8Array {
    return encodeEventSettings(EVENTS.map(({ id }) => ({ id, enabled: this.enabled.has(id) })));
  }

  /** A list gives the state of every enabled event. An empty one acknowledges, and gives what has occurred since. */
  configure(settings: readonly EventSetting[], subscription: Subscription): Uint8Array {
    for (const { id, enabled } of settings) this.enabled[enabled ? 'add' : 'delete'](id);
    const isAcknowledgement = settings.length === 0;
    const occurrences = this.take(!isAcknowledgement);
    this.transmissionFailed = false;
    this.cancel?.();
    if (this.enabled.size > 0) this.watch(subscription, Math.max(LOOK_MS, subscription.delayMs));
    return isAcknowledgement && occurrences.length === 0
      ? NO_BYTES
      : encodeEventOccurrences(occurrences, this.generation);
  }

  reset(): void {
    this.cancel?.();
    this.enabled.clear();
  }

  private watch(subscription: Subscription, waitMs: number): void {
    this.cancel = this.clock.after(waitMs, () => {
      const occurrences = this.take(false);
      if (occurrences.length === 0) return this.watch(subscription, LOOK_MS);
      this.generation = (this.generation + 1) % 32;
      this.transmit(subscription, occurrences, 0);
    });
  }

  private transmit(subscription: Subscription, occurrences: EventOccurrence[], retry: number): void {
    if (subscription.retryDelayMs > 0) {
      this.cancel = this.clock.after(subscription.retryDelayMs, () => {
        if (retry < MAX_RETRIES) this.transmit(subscription, occurrences, retry + 1);
        else this.transmissionFailed = true;
      });
    }
    subscription.send(encodeEventMessage(encodeEventOccurrences(occurrences, this.generation, retry)));
  }

  private take(wholeState: boolean): EventOccurrence[] {
    const health = this.flags.look();
    const { pending } = this;
    this.pending = [];
    const ofAny = pending.reduce((all, flags) => all | flags, 0);
    return EVENTS.filter(({ id }) => this.enabled.has(id)).flatMap((event) =>
      health.controllers.slice(0, event.ofController ? undefined : 1).flatMap((controller, index) => {
        const changes = event.ofController ? (pending[index] ?? 0) : ofAny;
        if (wholeState ? !event.info : (changes & event.flag) === 0) return [];
        const [scope, scope_id] = event.ofController
          ? [EVENT_SCOPE.controller, controller.id]
          : [EVENT_SCOPE.subsystem, 0];
        return [{ id: event.id, scope, scope_id, info: event.info?.(health, controller) ?? [] }];
      }),
    );
  }
}
