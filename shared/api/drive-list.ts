import type { DriveItem, DriveState } from './drive.js';

export const BY_URGENCY: readonly DriveState[] = ['critical', 'stale', 'warning', 'absent', 'not-ready', 'ok'];

/** Any active alert counts, also one that leaves the state `ok`. */
export const needsAttention = ({ state, active_alerts }: DriveItem): boolean => state !== 'ok' || active_alerts > 0;

/** Figures go from the highest down and `life` from the shortest up, with unknown ones last. Drives that tie go by chassis, bus and id. */
export const DRIVE_ORDERS = ['attention', 'bus', 'temperature', 'wear', 'waf', 'life'] as const;
export type DriveOrder = (typeof DRIVE_ORDERS)[number];

export const MAX_PAGE_DRIVES = 1000;
export const MAX_SEARCH_LENGTH = 300;

/** Which drives, and in what order. With nothing given it is all of them, as the server holds them. */
export interface DriveQuery {
  /** Words that must each be in the id, label, target, chassis, bus, serial, model, firmware, a reason or an alert. */
  q?: string;
  state?: DriveState[];
  /** Only those with an active alert, or only those without. */
  alerted?: boolean;
  chassis?: string;
  sort?: DriveOrder;
  offset?: number;
  limit?: number;
}

/** Of the whole list, whatever is asked for. */
export interface DriveSummary {
  drives: number;
  chassis: number;
  states: Record<DriveState, number>;
  /** Drives with an active alert, and those that have one or are not `ok`. */
  alerted: number;
  need_attention: number;
  simulated: number;
  /** With those of a fleet's chassis, which belong to no drive. */
  active_alerts: number;
}

/** What a socket.io client's `watch` selects. The items come before it, as `drive` events. */
export interface DrivePage {
  /** As it was asked for, so that a late answer can be told from the newest. */
  query: DriveQuery;
  watched: string[];
  ids: string[];
  /** How many drives match, on all pages. */
  matching: number;
  summary: DriveSummary;
}
