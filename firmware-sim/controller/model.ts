import type { Clock } from '../../shared/clock.js';
import { Emitter } from '../../shared/emitter.js';
import { UsageError } from '../../shared/errors.js';
import { KELVIN_AT_ZERO_CELSIUS, WARNING } from '../../shared/mi/health.js';
import { COMMAND_SET, FEATURE_ID } from '../../shared/nvme/admin.js';
import { OCP_UUID } from '../../shared/nvme/ocp.js';
import { Random } from '../random.js';
import type { Management, Stress } from './contract.js';
import { Controller } from './controller.js';
import { DEFAULT_REPORT_SECONDS, EnduranceGroup, mediaWarnings } from './endurance-group.js';
import type { GroupSurroundings, Life } from './endurance-group.js';
import { ALL_EVENTS } from './fdp-events.js';
import { FeatureValues } from './feature-values.js';
import { Firmware } from './firmware.js';
import { PAGE_BYTES, pagesIn } from './group-geometry.js';
import { HostLoad } from './host-load.js';
import type { Namespace } from './namespace.js';
import { Namespaces } from './namespaces.js';
import { Records } from './records/records.js';
import { Sanitizer } from './sanitizer.js';
import { SelfTest } from './self-test.js';
import { enduranceGroupsOf } from './spec.js';
import type { NamespaceSpec, SubsystemSpec } from './spec.js';
import { Thermal, WARNING_KELVIN } from './thermal.js';
import type { ThrottleLimits } from './thermal.js';
import { Usage } from './usage.js';

/** Selects the simulator's own definitions of log C0h and feature C6h. */
export const SIMULATOR_UUID = '6e766d65-2d6d-4969-a0c4-73696d756c61';
export const REPORT_INTERVAL_KEY = 'reallocation report interval';
export const thresholdKey = (sensor: number, under: boolean): string =>
  `temperature ${sensor} ${under ? 'under' : 'over'}`;
export const defaultThreshold = (sensor: number, under: boolean): number =>
  under ? 0 : sensor === 0 ? WARNING_KELVIN : 0xffff;

const STEP_MS = 1000;
/** Catching up on more than this would stall the answer, so the host pauses while nobody looks at the drive. */
const LONGEST_CATCH_UP_MS = 10 * 60_000;
const READS_PER_WRITE = 2;
const HEAVY_ABOVE_LIGHT_KELVIN = 10;

export interface ModelOptions {
  clock: Clock;
  seed: number;
  stress: () => Stress;
  /** How long the drive has already been running under this stress. That time counts for its hours and its heat. */
  steadyMs?: number;
  management?: Management;
}

/** Everything that a drive is and remembers, and how time changes it. Commands read and change it. */
export class Model {
  readonly controllers: readonly Controller[];
  readonly firstController: Controller;
  /** In the order of their identifiers, from 1. */
  readonly groups: readonly EnduranceGroup[];
  /** The first of them. */
  readonly group: EnduranceGroup;
  readonly namespaces: Namespaces;
  readonly firmware: Firmware;
  readonly selfTest: SelfTest;
  readonly sanitizer: Sanitizer;
  readonly usage: Usage;
  readonly thermal: Thermal;
  readonly load: HostLoad;
  readonly records: Records;
  /** Each time at which the drive's state may have changed by itself. */
  readonly moments = new Emitter<void>();
  /** Features whose scope is the whole subsystem. */
  readonly features = new FeatureValues();
  shutDown = false;
  /** How far the model has been brought. */
  nowMs: number;
  private mediaBytesSeen = 0n;

