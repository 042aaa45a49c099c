import type { Json } from '../json.js';
import type { FdpEvent } from '../nvme/fdp.js';
import type { Time } from './drive.js';

/**
 * `fdp` is an entry of an FDP Events log, and `fdp-gap` marks entries that the drive overwrote before they were read.
 * `inserted` is a drive seen in a slot that held another or none; `state` is a change of verdict.
 */
export const EVENT_KINDS = ['fdp', 'fdp-gap', 'counter-reset', 'inserted', 'power-cycle', 'firmware', 'state'] as const;
export type EventKind = (typeof EVENT_KINDS)[number];

export interface DriveEvent {
  /** Grows with each event. */
  id: number;
  /** The slot that the drive was in. */
  drive_id: string;
  identity: string;
  /** When the monitor learned of it. The drive's own timestamp, often a time since reset, is in `fdp`. */
  at: Time;
  kind: EventKind;
  /** A few words. */
  title: string;
  /** What happened, in a sentence. */
  message: string;
  /** What the host could do about it. */
  advice: string | null;
  /** Which FDP Events log, for `fdp` and `fdp-gap`. */
  log: 'host' | 'controller' | null;
  fdp: Json<FdpEvent> | null;
  /** For `fdp`, `fdp-gap` and `counter-reset`. An event that was stored without it is of the drive's first group. */
  endurance_group?: number;
}

export interface EventQuery {
  limit: number;
  /** Only events with a lower id, for the next page. */
  beforeId?: number;
  fromMs?: number;
  toMs?: number;
  kinds?: readonly EventKind[];
}
