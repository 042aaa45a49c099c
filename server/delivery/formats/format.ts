import type { Answer } from '../../outgoing.js';
import type { Notice } from '../notice.js';

export type Waiting = readonly [Notice, ...Notice[]];

export interface Surroundings {
  /** Of the dashboard, with its base path. */
  publicUrl: string;
  /** The present, by our clock or the receiver's, whichever is behind. */
  wallMs: number;
}

export interface Letter {
  headers: Record<string, string>;
  body: string;
  /** How many notices it tells, from the first. */
  count: number;
}

/** What one kind of receiver requires. */
export interface Format {
  /** One request, for as many of the waiting notices as it can hold. */
  write(waiting: Waiting, surroundings: Surroundings): Letter;
  /** People read it, so changes that come close together are gathered into one message. */
  gathers?: boolean;
  /** The least time between two requests. */
  gapMs?: number;
  /** The receiver forgets an active alert that is not sent again this often. */
  repeatMs?: number;
  ignores?(notice: Notice): boolean;
  /** For a receiver that may give its real status elsewhere. */
  statusOf?(answer: Answer): number;
}

export function asJson(value: unknown): Omit<Letter, 'count'> {
  return { headers: { 'content-type': 'application/json' }, body: JSON.stringify(value) };
}
