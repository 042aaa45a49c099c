import { Emitter } from '../../shared/emitter.js';
import { CHANGE_FLAG } from '../../shared/mi/health.js';
import type { ControllerState, NvmSubsystem, SubsystemHealth } from '../controller/contract.js';

const STATUS_BITS = 0xff;
/** These latch only when something is raised (NVMe-MI 1.2, Figure 80). */
const RISING_ONLY = CHANGE_FLAG.ready | CHANGE_FLAG.fatal | CHANGE_FLAG.critical_warning;

/** A change that is an event, but has no flag to latch. */
export const SANITIZE_FAILURE_CHANGED = 1 << 16;

const flagIf = (condition: boolean, flag: number): number => (condition ? flag : 0);

/** What a host that brings a controller up leaves latched. */
function startedFlags({ ready, fatal }: ControllerState): number {
  return CHANGE_FLAG.enable_changed | flagIf(ready, CHANGE_FLAG.ready) | flagIf(fatal, CHANGE_FLAG.fatal);
}

function subsystemChanges(before: SubsystemHealth, now: SubsystemHealth): number {
  return (
    flagIf(before.temperatureKelvin !== now.temperatureKelvin, CHANGE_FLAG.temperature) |
    flagIf(before.percentUsed !== now.percentUsed, CHANGE_FLAG.life_used) |
    flagIf(before.availableSpare !== now.availableSpare, CHANGE_FLAG.spare) |
    flagIf(before.sanitizeFailed !== now.sanitizeFailed, SANITIZE_FAILURE_CHANGED)
  );
}

/** In either direction. */
function controllerChanges(before: ControllerState, now: ControllerState): number {
  const moved = (key: keyof ControllerState, flag: number): number => flagIf(before[key] !== now[key], flag);
  return (
    moved('ready', CHANGE_FLAG.ready) |
    moved('fatal', CHANGE_FLAG.fatal) |
    moved('shutdownStatus', CHANGE_FLAG.shutdown) |
    moved('namespaceChanges', CHANGE_FLAG.namespace_changed) |
    moved('firmwareActivations', CHANGE_FLAG.firmware_activated) |
    moved('criticalWarning', CHANGE_FLAG.critical_warning) |
    moved('resets', startedFlags(now))
  );
}

/** Those of `RISING_ONLY` whose change, if they have changed, was from 0 to 1. */
function raised(before: ControllerState, now: ControllerState): number {
  const newWarnings = now.criticalWarning & ~before.criticalWarning;
  return startedFlags(now) | flagIf(newWarnings !== 0, CHANGE_FLAG.critical_warning);
}

/** Latches what has changed in the subsystem between two looks at it. In band and out of band each have a copy. */
export class HealthFlags {
  /** The Composite Controller Status. */
  composite = 0;
  /** In the order of the subsystem's controllers. They are cleared apart from the composite. */
  readonly byController: number[];
  /** Every change, also those that latch nothing. */
  readonly changed = new Emitter<{ controllerIndex: number; flags: number }>();
  private last: SubsystemHealth;

  constructor(private readonly subsystem: NvmSubsystem) {
    this.last = subsystem.health();
    this.byController = this.last.controllers.map(() => 0);
    this.restart(0);
  }

  look(): SubsystemHealth {
    const before = this.last;
    const now = this.subsystem.health();
    this.last = now;
    const common = subsystemChanges(before, now);
    now.controllers.forEach((controller, controllerIndex) => {
      const earlier = before.controllers[controllerIndex] ?? controller;
      const flags = common | controllerChanges(earlier, controller);
      if (flags === 0) return;
      const latching = ~SANITIZE_FAILURE_CHANGED & (~RISING_ONLY | raised(earlier, controller));
      this.latch(controllerIndex, flags & latching);
      this.changed.emit({ controllerIndex, flags });
    });
    return now;
  }

  /** After a subsystem reset or a power cycle, the flags hold only what that brought about, and `cause`. */
  restart(cause: number): void {
    this.composite = 0;
    this.byController.fill(0);
    this.look().controllers.forEach((controller, index) => this.latch(index, cause | startedFlags(controller)));
  }

  /** The composite follows only a flag that goes from 0 to 1 (NVMe-MI 1.2, 5.3). */
  private latch(controllerIndex: number, changes: number): void {
    const flags = changes | flagIf((changes & STATUS_BITS) !== 0, CHANGE_FLAG.controller_status);
    const latched = this.byController[controllerIndex] ?? 0;
    this.composite |= flags & ~latched;
    this.byController[controllerIndex] = latched | flags;
  }
}
