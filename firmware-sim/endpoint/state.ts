import { BASELINE_UNIT } from '../../shared/mctp/packet.js';
import type { MiHeader } from '../../shared/mi/header.js';
import { EndpointBuffer } from './buffer.js';
import type { Device } from './device.js';
import { AsynchronousEvents } from './events.js';
import { HealthFlags } from './health-flags.js';

/** The most that an SMBus Block Write leaves for a packet's payload. */
export const MAX_UNIT = 250;

/** What commands configure and latch in the endpoint. */
export class EndpointState {
  readonly health: HealthFlags;
  readonly events: AsynchronousEvents;
  readonly buffer: EndpointBuffer;
  eid: number;
  unit = BASELINE_UNIT;
  busHz: number;

  constructor(readonly device: Device) {
    this.health = new HealthFlags(device.subsystem);
    this.events = new AsynchronousEvents(device.clock, this.health);
    this.buffer = new EndpointBuffer(device.subsystem);
    ({ eid: this.eid, busHz: this.busHz } = device.spec);
  }

  /** The EID stays. */
  reset(): void {
    this.unit = BASELINE_UNIT;
    this.busHz = this.device.spec.busHz;
    this.events.reset();
    this.buffer.clear();
  }
}

/** A command whose MIC has been checked. */
export interface Request {
  state: EndpointState;
  header: MiHeader;
  /** From byte 0, without the MIC. */
  content: Uint8Array;
  /** Sends the requester a message that it did not ask for. */
  notify(message: Uint8Array): void;
}

export interface Outcome {
  /** Null for a command that is not answered. */
  response: Uint8Array | null;
  /** How long a slow command takes. */
  durationMs?: number;
}
