import { Emitter } from '../../shared/emitter.js';
import { CHANGE_FLAG } from '../../shared/mi/health.js';
import type { ControllerState, NvmSubsystem, SubsystemHealth } from '../controller/contract.js';

/** What a host that brings the controllers up leaves latched. */
const STARTED = CHANGE_FLAG.ready | CHANGE_FLAG.enable_changed | CHANGE_FLAG.controller_status;
const STATUS_BITS = 0xff;

function changesBetween(before: SubsystemHealth, now: SubsystemHealth, index: number): number {
  const moved = (key: keyof SubsystemHealth, flag: number): number => (before[key] === now[key] ? 0 : flag);
  const own = (key: keyof ControllerState, flag: number): number =>
    before.controllers[index]?.[key] === now.controllers[index]?.[key] ? 0 : flag;
  const flags =
    own('ready', CHANGE_FLAG.ready) |
    own('fatal', CHANGE_FLAG.fatal) |
    own('shutdownStatus', CHANGE_FLAG.shutdown) |
    own('namespaceChanges', CHANGE_FLAG.namespace_changed) |
    own('firmwareActivations', CHANGE_FLAG.firmware_activated) |
    moved('resets', CHANGE_FLAG.subsystem_reset | STARTED) |
    moved('temperatureKelvin', CHANGE_FLAG.temperature) |
    moved('percentUsed', CHANGE_FLAG.life_used) |
    moved('availableSpare', CHANGE_FLAG.spare) |
    moved('criticalWarning', CHANGE_FLAG.critical_warning);
  return flags & STATUS_BITS ? flags | CHANGE_FLAG.controller_status : flags;
}

/** Latches what has changed in the subsystem between two looks at it. */
export class HealthFlags {
  /** The Composite Controller Status. */
  composite: number = STARTED;
  /** In the order of the subsystem's controllers. They are cleared apart from the composite. */
  readonly byController: number[];
  readonly changed = new Emitter<{ controllerIndex: number; flags: number }>();
  private last: SubsystemHealth;

  constructor(private readonly subsystem: NvmSubsystem) {
    this.last = subsystem.health();
    this.byController = this.last.controllers.map(() => STARTED);
  }

  look(): SubsystemHealth {
    const [before, now] = [this.last, this.subsystem.health()];
    this.last = now;
    this.byController.forEach((latched, controllerIndex) => {
      const flags = changesBetween(before, now, controllerIndex);
      if (flags === 0) return;
      this.byController[controllerIndex] = latched | flags;
      this.composite |= flags;
      this.changed.emit({ controllerIndex, flags });
    });
    return now;
  }
}
