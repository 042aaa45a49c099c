import type { Alert } from '../../shared/api/alerts.js';
import type { DriveEvent } from '../../shared/api/events.js';
import type { Correction } from './clock-watch.js';
import type { SampleRow } from './sample-row.js';

export interface DriveRecord {
  identity: string;
  serial: string | null;
  model: string | null;
  last_slot: string;
  first_seen_ms: number;
  last_seen_ms: number;
  /** Higher for a drive that was seen later, whatever the wall clock said. */
  turn: number;
  media_errors: string | null;
}

/** One change to the history. The journal holds these as JSON, so their shape is part of the format. */
export type Write =
  | [kind: 'drive', drive: DriveRecord]
  | [kind: 'sample', identity: string, row: SampleRow]
  | [kind: 'event', identity: string, event: DriveEvent]
  | [kind: 'cursor', identity: string, log: string, entries: readonly string[]]
  | [kind: 'alert', alert: Alert]
  | [kind: 'queued', id: number, receiver: string, json: string]
  | [kind: 'delivered', ids: readonly number[]]
  | [kind: 'value', name: string, json: string | null]
  | [kind: 'correction', correction: Correction];

/** Writes that are kept all together or not at all. */
export interface Batch {
  stretch: number;
  /** For how long the server has run since the batch before. */
  ranMs: number;
  writes: Write[];
}

export interface NumberedBatch extends Batch {
  number: number;
}

/** What the server keeps in memory, as it stood at the start. */
export interface SavedState {
  drives: DriveRecord[];
  cursors: [identity: string, log: string, entries: string][];
  /** Newest first. */
  activeAlerts: Alert[];
  outbox: [id: number, receiver: string, json: string][];
  values: [name: string, json: string][];
  lastIds: Record<'events' | 'alerts' | 'outbox', number>;
}
