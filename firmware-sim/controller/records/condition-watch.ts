import { hex } from '../../../shared/bytes.js';
import { WARNING } from '../../../shared/mi/health.js';
import { HARDWARE_ERROR, THERMAL_THRESHOLD } from '../../../shared/nvme/persistent-events.js';
import { smartPage } from '../admin/health-logs.js';
import { captureTelemetry, withTelemetry } from '../admin/telemetry-logs.js';
import type { Model } from '../model.js';
import { CRITICAL_KELVIN, WARNING_KELVIN } from '../thermal.js';
import type { Source } from './event-log.js';

const SNAPSHOT_MS = 24 * 3_600_000;
/** A threshold counts again only after the drive has been this far below it, so that hovering does not fill the log. */
const HYSTERESIS_KELVIN = 2;

const HEAT_LEVELS = [
  { kelvin: WARNING_KELVIN, threshold: THERMAL_THRESHOLD.warning },
  { kelvin: CRITICAL_KELVIN, threshold: THERMAL_THRESHOLD.critical },
] as const;
const THROTTLE_LEVELS = [THERMAL_THRESHOLD.lightThrottling, THERMAL_THRESHOLD.heavyThrottling] as const;

/** Records what comes over a drive with time and damage, as opposed to what a command does. */
export class ConditionWatch {
  private warnings = 0;
  private fatal = false;
  /** How many of `HEAT_LEVELS` and of `THROTTLE_LEVELS` have been reached. */
  private heat = 0;
  private throttling = 0;
  private snapshotDueMs: number;

  /** `source` records the events that concern the whole subsystem. */
  constructor(
    private readonly model: Model,
    private readonly source: Source,
  ) {
    this.snapshotDueMs = model.nowMs + SNAPSHOT_MS;
  }

  look(): void {
    const [kelvin = 0] = this.model.temperaturesKelvin();
    if (kelvin > 0) this.followHeat(kelvin);
    this.followThrottling(kelvin);
    this.followWarnings();
    this.followFatalStatus();
    if (this.model.nowMs >= this.snapshotDueMs) this.takeSnapshots();
  }

  private followHeat(kelvin: number): void {
    const holds = (level: { kelvin: number }, index: number): boolean =>
      kelvin >= level.kelvin - (index < this.heat ? HYSTERESIS_KELVIN : 0);
    const reached = HEAT_LEVELS.filter(holds);
    for (const level of reached.slice(this.heat)) this.excursion(level.threshold, kelvin - level.kelvin);
    if (reached.length === 0 && this.heat > 0) this.excursion(THERMAL_THRESHOLD.normal, WARNING_KELVIN - kelvin);
    this.heat = reached.length;
  }

  private followThrottling(kelvin: number): void {
    const level = this.model.thermal.throttleLevel;
    if (level === this.throttling) return;
    const limits = this.model.throttleLimits;
    THROTTLE_LEVELS.forEach((threshold, index) => {
      const limit = limits[index] ?? 0;
      if (limit > 0 && index >= this.throttling && index < level) this.excursion(threshold, kelvin - limit);
    });
    if (level === 0) this.excursion(THERMAL_THRESHOLD.unthrottled, 0);
    this.throttling = level;
  }

  private excursion(threshold: number, pastKelvin: number): void {
    const over_temp = Math.max(0, Math.min(0xff, pastKelvin));
    this.model.records.events.record('thermalExcursion', this.source, { threshold, over_temp });
  }

  private followWarnings(): void {
    const warnings = this.model.criticalWarning(this.source.controller);
    const raised = warnings & ~this.warnings;
    // While the drive hovers at the threshold, its temperature warning counts as one.
    this.warnings = warnings | (this.heat > 0 ? this.warnings & WARNING.temperature : 0);
    if (raised === 0) return;
    const error = { nss_hw_err_code: HARDWARE_ERROR.criticalWarning, information: [warnings] };
    this.model.records.events.record('hardwareError', this.source, error);
    if (raised !== WARNING.temperature) this.saveState(`critical warning ${hex(warnings)}`);
  }

  private followFatalStatus(): void {
    const wasFatal = this.fatal;
    this.fatal = this.model.options.stress().fatal;
    if (!this.fatal || wasFatal) return;
    this.model.records.events.record('hardwareError', this.source, { nss_hw_err_code: HARDWARE_ERROR.controllerFatal });
    this.saveState('controller fatal status');
  }

  private saveState(reason: string): void {
    const { model } = this;
    if (!withTelemetry(model)) return;
    for (const controller of model.controllers) captureTelemetry(model, { controller }, 'controller', reason);
  }

  private takeSnapshots(): void {
    const { model } = this;
    for (const controller of model.controllers) {
      model.records.events.recordBytes('smartSnapshot', { controller }, smartPage({ model, controller }));
    }
    this.snapshotDueMs = model.nowMs + SNAPSHOT_MS;
  }
}
