import { WARNING } from '../../shared/mi/health.js';
import { FDP_EVENT_TYPE, placementId } from '../../shared/nvme/fdp.js';
import type { FdpStatistics } from '../../shared/nvme/fdp.js';
import type { Timestamp } from '../../shared/nvme/units.js';
import { Flash } from '../media/flash.js';
import type { Geometry } from '../media/geometry.js';
import type { HandleMoveCause, Reallocation } from '../media/types.js';
import type { Stress } from './contract.js';
import { FdpEventLogs } from './fdp-events.js';
import { FeatureValues } from './feature-values.js';
import { geometryOf, reclaimGroupBitsOf, WITHOUT_FDP } from './group-geometry.js';
import type { Volume } from './io/volume.js';
import { FDP_CONFIGURATIONS } from './spec.js';
import type { EnduranceGroupSpec, FdpConfigurationSpec, SubsystemSpec } from './spec.js';
import { Traffic } from './usage.js';

export { PAGE_BYTES } from './group-geometry.js';

/** The flash is about a hundred thousand times smaller than a real drive's, so each unit is rated for more cycles. */
const RATED_ERASE_CYCLES = 1_000_000;
export const DEFAULT_REPORT_SECONDS = 10;
export const SPARE_THRESHOLD = 10;
/** Feature 18h: the warnings that put a group in log 0Fh. */
export const EVENT_MASK_KEY = 'endurance group events';

const MAX_COUNTER = 2n ** 128n - 1n;

const EVENT_OF_MOVE: Readonly<Record<HandleMoveCause, number>> = {
  update: FDP_EVENT_TYPE.reclaimUnitNotFullyWritten,
  'time-limit': FDP_EVENT_TYPE.reclaimUnitTimeLimitExceeded,
  reset: FDP_EVENT_TYPE.resetModifiedHandles,
  overrun: FDP_EVENT_TYPE.implicitlyModifiedHandle,
};

/** Both in per cent. */
export interface Life {
  used: number;
  spare: number;
}

/** The warnings that a group and the whole subsystem raise alike. */
export function mediaWarnings({ spare }: Life, { readOnly }: Stress): number {
  return (
    (spare < SPARE_THRESHOLD ? WARNING.spare : 0) |
    (spare === 0 ? WARNING.reliability : 0) |
    (readOnly ? WARNING.read_only : 0)
  );
}

/** What a group knows of a namespace in it. */
export interface Tenant {
  readonly id: number;
  readonly handles: readonly number[];
  readonly volume: Volume;
  readonly choice: { flbas: number };
  readonly traits: { hostChoseHandles: boolean };
}

export interface GroupSurroundings {
  nowMs(): number;
  timestamp(): Timestamp;
  stress(): Stress;
  namespacesIn(group: EnduranceGroup): readonly Tenant[];
  /** Collection is frequent, so each handle reports at most one collected unit in this time. */
  reallocationReportMs(): number;
}

/** An endurance group: its flash, arranged for the FDP configuration in use, and what it has counted. */
export class EnduranceGroup {
  readonly configurations: readonly FdpConfigurationSpec[];
  readonly traffic = new Traffic();
  readonly features = new FeatureValues();
  /** Whether log 0Fh lists it. */
  eventPending = false;
  flash: Flash;
  events: FdpEventLogs;
  /** Feature 1Dh as it was set: the enable bit and the configuration index. */
  feature = 0;
  /** Null while FDP is off. */
  configuration: FdpConfigurationSpec | null = null;
  private countersFrom: bigint;
  private mediaBytesBefore = 0n;
  private warningsSeen = 0;
  /** By handle. */
  private readonly reportedMs = new Map<number, number>();

  constructor(
    readonly id: number,
    readonly spec: Required<EnduranceGroupSpec>,
    private readonly drive: SubsystemSpec,
    private readonly surroundings: GroupSurroundings,
  ) {
    const listed = drive.fdpConfigurations ?? FDP_CONFIGURATIONS;
    this.configurations = spec.fdp === 'unsupported' ? listed.map((each) => ({ ...each, valid: false })) : listed;
    if (spec.fdp === 'on') this.select(1 | (spec.fdpConfiguration << 8));
    this.flash = this.build(spec.lifeUsed * this.ratedEraseCycles);
    this.events = new FdpEventLogs(surroundings.timestamp);
    this.countersFrom = drive.fdpCountersFrom;
  }

