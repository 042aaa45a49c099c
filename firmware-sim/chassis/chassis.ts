import type { Clock } from '../../shared/clock.js';
import { UsageError } from '../../shared/errors.js';
import { mctpHeader, NULL_EID } from '../../shared/mctp/packet.js';
import type { Peer } from '../endpoint/peer.js';
import { SimulatedDrive } from './drive.js';
import { DEFAULT_DRIVES, withoutWorkload } from './spec.js';
import type { DriveSpec } from './spec.js';

export interface ChassisOptions {
  clock: Clock;
  drives?: readonly DriveSpec[];
  /** False starts every drive idle, with nothing written. */
  workload?: boolean;
  /** False has the buses carry bytes in no time. */
  timed?: boolean;
  /** False counts what the workloads wrote before the start, but spares the time of putting it on the flash. */
  aged?: boolean;
  seed?: number;
}

/** Simulated drives, each on an SMBus of its own. */
export class Chassis {
  readonly clock: Clock;
  readonly drives: readonly SimulatedDrive[];

  constructor({
    clock,
    drives = DEFAULT_DRIVES,
    workload = true,
    timed = true,
    aged = true,
    seed = 1,
  }: ChassisOptions) {
    this.clock = clock;
    this.drives = drives.map((given, index) => {
      const spec = workload ? given : withoutWorkload(given);
      return new SimulatedDrive(aged ? spec : { ...spec, unaged: true }, clock, seed + index, timed);
    });
  }

  drive(index: number): SimulatedDrive {
    const drive = this.drives[index];
    if (drive) return drive;
    const message = `The simulated chassis has no drive ${index}; it has 0 to ${this.drives.length - 1}`;
    throw new UsageError('no-such-drive', message);
  }

  /** The null EID reaches the first drive that speaks MCTP. */
  driveWithEid(eid: number): SimulatedDrive | undefined {
    return this.drives.find((drive) => drive.spec.mctp && (eid === NULL_EID || drive.eid === eid));
  }

  /** Hands a packet from a line that all drives share to the one with its destination EID. */
  route(packet: Uint8Array, peer: Peer): void {
    this.driveWithEid(mctpHeader.fields.destination_eid.read(packet, 0))?.receive(packet, peer);
  }

  close(): void {
    for (const drive of this.drives) drive.close();
  }
}
