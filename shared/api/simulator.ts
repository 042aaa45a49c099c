// The simulator's own controls and its view of the flash. Unlike the rest of the API, none of this crossed a link.

export const SIMULATED_WORKLOADS = ['idle', 'uniform', 'sequential', 'hot-cold', 'cache'] as const;

export interface WorkloadSettings {
  kind: (typeof SIMULATED_WORKLOADS)[number];
  /** Whether the host sends placement handles with its writes. */
  hints: boolean;
  bytes_per_second: number;
}

interface FaultBase {
  name: string;
  label: string;
  description: string;
}

/** A fault and how to offer it. False and 0 are a healthy drive. */
export type FaultControl =
  | (FaultBase & { type: 'switch'; value: boolean })
  | (FaultBase & {
      type: 'number';
      value: number;
      max: number;
      step: number;
      unit: 'share' | 'celsius' | 'ms' | 'log';
    });

export interface SimulatorState {
  drive_id: string;
  /** False while the drive is pulled. */
  present: boolean;
  /** Null when the drive has no namespace for a workload. */
  workload: WorkloadSettings | null;
  faults: FaultControl[];
}

/** What is left out stays as it is. */
export interface SimulatorChange {
  workload?: Partial<WorkloadSettings>;
  /** By `name`. */
  faults?: Record<string, number | boolean>;
}

/** `insert` puts the same drive back, and `replace` a new one with another serial number. */
export const SIMULATOR_ACTIONS = ['pull', 'insert', 'replace', 'power-cycle', 'clear-faults'] as const;
export type SimulatorAction = (typeof SIMULATOR_ACTIONS)[number];

export interface ReclaimUnit {
  group: number;
  state: 'free' | 'open' | 'closed';
  /** The handle whose data this is. Null when free, and where collection has pooled the data of several. */
  handle: number | null;
  /** Filled by collection, not by the host. */
  collected: boolean;
  valid_pages: number;
  /** Valid and dead pages. */
  used_pages: number;
  erase_count: number;
}

export interface MediaMap {
  /** Whose flash this is, and the identifiers of all that the drive has. */
  endurance_group: number;
  endurance_groups: number[];
  pages_per_unit: number;
  page_bytes: number;
  /** The isolation of each reclaim unit handle. */
  handles: ('initial' | 'persistent')[];
  /** In physical order. */
  units: ReclaimUnit[];
}
