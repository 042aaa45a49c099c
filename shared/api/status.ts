import type { Time } from './drive.js';

/** One physical bus. The counts run from the start of the server. */
export interface BusHealth {
  /** The `bus` of its drives. */
  bus: string;
  chassis: string;
  simulated: boolean;
  drives: number;
  bytes: number;
  exchanges: number;
  retries: number;
  errors: number;
  busy_seconds: number;
  /** The share of the last seconds in which the bus was held, from 0 to 1. */
  utilization: number | null;
  /** The most of it that watching may take. */
  share: number;
  /** Refreshes left out because the bus had no time for them. */
  skipped_polls: number;
}

/** How the delivery of alerts to one receiver stands. Its address is never shown. The counts run from the start of the server. */
export interface ReceiverStatus {
  name: string;
  format: string;
  /** Changes of alerts that it has not been told yet, and the time of the oldest. */
  waiting: number;
  waiting_since: Time | null;
  /** Both are null from the next request that it takes. */
  failing_since: Time | null;
  last_error: string | null;
  last_delivered_at: Time | null;
  delivered: number;
  /** Given up: refused as malformed, or pushed out of a full queue. */
  dropped: number;
  failed_attempts: number;
}

/** Something wrong with the server rather than with a drive. Live data goes on meanwhile. */
export interface Problem {
  /** `webhook` stands for every receiver of alerts. */
  source: 'history' | 'webhook' | 'fleet';
  message: string;
  since: Time;
  /** True when nothing fails any more, but something is left to look at. The server is then not degraded. */
  past?: boolean;
}
