import { roundUp } from '../../shared/bytes.js';
import { FDP_EVENT_TYPE, placementId } from '../../shared/nvme/fdp.js';
import type { FdpStatistics } from '../../shared/nvme/fdp.js';
import type { Timestamp } from '../../shared/nvme/units.js';
import { Flash } from '../media/flash.js';
import type { HandleMoveCause, Reallocation } from '../media/types.js';
import { FdpEventLogs } from './fdp-events.js';
import type { Namespace } from './namespace.js';
import { FDP_CONFIGURATIONS } from './spec.js';
import type { FdpConfigurationSpec, SubsystemSpec } from './spec.js';

export const ENDURANCE_GROUP_ID = 1;
export const PAGE_BYTES = 4096;

/** The flash is about a hundred thousand times smaller than a real drive's, so each unit is rated for more cycles. */
export const RATED_ERASE_CYCLES = 1_000_000;
export const DEFAULT_REPORT_SECONDS = 10;

const LOGICAL_UNITS = 256;
const MAX_COUNTER = 2n ** 128n - 1n;
const WITHOUT_FDP: FdpConfigurationSpec = {
  reclaimGroups: 1,
  handles: ['initial'],
  volatileWriteCache: true,
  timeLimitSeconds: 0,
};

const EVENT_OF_MOVE: Readonly<Record<HandleMoveCause, number>> = {
  update: FDP_EVENT_TYPE.reclaimUnitNotFullyWritten,
  'time-limit': FDP_EVENT_TYPE.reclaimUnitTimeLimitExceeded,
  reset: FDP_EVENT_TYPE.resetModifiedHandles,
  overrun: FDP_EVENT_TYPE.implicitlyModifiedHandle,
};

export const reclaimGroupBitsOf = ({ reclaimGroups }: FdpConfigurationSpec): number =>
  Math.ceil(Math.log2(reclaimGroups));

export interface GroupSurroundings {
  nowMs(): number;
  timestamp(): Timestamp;
  namespaces(): readonly Namespace[];
  /** Collection is frequent, so each handle reports it at most this often, with the blocks moved meanwhile summed. */
  reallocationReportMs(): number;
}

/** The drive's one endurance group: its flash, arranged for the FDP configuration in use. */
export class EnduranceGroup {
  readonly logicalPages: number;
  readonly pagesPerUnit: number;
  flash: Flash;
  events: FdpEventLogs;
  /** Feature 1Dh as it was set: the enable bit and the configuration index. */
  feature = 0;
  /** Null while FDP is off. */
  configuration: FdpConfigurationSpec | null = null;
  private countersFrom: bigint;
  private mediaBytesBefore = 0n;
  private readonly unreported = new Map<number, { pages: number; reportedMs: number }>();

  constructor(
    private readonly spec: SubsystemSpec,
    private readonly surroundings: GroupSurroundings,
  ) {
    this.logicalPages = spec.capacityBytes / PAGE_BYTES;
    this.pagesPerUnit = 2 ** Math.floor(Math.log2(this.logicalPages / LOGICAL_UNITS));
    if (spec.fdp === 'on') this.select(1 | (spec.fdpConfiguration << 8));
    this.flash = this.build(spec.lifeUsed * RATED_ERASE_CYCLES);
    this.events = new FdpEventLogs(surroundings.timestamp);
    this.countersFrom = spec.fdpCountersFrom;
  }

  get hasVolatileCache(): boolean {
    return (this.configuration ?? WITHOUT_FDP).volatileWriteCache;
  }

  /** Over the drive's life, which outlasts any FDP configuration. */
  get mediaBytes(): bigint {
    return this.mediaBytesBefore + this.flash.counters().mediaBytes;
  }

  /** Clears the events and statistics. The caller has seen that no namespace exists. */
  configure(feature: number): void {
    this.mediaBytesBefore = this.mediaBytes;
    this.select(feature);
    this.flash = this.build(this.flash.wear().meanEraseCount);
    this.events = new FdpEventLogs(this.surroundings.timestamp);
    this.countersFrom = 0n;
    this.unreported.clear();
  }

  statistics(): FdpStatistics {
    const { hostBytes, mediaBytes, erasedBytes } = this.flash.counters();
    const counter = (bytes: bigint): bigint =>
      this.countersFrom + bytes > MAX_COUNTER ? MAX_COUNTER : this.countersFrom + bytes;
    return { hbmw: counter(hostBytes), mbmw: counter(mediaBytes), mbe: counter(erasedBytes) };
  }

  private select(feature: number): void {
    this.feature = feature;
    this.configuration = feature & 1 ? (FDP_CONFIGURATIONS[feature >> 8] ?? null) : null;
  }

  private build(eraseCount: number): Flash {
    const { reclaimGroups, handles, timeLimitSeconds } = this.configuration ?? WITHOUT_FDP;
    const { logicalPages, pagesPerUnit } = this;
    const units = roundUp((logicalPages / pagesPerUnit) * (1 + this.spec.spare), 2);
    return new Flash({
      reclaimGroups,
      handles,
      logicalPages,
      pagesPerUnit,
      unitsPerGroup: units / reclaimGroups,
      pageBytes: PAGE_BYTES,
      ratedEraseCycles: RATED_ERASE_CYCLES,
      initialEraseCount: Math.round(eraseCount),
      timeLimit: timeLimitSeconds ? { limitMs: timeLimitSeconds * 1000, nowMs: this.surroundings.nowMs } : undefined,
      listener: { handleMoved: this.handleMoved.bind(this), reallocated: this.reallocated.bind(this) },
    });
  }

  private handleMoved(cause: HandleMoveCause, ruhid: number, rgid: number): void {
    const users = this.surroundings.namespaces().filter(({ handles }) => handles.includes(ruhid));
    // Only with a single user does a handle stand for one namespace and placement identifier.
    const user = cause !== 'reset' && users.length === 1 ? users[0] : undefined;
    this.events.raise({ type: EVENT_OF_MOVE[cause], ruhid, rgid, ...this.addressOf(user, ruhid, rgid) });
  }

  private reallocated({ group, handle, pagesMoved, logicalPage }: Reallocation): void {
    const type = FDP_EVENT_TYPE.mediaReallocated;
    if (!this.events.isEnabled(type, handle)) return;
    const nowMs = this.surroundings.nowMs();
    const pending = this.unreported.get(handle) ?? { pages: 0, reportedMs: -Infinity };
    pending.pages += pagesMoved;
    this.unreported.set(handle, pending);
    if (nowMs - pending.reportedMs < this.surroundings.reallocationReportMs()) return;

    const owner = this.surroundings.namespaces().find(({ volume }) => volume.holdsPage(logicalPage));
    if (!owner) return;
    this.unreported.set(handle, { pages: 0, reportedMs: nowMs });
    this.events.raise({
      type,
      ruhid: handle,
      rgid: group,
      ...this.addressOf(owner, handle, group),
      flags: 1,
      nlbam: Math.min(0xffff, pending.pages * owner.volume.blocksPerPage),
      lba: BigInt(owner.volume.lbaAt(logicalPage)),
    });
  }

  private addressOf(namespace: Namespace | undefined, ruhid: number, rgid: number): { nsid?: number; pid?: number } {
    if (!namespace || !this.configuration) return {};
    const rgif = reclaimGroupBitsOf(this.configuration);
    return { nsid: namespace.id, pid: placementId(rgid, namespace.handles.indexOf(ruhid), rgif) };
  }
}
