import type { DriveState } from './drive.js';

export const BY_URGENCY: readonly DriveState[] = ['critical', 'stale', 'warning', 'absent', 'not-ready', 'ok'];

/** Figures go from the highest down, with unknown ones last. Drives that tie go by chassis, bus and id. */
export const DRIVE_ORDERS = ['attention', 'bus', 'temperature', 'wear', 'waf'] as const;
export type DriveOrder = (typeof DRIVE_ORDERS)[number];

export const MAX_PAGE_DRIVES = 1000;
export const MAX_SEARCH_LENGTH = 300;

/** Which drives, and in what order. With nothing given it is all of them, as the server holds them. */
export interface DriveQuery {
  /** Words that must each be in the id, label, target, chassis, bus, serial, model, firmware or a reason. */
  q?: string;
  state?: DriveState[];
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
