import { onTestFinished } from 'vitest';
import { Chassis, driveSpec } from '../../firmware-sim/index.js';
import { parseTarget, systemClock } from '../../server/index.js';
import { listen } from '../../server/simulator/listen.js';

/**
 * One idle drive on TCP in this process. Unlike `sim:`, it outlasts a command line, has no bus to wait for, and counts
 * as real. `commands` has each Admin command that reached it, and `before(command)` runs first if it is set.
 */
export async function servedDrive(differences = {}) {
  const chassis = new Chassis({ clock: systemClock, workload: false, drives: [driveSpec(0, differences)] });
  const listener = await listen(chassis, parseTarget('tcp:127.0.0.1:0'));
  onTestFinished(async () => {
    await listener.close();
    chassis.close();
  });
  const simulated = chassis.drive(0);
  const served = { target: listener.address, simulated, commands: [], before: null };
  const { subsystem } = simulated;
  const admin = subsystem.admin.bind(subsystem);
  subsystem.admin = (submission) => {
    served.commands.push({ ...submission.command, data: Buffer.from(submission.data) });
    served.before?.(submission.command);
    return admin(submission);
  };
  return served;
}
