import type { Cancel } from '../clock.js';
import type { Alert, AlertQuery } from './alerts.js';
import type { DriveDetail, DriveItem, KnownDrive } from './drive.js';
import type { DriveEvent, EventQuery } from './events.js';
import type { History, HistoryQuery, HistorySample } from './history.js';
import type { BusHealth, Problem, ReceiverStatus } from './status.js';

export type Change =
  | { type: 'drive'; drive: DriveItem }
  | { type: 'drive-removed'; id: string }
  | { type: 'sample'; drive_id: string; sample: HistorySample }
  | { type: 'event'; event: DriveEvent }
  | { type: 'alert'; alert: Alert };

/** What only a fleet has. */
export interface FleetFacts {
  /** Settles when `drives` has every slot with its names, state and alerts, though figures may still be null. */
  readonly outlined: Promise<void>;
  /** Settles when the figures are there too. Both also settle when the store fails. */
  readonly firstRead: Promise<void>;
  /** True until `firstRead`. */
  isStarting(): boolean;
  /** Gets the figures of these drives before the rest. It never fails. */
  readAhead(ids: readonly string[]): Promise<void>;
  /** What `drive` gives, for every drive, in a few queries. It waits for `firstRead`, and never fails. */
  details(): Promise<DriveDetail[]>;
  activeAlerts(): number;
  chassis(): { up: number; down: number };
}

/**
 * What the HTTP layer reads: a monitor of this machine's buses, or a fleet. No call touches a bus.
 * Each call that takes an `id` gives null when it is unknown; `history` and `events` also take a drive's `identity`.
 */
export interface DriveSource {
  readonly fleet?: FleetFacts;
  drives(): DriveItem[];
  drive(id: string): Promise<DriveDetail | null>;
  knownDrives(): Promise<KnownDrive[]>;
  history(id: string, query: HistoryQuery): Promise<History | null>;
  /** All that is kept of a range, at its finest, for export. Empty for an unknown `id`. */
  historyPages(id: string, fromMs: number, toMs: number): AsyncIterable<HistorySample[]>;
  /** Newest first. */
  events(id: string, query: EventQuery): Promise<DriveEvent[] | null>;
  /** Newest first. */
  alerts(query: AlertQuery): Promise<Alert[]>;
  acknowledge(alertId: number): Promise<Alert | null>;
  buses(): BusHealth[];
  problems(): Problem[];
  receivers?(): ReceiverStatus[];
  /** The listener runs inside the polling loop, so it must neither wait nor throw. What it is given is never changed. */
  subscribe(listener: (change: Change) => void): Cancel;
}
