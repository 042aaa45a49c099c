import type { ChassisOptions } from '../../firmware-sim/chassis/chassis.js';
import { startChassis } from './sim-link.js';
import type { Simulation } from './sim-link.js';

/** The chassis that a file describes, or the default one. Reading a file loads YAML and zod, so that waits until needed. */
export async function startChassisFrom(file: string | undefined, options: ChassisOptions): Promise<Simulation> {
  const drives = file === undefined ? undefined : (await import('./chassis-file.js')).readChassisFile(file);
  return startChassis({ ...options, drives });
}
