import type { FdpState } from '../../shared/api/drive.js';
import type { FdpStatistics } from '../../shared/nvme/fdp.js';
import type { SmartLog } from '../../shared/nvme/smart.js';
import type { DriveHealth } from '../requester/health.js';
import type { EventUpdate } from './event-reader.js';
import type { Inventory } from './inventory.js';

/** Who a drive says it is. */
export interface Nameplate {
  vendorId: number;
  serial: string;
  model: string | null;
  firmware: string | null;
  nvmeVersion: string | null;
  warningCelsius: number | null;
  criticalCelsius: number | null;
}

/** The figures of one refresh, all from one drive. */
export interface Reading {
  health: DriveHealth;
  smart: SmartLog | null;
  statistics: FdpStatistics | null;
  events: EventUpdate[];
}

/** The entries of an FDP Events log as they were last stored. */
export type Cursors = (log: EventUpdate['log']) => readonly string[] | null;

/** One drive, from when it has been identified until it goes missing or may have been replaced. */
export interface Connection {
  readonly protocol: 'mctp' | 'basic';
  readonly nameplate: Nameplate;
  readonly inventory: Inventory;
  readonly fdpState: FdpState | null;
  readonly notes: string[];
  /** Null when this may no longer be the same drive, or it has restarted, so that it must be identified again. */
  refresh(cursors: Cursors): Promise<Reading | null>;
  /** Reads whatever of the inventory is due, and says whether there was any. */
  takeInventory(): Promise<boolean>;
  close(): void;
}
