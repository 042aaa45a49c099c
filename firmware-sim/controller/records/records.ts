import type { Decoded, Draft } from '../../../shared/layout/index.js';
import type { firmwareActivation } from '../../../shared/nvme/ocp-logs.js';
import type { Controller } from '../controller.js';
import type { SubsystemSpec } from '../spec.js';
import { EventLog } from './event-log.js';
import { DEFAULT_TELEMETRY_BYTES, Telemetry } from './telemetry.js';

/** What a drive keeps for whoever must find out what happened to it. */
export class Records {
  readonly events = new EventLog();
  /** The ring of OCP log C2h. */
  readonly activations: Draft<Decoded<typeof firmwareActivation>>[] = [];
  readonly telemetryBytes: number;
  private readonly telemetry = new Map<Controller, Telemetry>();

  constructor({ telemetryBytes = DEFAULT_TELEMETRY_BYTES }: SubsystemSpec) {
    this.telemetryBytes = telemetryBytes;
  }

  telemetryOf(controller: Controller): Telemetry {
    const telemetry = this.telemetry.get(controller) ?? new Telemetry(this.telemetryBytes);
    this.telemetry.set(controller, telemetry);
    return telemetry;
  }
}
