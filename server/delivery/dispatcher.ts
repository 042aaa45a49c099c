import type { AlertChange } from '../../shared/api/alerts.js';
import type { Problem, ReceiverStatus } from '../../shared/api/status.js';
import { isoTime } from '../../shared/clock.js';
import type { Clock } from '../../shared/clock.js';
import { receiversOf, WEBHOOK } from '../config/alert-settings.js';
import type { DeliverySettings } from '../config/alert-settings.js';
import type { Log } from '../log.js';
import { post } from '../outgoing.js';
import { correctedAlert } from '../store/clock-watch.js';
import type { Correction } from '../store/clock-watch.js';
import { Courier } from './courier.js';
import type { CourierContext } from './courier.js';
import { reachableUrl } from './links.js';
import { placeOf } from './notice.js';
import type { Notice, PlacedAlert } from './notice.js';
import { Queue } from './queue.js';
import type { DeliveryStore } from './queue.js';
import { byQueueKey, successions } from './queue-keys.js';

export type DispatcherConfig = DeliverySettings & { http: { allowed_hosts: readonly string[] } };

export interface DispatcherOptions {
  config: DispatcherConfig;
  store: DeliveryStore;
  clock: Clock;
  log: Log;
  post?: typeof post;
}

const KNOWN_KEYS = 'receivers';
const CLOSING_GRACE_MS = 1000;

/** Tells every receiver of each change of an alert. Each has a queue of its own, so none waits for another. */
export class Dispatcher {
  private config: DispatcherConfig;
  private readonly store: DeliveryStore;
  private readonly context: CourierContext;
  private couriers = new Map<string, Courier>();
  private readonly active = new Map<string, PlacedAlert>();
  private listeningUrl: string | null = null;

  constructor({ config, store, clock, log, post: send = post }: DispatcherOptions) {
    this.config = config;
    this.store = store;
    this.context = {
      clock,
      log,
      post: send,
      publicUrl: () => this.publicUrl(),
      groupMs: () => 1000 * this.config.alerts.group_seconds,
      active: () => Array.from(this.active.values(), (placed) => this.noticeOf('raised', placed)),
    };
    this.configure(config);
    store.clockCorrected.on((correction) => this.correct(correction));
  }

  /** Takes a new list of receivers. What waits for one that stays, or that only changes its address, is kept. */
  configure(config: DispatcherConfig): void {
    const { store, context, couriers: before } = this;
    const wanted = byQueueKey(receiversOf(config));
    this.config = config;
    for (const [key, courier] of before) if (!wanted.has(key)) void courier.close(0);
    this.passQueuesOn([...wanted.keys()]);

    this.couriers = new Map();
    for (const [key, settings] of wanted) {
      const courier = before.get(key) ?? new Courier(settings, new Queue(store, key), context);
      this.couriers.set(key, courier);
      courier.configure(settings);
      courier.schedule();
    }
  }

  /** Begins to send. Links need the URL at which the server listens, with its base path. */
  start(listeningUrl: string): void {
    this.listeningUrl = listeningUrl;
    for (const courier of this.couriers.values()) courier.schedule();
  }

  /** Takes over the alerts that an earlier run told of and that are still active. Only Alertmanager hears of them again. */
  resume(alerts: Iterable<PlacedAlert>): void {
    for (const placed of alerts) this.active.set(placeOf(placed), placed);
  }

  /** Call it in the tick in which the alert is saved, so that a crash keeps both or neither. */
  tell(event: AlertChange, placed: PlacedAlert): void {
    const { alert } = placed;
    const place = placeOf(placed);
    const notice = this.noticeOf(event, placed);
    const before = this.active.get(place)?.alert;
    if (event === 'escalated' && before && before.severity !== alert.severity) notice.was = before.severity;
    if (event === 'raised' || event === 'escalated') this.active.set(place, placed);
    if (event === 'cleared' && before?.identity === alert.identity) this.active.delete(place);
    for (const courier of this.couriers.values()) courier.add(notice);
  }

  receivers(): ReceiverStatus[] {
    return Array.from(this.couriers.values(), ({ status }) => status);
  }

  /** One problem at most, however many receivers fail. */
  problems(): Problem[] {
    const failing = this.receivers().filter(({ failing_since }) => failing_since !== null);
    const [since] = failing.map(({ failing_since }) => failing_since).sort();
    const sentences = failing.map(
      ({ name, last_error }) => `The ${name === WEBHOOK ? name : `receiver ${name}`} fails: ${last_error}`,
    );
    return since ? [{ source: 'webhook', message: sentences.join('. '), since }] : [];
  }

  /** Close the store after this. */
  async close(): Promise<void> {
    await Promise.all(Array.from(this.couriers.values(), (courier) => courier.close(CLOSING_GRACE_MS)));
  }

  /** The queue of a receiver that is gone for good is kept too, since it may have been taken out by mistake. */
  private passQueuesOn(keys: string[]): void {
    const { store } = this;
    const before = store.values.get<string[]>(KNOWN_KEYS) ?? [];
    for (const [from, to] of successions(before, keys)) new Queue(store, from).moveTo(new Queue(store, to));
    store.values.set(KNOWN_KEYS, keys.length > 0 ? keys : undefined);
    for (const key of before.filter((each) => !keys.includes(each))) {
      const waiting = store.outbox.waiting(key).length;
      if (waiting > 0) this.context.log.warn({ queue: key, waiting }, 'Alerts wait for a receiver that was removed');
    }
  }

  private correct(correction: Correction): void {
    for (const { queue } of this.couriers.values()) queue.correct(correction);
    for (const [place, placed] of this.active)
      this.active.set(place, { ...placed, alert: correctedAlert(placed.alert, correction) });
  }

  private publicUrl(): string | null {
    const { alerts, http } = this.config;
    return this.listeningUrl && (alerts.public_url ?? reachableUrl(this.listeningUrl, http.allowed_hosts));
  }

  private noticeOf(event: AlertChange, placed: PlacedAlert): Notice {
    return { ...placed, event, at: isoTime(this.context.clock.wallMs()) };
  }
}
