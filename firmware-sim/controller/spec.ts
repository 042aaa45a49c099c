import type { Isolation } from '../media/geometry.js';
import type { WorkloadKind } from '../workload/workload.js';

export interface FdpConfigurationSpec {
  reclaimGroups: number;
  handles: readonly Isolation[];
  volatileWriteCache: boolean;
  /** 0 for no limit. */
  timeLimitSeconds: number;
  /** A power of two, from one page up. Left out, it follows the capacity. */
  unitBytes?: number;
  /** False lists a configuration that cannot be enabled. */
  valid?: boolean;
}

export type FdpState = 'unsupported' | 'off' | 'on';

/** What is left out is as the drive has it. */
export interface EnduranceGroupSpec {
  /** Of the drive's capacity, from 0 to 1. */
  share: number;
  /** Beside a group that has FDP, `unsupported` is a group with no valid configuration. */
  fdp?: FdpState;
  fdpConfiguration?: number;
  lifeUsed?: number;
}

export interface NamespaceSpec {
  commandSet: 'nvm' | 'keyValue' | 'zoned';
  /** Of its endurance group's capacity, from 0 to 1. */
  share: number;
  /** 1 unless given. */
  enduranceGroup?: number;
  /** A shared namespace is attached to every controller, and any other to the first. */
  shared: boolean;
}

export interface LoadSpec {
  kind: WorkloadKind | 'idle';
  hints: boolean;
  /** The mean rate of host writes. */
  bytesPerSecond: number;
}

/** A drive as it leaves the factory, and the life that it has had since. */
export interface SubsystemSpec {
  manufacturer: string;
  model: string;
  serial: string;
  firmware: string;
  vendorId: number;
  capacityBytes: number;
  /** (physical - logical) / logical */
  spare: number;
  controllerIds: readonly number[];
  namespaces: readonly NamespaceSpec[];
  /** Numbered from 1. Left out, one group holds the whole capacity. */
  enduranceGroups?: readonly EnduranceGroupSpec[];
  fdp: FdpState;
  /** In place of the built-in ones. */
  fdpConfigurations?: readonly FdpConfigurationSpec[];
  /** The one in use when FDP starts out on. */
  fdpConfiguration: number;
  /** Where the FDP counters start, for trying a client on figures past 2^53 or 2^64. */
  fdpCountersFrom: bigint;
  /** `ocp-only` is a drive with the OCP definitions and no UUID list. */
  vendorPages: 'none' | 'ocp-only' | 'uuid-list';
  /** The flash starts empty, though the host's counters say that it was written. */
  unaged?: boolean;
  /** The size of a telemetry capture with its header, in whole blocks. 0 is a drive without telemetry. */
  telemetryBytes?: number;
  /** True unless given. */
  persistentEventLog?: boolean;
  /** It has NVMe-MI Send and Receive. */
  miInBand?: boolean;
  /** It has Security Send and Receive, with no protocol but the one that lists protocols. */
  security?: boolean;
  ambientCelsius: number;
  /** From 0 to 1 and beyond. */
  lifeUsed: number;
  /** How often each unit can be erased. A small figure makes a drive that wears out soon. */
  ratedEraseCycles?: number;
  powerOnHours: number;
  load: LoadSpec;
}

const repeated = (count: number, isolation: Isolation): Isolation[] => new Array<Isolation>(count).fill(isolation);

export const FDP_CONFIGURATIONS: readonly FdpConfigurationSpec[] = [
  { reclaimGroups: 1, handles: repeated(8, 'initial'), volatileWriteCache: false, timeLimitSeconds: 0 },
  {
    reclaimGroups: 2,
    handles: [...repeated(2, 'initial'), ...repeated(2, 'persistent')],
    volatileWriteCache: true,
    timeLimitSeconds: 60,
  },
  { reclaimGroups: 1, handles: repeated(4, 'persistent'), volatileWriteCache: false, timeLimitSeconds: 0 },
];

export function enduranceGroupsOf(spec: SubsystemSpec): Required<EnduranceGroupSpec>[] {
  const groups = spec.enduranceGroups ?? [{ share: 1 }];
  const someHaveFdp = groups.some(({ fdp = 'unsupported' }) => fdp !== 'unsupported');
  const inherited = spec.fdp === 'unsupported' && someHaveFdp ? 'off' : spec.fdp;
  return groups.map((group) => ({
    share: group.share,
    fdp: group.fdp ?? inherited,
    fdpConfiguration: group.fdpConfiguration ?? spec.fdpConfiguration,
    lifeUsed: group.lifeUsed ?? spec.lifeUsed,
  }));
}

export function subsystemNqn({ vendorId, serial, model }: SubsystemSpec): string {
  const vendor = vendorId.toString(16).padStart(4, '0');
  return `nqn.2014.08.org.nvmexpress:${vendor}${vendor}${serial.padEnd(20)}${model}`;
}

export const IDLE: LoadSpec = { kind: 'idle', hints: false, bytesPerSecond: 4_000_000 };

export const DEFAULT_SUBSYSTEM: SubsystemSpec = {
  manufacturer: 'nvme-mi',
  model: 'nvme-mi simulated SSD',
  serial: 'SIM0000',
  firmware: '1.0',
  // PCI-SIG gives this identifier to no vendor.
  vendorId: 0xfffe,
  capacityBytes: 64 * 2 ** 20,
  spare: 0.125,
  controllerIds: [0],
  namespaces: [{ commandSet: 'nvm', share: 1, shared: false }],
  fdp: 'unsupported',
  fdpConfiguration: 0,
  fdpCountersFrom: 0n,
  vendorPages: 'none',
  ambientCelsius: 30,
  lifeUsed: 0,
  powerOnHours: 0,
  load: IDLE,
};
