import type { Clock } from '../../shared/clock.js';
import { WARNING } from '../../shared/mi/health.js';
import { COMMAND_SET } from '../../shared/nvme/admin.js';
import { OCP_UUID } from '../../shared/nvme/ocp.js';
import { Random } from '../random.js';
import type { Stress } from './contract.js';
import { Controller } from './controller.js';
import { DEFAULT_REPORT_SECONDS, EnduranceGroup, PAGE_BYTES } from './endurance-group.js';
import { ALL_EVENTS } from './fdp-events.js';
import { FeatureValues } from './feature-values.js';
import { Firmware } from './firmware.js';
import { HostLoad } from './host-load.js';
import type { Namespace } from './namespace.js';
import { Namespaces } from './namespaces.js';
import { Sanitizer } from './sanitizer.js';
import { SelfTest } from './self-test.js';
import type { SubsystemSpec } from './spec.js';
import { Thermal, WARNING_KELVIN } from './thermal.js';
import { Usage } from './usage.js';

/** Selects the simulator's own definitions of log C0h and feature C6h. */
export const SIMULATOR_UUID = '6e766d65-2d6d-4969-a0c4-73696d756c61';
export const SPARE_THRESHOLD = 10;
export const REPORT_INTERVAL_KEY = 'reallocation report interval';
export const thresholdKey = (sensor: number, under: boolean): string =>
  `temperature ${sensor} ${under ? 'under' : 'over'}`;
export const defaultThreshold = (sensor: number, under: boolean): number =>
  under ? 0 : sensor === 0 ? WARNING_KELVIN : 0xffff;

const STEP_MS = 1000;
/** Catching up on more than this would stall the answer, so the host pauses while nobody looks at the drive. */
const LONGEST_CATCH_UP_MS = 10 * 60_000;
const READS_PER_WRITE = 2;

export interface ModelOptions {
  clock: Clock;
  seed: number;
  stress: () => Stress;
  /** The NVMe-MI commands of the endpoint in front, for log 13h. */
  miCommands?: readonly { opcode: number; effects: number }[];
}