  constructor(
    readonly spec: SubsystemSpec,
    readonly options: ModelOptions,
  ) {
    this.nowMs = options.clock.nowMs();
    const nowMs = (): number => this.nowMs;
    const random = new Random(options.seed);
    const [firstId = 0, ...otherIds] = spec.controllerIds;
    const first = new Controller(firstId, nowMs);
    this.controllers = [first, ...otherIds.map((id) => new Controller(id, nowMs))];
    this.firstController = first;
    this.records = new Records(spec);
    this.namespaces = new Namespaces(spec, this.controllers);
    const surroundings: GroupSurroundings = {
      nowMs,
      timestamp: () => first.timestamp(),
      stress: options.stress,
      namespacesIn: (group) => this.namespaces.all.filter((namespace) => namespace.group === group),
      reallocationReportMs: () => 1000 * (this.features.get(REPORT_INTERVAL_KEY) ?? DEFAULT_REPORT_SECONDS),
    };
    this.groups = enduranceGroupsOf(spec).map((own, index) => new EnduranceGroup(index + 1, own, spec, surroundings));
    this.group = this.groupNumbered(1);
    const uuids = spec.vendorPages === 'uuid-list' ? [SIMULATOR_UUID, OCP_UUID] : [];
    this.firmware = new Firmware({ revision: spec.firmware, uuids });
    this.usage = new Usage(spec.powerOnHours * 3_600_000);
    this.sanitizer = new Sanitizer(nowMs);
    this.selfTest = new SelfTest({
      nowMs,
      powerOnHours: () => this.usage.powerOnHours,
      isSound: () => this.life().spare > 0 && !options.stress().readOnly && !options.stress().backupFailed,
    });
    this.load = new HostLoad(spec.load, random);
    const bytesPerSecond = spec.load.kind === 'idle' ? 0 : spec.load.bytesPerSecond;
    this.thermal = new Thermal(this.airCelsius, bytesPerSecond);
    this.provision();

    const { steadyMs = 0 } = options;
    if (steadyMs === 0) return;
    this.usage.poweredMs += steadyMs;
    this.thermal.advance(steadyMs, this.airCelsius, (bytesPerSecond * steadyMs) / 1000, this.throttleLimits);
  }

  /** Where the synthetic host writes: in each group, the first attached namespace of the NVM command set. */
  get loadedNamespaces(): Namespace[] {
    const takesLoad = ({ commandSet, attachedTo }: Namespace): boolean =>
      commandSet === COMMAND_SET.nvm && attachedTo.size > 0;
    const candidates = this.namespaces.all.filter(takesLoad);
    return this.groups.flatMap((group) => candidates.find((namespace) => namespace.group === group) ?? []);
  }

  get loadedNamespace(): Namespace | undefined {
    return this.loadedNamespaces[0];
  }

  /** Of all groups, over the drive's life. */
  get mediaBytes(): bigint {
    return this.groups.reduce((sum, group) => sum + group.mediaBytes, 0n);
  }

  /** Feature 10h until a host sets it. */
  get defaultThrottling(): number {
    const { throttleCelsius = 0 } = this.options.stress();
    const light = KELVIN_AT_ZERO_CELSIUS + Math.round(throttleCelsius);
    return throttleCelsius > 0 ? (light << 16) | (light + HEAVY_ABOVE_LIGHT_KELVIN) : 0;
  }

  /** The controllers share their heat, so the lowest limit of any holds for all. */
  get throttleLimits(): ThrottleLimits {
    const key = String(FEATURE_ID.thermalManagement);
    const settings = this.controllers.map(({ features }) => features.get(key) ?? this.defaultThrottling);
    const lowest = (limits: number[]): number => (limits.some(Boolean) ? Math.min(...limits.filter(Boolean)) : 0);
    return [lowest(settings.map((value) => value >>> 16)), lowest(settings.map((value) => value & 0xffff))];
  }

  catchUp(): void {
    // The stress may have changed since the last step.
    this.moments.emit();
    const endMs = this.options.clock.nowMs();
    const unwatchedMs = endMs - this.nowMs - LONGEST_CATCH_UP_MS;
    if (unwatchedMs > 0) this.step(this.nowMs + unwatchedMs, false);
    while (this.nowMs < endMs) this.step(Math.min(endMs, this.nowMs + STEP_MS), true);
    for (const group of this.groups) group.noteWarnings();
  }

  /** The composite temperature, then sensors 1 and 2. */
  temperaturesKelvin(): number[] {
    const kelvin = this.thermal.kelvin();
    return this.options.stress().sensorsDead ? kelvin.fill(0) : kelvin;
  }

  /** That of the groups, weighed by their capacities. */
  life(): Life {
    const sums = { used: 0, spare: 0, pages: 0 };
    for (const group of this.groups) {
      const { used, spare } = group.life();
      sums.used += used * group.logicalPages;
      sums.spare += spare * group.logicalPages;
      sums.pages += group.logicalPages;
    }
    return { used: Math.floor(sums.used / sums.pages), spare: Math.round(sums.spare / sums.pages) };
  }

  /** As a controller's SMART log has it. */
  criticalWarning({ features }: Controller, life = this.life()): number {
    const stress = this.options.stress();
    const threshold = (sensor: number, under: boolean): number =>
      features.get(thresholdKey(sensor, under)) ?? defaultThreshold(sensor, under);
    const pastThreshold = (kelvin: number, sensor: number): boolean =>
      kelvin > 0 && (kelvin >= threshold(sensor, false) || kelvin <= threshold(sensor, true));
    return (
      mediaWarnings(life, stress) |
      (stress.backupFailed ? WARNING.volatile_backup : 0) |
      (this.temperaturesKelvin().some(pastThreshold) ? WARNING.temperature : 0)
    );
  }

