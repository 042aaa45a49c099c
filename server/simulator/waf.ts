import { setImmediate } from 'node:timers/promises';
import { geometryOf, geometryProblem } from '../../firmware-sim/controller/group-geometry.js';
import { enduranceGroupsOf, FDP_CONFIGURATIONS } from '../../firmware-sim/controller/spec.js';
import type { Geometry } from '../../firmware-sim/media/geometry.js';
import {
  DEFAULT_EXPERIMENT,
  runExperiment,
  uniformWriteAmplification,
} from '../../firmware-sim/workload/experiment.js';
import type { Experiment } from '../../firmware-sim/workload/experiment.js';
import { PATTERNS, WORKLOAD_KINDS } from '../../firmware-sim/workload/workload.js';
import { UsageError } from '../../shared/errors.js';

export { COLLECTION_POLICIES } from '../../firmware-sim/media/types.js';
export { DEFAULT_EXPERIMENT, PATTERNS, WORKLOAD_KINDS };
export type { Experiment };

export interface WafRun {
  workload: Experiment['kind'];
  hints: boolean;
  spare_percent: number;
  utilization_percent: number;
  gc: Experiment['collection'];
  waf: number;
  /** What theory gives for FIFO collection; only uniform writes have a closed form. */
  formula: number | null;
}

const percent = (share: number): number => Number((100 * share).toPrecision(12));

export interface FlashChoice {
  drive: number;
  enduranceGroup: number;
  /** Left out, the one that the group starts with. */
  fdpConfiguration?: number;
}

function numbered<Item>(items: readonly Item[], number: number, first: number, owner: string, noun: string): Item {
  const item = items[number - first];
  if (item) return item;
  const last = first + items.length - 1;
  throw new UsageError('bad-option', `${owner} has no ${noun} ${number}; the last is ${last}`);
}

/** The flash of a drive in a chassis file, arranged for one of its FDP configurations. */
export async function flashInChassis(path: string, choice: FlashChoice): Promise<{ flash: Geometry; spare: number }> {
  const { readChassisFile } = await import('./chassis-file.js');
  const drive = numbered(readChassisFile(path), choice.drive, 0, path, 'drive');
  const owner = `Drive ${choice.drive}`;
  const group = numbered(enduranceGroupsOf(drive), choice.enduranceGroup, 1, owner, 'endurance group');
  const index = choice.fdpConfiguration ?? group.fdpConfiguration;
  const configuration = numbered(drive.fdpConfigurations ?? FDP_CONFIGURATIONS, index, 0, owner, 'FDP configuration');
  const flash = geometryOf(drive, group.share, configuration);
  const problem = geometryProblem(flash);
  if (problem) throw new UsageError('bad-geometry', `FDP configuration ${index} ${problem}`);
  return { flash, spare: drive.spare };
}

export async function measureWaf(
  experiments: readonly Experiment[],
  onProgress: (share: number) => void,
): Promise<WafRun[]> {
  const runs: WafRun[] = [];
  for (const experiment of experiments) {
    const steps = runExperiment(experiment);
    let step = steps.next();
    for (; !step.done; step = steps.next()) {
      onProgress((runs.length + step.value) / experiments.length);
      await setImmediate();
    }
    const { kind, hints, spare, utilization, collection } = experiment;
    // The spare of a drive's own flash includes its open units, of which the formula knows nothing.
    const formula =
      kind === 'uniform' && !experiment.flash ? uniformWriteAmplification((1 + spare) / utilization - 1) : null;
    runs.push({
      workload: kind,
      hints,
      spare_percent: percent(spare),
      utilization_percent: percent(utilization),
      gc: collection,
      waf: step.value,
      formula,
    });
  }
  return runs;
}
