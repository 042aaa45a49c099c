import { onTestFinished } from 'vitest';
import { Chassis, VirtualClock } from '../../firmware-sim/index.js';
import { Drive, Links } from '../../server/index.js';

/** A chassis and the links to it, in virtual time that moves on by itself unless `autoAdvance` is false. */
export function rig({ autoAdvance = true, ...options } = {}) {
  const clock = new VirtualClock({ autoAdvance });
  const chassis = new Chassis({ clock, workload: false, ...options });
  const links = new Links({ clock, chassis });
  onTestFinished(() => links.close().then(() => chassis.close()));
  const open = async (target, driveOptions = {}) => new Drive(await links.open(target), driveOptions);
  return { clock, chassis, links, open };
}

/** One drive of such a chassis: `drive` is the requester's side of it and `simulated` its own. */
export async function rigDrive(target = 'sim:0', { faults = {}, ...options } = {}) {
  const parts = rig(options);
  const drive = await parts.open(target);
  const simulated = parts.chassis.drive(drive.link.target.drive);
  simulated.setFaults(faults);
  const frames = [];
  drive.link.bus.trace.on((event) => frames.push(event));
  return { ...parts, drive, simulated, frames, statistics: drive.link.bus.statistics };
}