/** Everything that a drive is and remembers, and how time changes it. Commands read and change it. */
export class Model {
  readonly controllers: readonly Controller[];
  readonly group: EnduranceGroup;
  readonly namespaces: Namespaces;
  readonly firmware: Firmware;
  readonly selfTest: SelfTest;
  readonly sanitizer: Sanitizer;
  readonly usage: Usage;
  readonly thermal: Thermal;
  readonly load: HostLoad;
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
    this.group = new EnduranceGroup(spec, {
      nowMs,
      timestamp: () => first.timestamp(),
      namespaces: () => this.namespaces.all,
      reallocationReportMs: () => 1000 * (this.features.get(REPORT_INTERVAL_KEY) ?? DEFAULT_REPORT_SECONDS),
    });
    this.namespaces = new Namespaces(this.group, this.controllers, random);
    const uuids = spec.vendorPages === 'uuid-list' ? [SIMULATOR_UUID, OCP_UUID] : [];
    this.firmware = new Firmware({ revision: spec.firmware, uuids });
    this.usage = new Usage(spec.powerOnHours * 3_600_000);
    this.sanitizer = new Sanitizer(nowMs);
    this.selfTest = new SelfTest({
      nowMs,
      powerOnHours: () => this.usage.powerOnHours,
      isSound: () => this.life().spare > 0,
    });
    this.load = new HostLoad(spec.load, random);
    this.thermal = new Thermal(this.airCelsius, spec.load.kind === 'idle' ? 0 : spec.load.bytesPerSecond);
    this.provision();
  }

  /** Where the synthetic host writes: the first attached namespace of the NVM command set. */
  get loadedNamespace(): Namespace | undefined {
    return this.namespaces.all.find(
      ({ commandSet, attachedTo }) => commandSet === COMMAND_SET.nvm && attachedTo.size > 0,
    );
  }

  catchUp(): void {
    const endMs = this.options.clock.nowMs();
    const unwatchedMs = endMs - this.nowMs - LONGEST_CATCH_UP_MS;
    if (unwatchedMs > 0) this.step(this.nowMs + unwatchedMs, false);
    while (this.nowMs < endMs) this.step(Math.min(endMs, this.nowMs + STEP_MS), true);
  }

  /** The composite temperature, then sensors 1 and 2. */
  temperaturesKelvin(): number[] {
    const kelvin = this.thermal.kelvin();
    return this.options.stress().sensorsDead ? kelvin.fill(0) : kelvin;
  }

  /** Both in per cent. */
  life(): { used: number; spare: number } {
    const { lifeUsed, spareLeft } = this.group.flash.wear();
    const spare = Math.max(0, spareLeft - this.options.stress().spareLost);
    return { used: Math.min(255, Math.floor(100 * lifeUsed + 1e-9)), spare: Math.round(100 * spare) };
  }

  criticalWarning(spare = this.life().spare): number {
    const threshold = (sensor: number, under: boolean): number =>
      this.features.get(thresholdKey(sensor, under)) ?? defaultThreshold(sensor, under);
    const pastThreshold = (kelvin: number, sensor: number): boolean =>
      kelvin > 0 && (kelvin >= threshold(sensor, false) || kelvin <= threshold(sensor, true));
    return (
      (spare < SPARE_THRESHOLD ? WARNING.spare : 0) |
      (spare === 0 ? WARNING.reliability : 0) |
      (this.temperaturesKelvin().some(pastThreshold) ? WARNING.temperature : 0)
    );
  }

  private get airCelsius(): number {
    return this.spec.ambientCelsius + this.options.stress().extraHeatCelsius;
  }

  private provision(): void {
    const { configuration, events } = this.group;
    // Half of the handles, which leaves the others for namespaces that a user creates.
    const handles = Array.from({ length: (configuration?.handles.length ?? 0) / 2 }, (_, handle) => handle);
    for (const { commandSet, share, shared } of this.spec.namespaces) {
      const blocks = BigInt(Math.max(1, Math.floor(this.group.logicalPages * share)));
      const order = { commandSet: COMMAND_SET[commandSet], blocks, shared, handles, flbas: 0, dps: 0 };
      const namespace = this.namespaces.create(order);
      for (const { id } of this.controllers.slice(0, shared ? undefined : 1)) {
        namespace.attachedTo.add(id);
        if (configuration) namespace.placementEnabledFor.add(id);
      }
    }
    configuration?.handles.forEach((_, handle) => events.saved.set(handle, ALL_EVENTS));
    events.reset();
    const loaded = this.loadedNamespace;
    if (loaded) this.countLoad(this.load.precondition(loaded));
    this.mediaBytesSeen = this.group.mediaBytes;
  }

  private step(untilMs: number, loaded: boolean): void {
    const elapsedMs = untilMs - this.nowMs;
    this.nowMs = untilMs;
    this.usage.poweredMs += elapsedMs;
    const namespace = this.loadedNamespace;
    const { notReady, fatal } = this.options.stress();
    const stopped = this.shutDown || notReady || fatal || this.sanitizer.inProgress;
    if (loaded && !stopped && namespace?.formatEndsMs === null)
      this.countLoad(this.load.run(namespace, untilMs, elapsedMs));

    const { mediaBytes } = this.group;
    this.thermal.advance(elapsedMs, this.airCelsius, Number(mediaBytes - this.mediaBytesSeen));
    this.mediaBytesSeen = mediaBytes;
    if (this.group.configuration?.timeLimitSeconds) this.group.flash.expireHandles();
    this.selfTest.advance();
    for (const formatted of this.namespaces.all) {
      if (formatted.formatEndsMs === null || formatted.formatEndsMs > untilMs) continue;
      formatted.formatEndsMs = null;
      this.namespaces.noteChange(formatted);
    }
  }

  private countLoad(pages: number): void {
    if (pages === 0) return;
    this.usage.countWrite(pages * PAGE_BYTES, pages);
    this.usage.countRead(READS_PER_WRITE * pages * PAGE_BYTES, READS_PER_WRITE * pages);
    this.sanitizer.written = true;
  }
}
