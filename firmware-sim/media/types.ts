import type { Geometry } from './geometry.js';

export const COLLECTION_POLICIES = ['greedy', 'fifo'] as const;
/** Which unit collection empties next: the one with the fewest valid pages, or the one that was closed first. */
export type CollectionPolicy = (typeof COLLECTION_POLICIES)[number];

/**
 * Why a handle left a unit: the host asked before the unit was full, the time limit passed, a controller was reset,
 * or one write ran over the unit's end.
 */
export type HandleMoveCause = 'update' | 'time-limit' | 'reset' | 'overrun';

export interface Reallocation {
  group: number;
  handle: number;
  pagesMoved: number;
  /** One of the logical pages that moved. */
  logicalPage: number;
}

/** The causes of FDP events. A listener must not call back into the flash. */
export interface FlashListener {
  handleMoved?(cause: HandleMoveCause, handle: number, group: number): void;
  /** Collection moved data out of a unit that the host wrote through an initially isolated handle. */
  reallocated?(reallocation: Reallocation): void;
}

export interface FlashOptions extends Geometry {
  collection?: CollectionPolicy;
  ratedEraseCycles?: number;
  /** For a drive that has had a life before the simulation starts. */
  initialEraseCount?: number;
  /** How long a handle may stay on a unit after its first write to it. */
  timeLimit?: { limitMs: number; nowMs: () => number };
  listener?: FlashListener;
}

/** Since the flash was built. Written bytes include metadata. */
export interface FlashCounters {
  hostBytes: bigint;
  mediaBytes: bigint;
  erasedBytes: bigint;
  hostPages: number;
  mediaPages: number;
  erasedUnits: number;
}

export interface UnitSnapshot {
  group: number;
  state: 'free' | 'open' | 'closed';
  /** The handle whose data this is. Null when free, and when collection has pooled initially isolated data here. */
  handle: number | null;
  /** Filled by collection, not by the host. */
  collected: boolean;
  validPages: number;
  /** Valid pages, dead ones, and those given up when a handle left early. */
  usedPages: number;
  eraseCount: number;
}