  get logicalPages(): number {
    return this.flash.options.logicalPages;
  }

  get ratedEraseCycles(): number {
    return this.drive.ratedEraseCycles ?? RATED_ERASE_CYCLES;
  }

  get pagesPerUnit(): number {
    return this.flash.options.pagesPerUnit;
  }

  get namespaces(): readonly Tenant[] {
    return this.surroundings.namespacesIn(this);
  }

  get unallocatedPages(): number {
    return this.namespaces.reduce((pages, { volume }) => pages - volume.pages, this.logicalPages);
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
    this.reportedMs.clear();
  }

  geometryFor(configuration: FdpConfigurationSpec): Geometry {
    return geometryOf(this.drive, this.spec.share, configuration);
  }

  life(): Life {
    const { lifeUsed, spareLeft } = this.flash.wear();
    const spare = Math.max(0, spareLeft - this.surroundings.stress().spareLost);
    return { used: Math.min(255, Math.floor(100 * lifeUsed + 1e-9)), spare: Math.round(100 * spare) };
  }

  criticalWarning(): number {
    return mediaWarnings(this.life(), this.surroundings.stress());
  }

  /** A warning is an event when it arises, or when the host asks for one that already stands. */
  noteWarnings(): void {
    const wanted = this.features.get(EVENT_MASK_KEY) ?? 0;
    const warnings = wanted && wanted & this.criticalWarning();
    if (warnings & ~this.warningsSeen) this.eventPending = true;
    this.warningsSeen = warnings;
  }

  statistics(): FdpStatistics {
    const { hostBytes, mediaBytes, erasedBytes } = this.flash.counters();
    const counter = (bytes: bigint): bigint =>
      this.countersFrom + bytes > MAX_COUNTER ? MAX_COUNTER : this.countersFrom + bytes;
    return { hbmw: counter(hostBytes), mbmw: counter(mediaBytes), mbe: counter(erasedBytes) };
  }

  private select(feature: number): void {
    this.feature = feature;
    this.configuration = feature & 1 ? (this.configurations[feature >> 8] ?? null) : null;
  }

  private build(eraseCount: number): Flash {
    const configuration = this.configuration ?? WITHOUT_FDP;
    const { timeLimitSeconds } = configuration;
    return new Flash({
      ...this.geometryFor(configuration),
      ratedEraseCycles: this.ratedEraseCycles,
      initialEraseCount: Math.round(eraseCount),
      timeLimit: timeLimitSeconds ? { limitMs: timeLimitSeconds * 1000, nowMs: this.surroundings.nowMs } : undefined,
      listener: { handleMoved: this.handleMoved.bind(this), reallocated: this.reallocated.bind(this) },
    });
  }

  private handleMoved(cause: HandleMoveCause, ruhid: number, rgid: number): void {
    const users = this.namespaces.filter(({ handles }) => handles.includes(ruhid));
    // Only with a single user does a handle stand for one namespace and placement identifier.
    const user = cause !== 'reset' && users.length === 1 ? users[0] : undefined;
    this.events.raise({ type: EVENT_OF_MOVE[cause], ruhid, rgid, ...this.addressOf(user, ruhid, rgid) });
  }

  private reallocated({ group, handle, pagesMoved, logicalPage }: Reallocation): void {
    const type = FDP_EVENT_TYPE.mediaReallocated;
    if (!this.events.isEnabled(type, handle)) return;
    const nowMs = this.surroundings.nowMs();
    if (nowMs - (this.reportedMs.get(handle) ?? -Infinity) < this.surroundings.reallocationReportMs()) return;

    const owner = this.namespaces.find(({ volume }) => volume.holdsPage(logicalPage));
    if (!owner) return;
    this.reportedMs.set(handle, nowMs);
    this.events.raise({
      type,
      ruhid: handle,
      rgid: group,
      ...this.addressOf(owner, handle, group),
      flags: 1,
      nlbam: Math.min(0xffff, pagesMoved * owner.volume.blocksPerPage),
      lba: BigInt(owner.volume.lbaAt(logicalPage)),
    });
  }

  private addressOf(namespace: Tenant | undefined, ruhid: number, rgid: number): { nsid?: number; pid?: number } {
    if (!namespace || !this.configuration) return {};
    const rgif = reclaimGroupBitsOf(this.configuration);
    return { nsid: namespace.id, pid: placementId(rgid, namespace.handles.indexOf(ruhid), rgif) };
  }
}
