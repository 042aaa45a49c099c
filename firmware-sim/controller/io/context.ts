import type { ReservationNotices } from './reservation-notices.js';
import type { Reservations } from './reservations.js';
import type { Volume } from './volume.js';

export interface IoNamespace {
  readonly id: number;
  readonly commandSet: number;
  readonly volume: Volume;
  readonly reservations: Reservations;
  /** The reclaim unit handle of each placement handle. Without FDP there is just one. */
  readonly handles: readonly number[];
}

export interface IoController {
  readonly id: number;
  /** Feature 81h: 8 or 16 bytes, all zero until the host sets it. */
  readonly hostId: Uint8Array;
  readonly notices: ReservationNotices;
}

/** From an enabled FDP configuration. */
export interface PlacementLimits {
  readonly rgif: number;
  readonly maxpids: number;
}

/** What an I/O command needs of the subsystem, as the controller that received the command sees it. */
export interface IoContext {
  readonly controller: IoController;
  /** The media takes no more writes. */
  readonly readOnly: boolean;
  /** Null while FDP is off in the namespace's endurance group. */
  fdp(namespace: IoNamespace): PlacementLimits | null;
  attached(): readonly IoNamespace[];
  /** Fails the command unless the namespace is active and ready for I/O. */
  usable(nsid: number): IoNamespace;
  controllersOf(namespace: IoNamespace): readonly IoController[];
  /** Whether a volatile write cache is both present for the namespace and enabled. */
  cachesWrites(namespace: IoNamespace): boolean;
  /** A bit for each directive type. */
  directivesEnabled(namespace: IoNamespace): number;
  /** DULBE of the Error Recovery feature. */
  unwrittenIsError(namespace: IoNamespace): boolean;
  /** A write named `pid`, which is invalid, and went to this group and handle. */
  invalidPlacement(namespace: IoNamespace, pid: number, group: number, handle: number): void;
}
