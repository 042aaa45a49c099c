import { BASELINE_UNIT } from '../../shared/mctp/packet.js';
import { CHANGE_FLAG } from '../../shared/mi/health.js';
import type { CommandPath } from '../controller/contract.js';
import { EndpointBuffer } from './buffer.js';
import type { Device } from './device.js';
import { AsynchronousEvents } from './events.js';
import { HealthFlags } from './health-flags.js';

/** The most that an SMBus Block Write leaves for a packet's payload. */
export const MAX_UNIT = 250;

export type ResetCause = 'reset' | 'power-cycle';

/** What commands configure and latch. The endpoint has one, and the in-band tunnel another. */
export class EndpointState {
  readonly health: HealthFlags;
  readonly events: AsynchronousEvents;
  readonly buffer: EndpointBuffer;
  eid: number;
  unit = BASELINE_UNIT;
  busHz: number;

  constructor(
    readonly device: Device,
    readonly path: CommandPath,
  ) {
    this.health = new HealthFlags(device.subsystem);
    this.events = new AsynchronousEvents(device.clock, this.health);
    this.buffer = new EndpointBuffer(device.subsystem);
    ({ eid: this.eid, busHz: this.busHz } = device.spec);
  }

  /** The EID stays. */
  reset(cause: ResetCause): void {
    this.health.restart(cause === 'reset' ? CHANGE_FLAG.subsystem_reset : 0);
    this.unit = BASELINE_UNIT;
    this.busHz = this.device.spec.busHz;
    this.events.reset();
    this.buffer.clear();
  }
}