  countRead(group: EnduranceGroup, bytes: number, commands = 1): void {
    for (const traffic of [this.usage, group.traffic]) traffic.countRead(bytes, commands);
  }

  countWrite(group: EnduranceGroup, bytes: number, commands = 1): void {
    for (const traffic of [this.usage, group.traffic]) traffic.countWrite(bytes, commands);
  }

  private get airCelsius(): number {
    return this.spec.ambientCelsius + this.options.stress().extraHeatCelsius;
  }

  private groupNumbered(id: number): EnduranceGroup {
    const group = this.groups[id - 1];
    if (!group) throw new UsageError('bad-geometry', `The drive has no endurance group ${id}`);
    return group;
  }

  private provision(): void {
    for (const namespace of this.spec.namespaces) this.provide(namespace);
    for (const { configuration, events } of this.groups) {
      configuration?.handles.forEach((_, handle) => events.saved.set(handle, ALL_EVENTS));
      events.reset();
    }
    for (const namespace of this.loadedNamespaces) {
      const pages = this.load.precondition(namespace, !this.spec.unaged);
      this.countLoad(namespace, pages, pages);
    }
    this.mediaBytesSeen = this.mediaBytes;
  }

  private provide({ commandSet, share, shared, enduranceGroup = 1 }: NamespaceSpec): void {
    const group = this.groupNumbered(enduranceGroup);
    const available = group.configuration?.handles.length ?? 0;
    // Half of the handles, which leaves the others for namespaces that a user creates. Hints need two.
    const taken = Math.min(available, Math.max(2, Math.floor(available / 2)));
    const handles = [...Array(taken).keys()];
    const blocks = BigInt(Math.max(1, pagesIn(group.logicalPages, share)));
    const order = { commandSet: COMMAND_SET[commandSet], group, blocks, shared, handles, flbas: 0, dps: 0 };
    const namespace = this.namespaces.create(order);
    for (const { id } of this.controllers.slice(0, shared ? undefined : 1)) {
      namespace.attachedTo.add(id);
      if (group.configuration) namespace.placementEnabledFor.add(id);
    }
  }

  private step(untilMs: number, loaded: boolean): void {
    const elapsedMs = untilMs - this.nowMs;
    this.nowMs = untilMs;
    this.usage.poweredMs += elapsedMs;
    this.sanitizer.advance(this.options.stress().sanitizeFails ?? false);
    if (loaded) this.runLoad(elapsedMs);

    const { mediaBytes } = this;
    this.thermal.advance(elapsedMs, this.airCelsius, Number(mediaBytes - this.mediaBytesSeen), this.throttleLimits);
    this.mediaBytesSeen = mediaBytes;
    for (const { configuration, flash } of this.groups) if (configuration?.timeLimitSeconds) flash.expireHandles();
    this.selfTest.advance();
    for (const formatted of this.namespaces.all) {
      if (formatted.formatEndsMs === null || formatted.formatEndsMs > untilMs) continue;
      formatted.formatEndsMs = null;
      this.namespaces.noteChange(formatted);
    }
    this.moments.emit();
  }

  /** The host spreads its rate evenly over the namespaces. */
  private runLoad(elapsedMs: number): void {
    const { notReady, fatal, readOnly } = this.options.stress();
    if (this.shutDown || notReady || fatal || this.sanitizer.inProgress || this.sanitizer.inFailureMode) return;
    const namespaces = this.loadedNamespaces;
    const share = this.thermal.slowdown.rate / namespaces.length;
    for (const namespace of namespaces) {
      if (namespace.formatEndsMs !== null) continue;
      const pages = this.load.pagesDue(namespace, share, this.nowMs, elapsedMs);
      if (!readOnly) this.load.write(namespace, pages);
      this.countLoad(namespace, pages, readOnly ? 0 : pages);
    }
  }

  /** The host reads in proportion to what it means to write. */
  private countLoad({ group }: Namespace, pagesDue: number, pagesWritten: number): void {
    if (pagesDue === 0) return;
    this.countRead(group, READS_PER_WRITE * pagesDue * PAGE_BYTES, READS_PER_WRITE * pagesDue);
    this.countWrite(group, pagesWritten * PAGE_BYTES, pagesWritten);
    if (pagesWritten > 0) this.sanitizer.written = true;
  }
}
