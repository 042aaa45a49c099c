import { setImmediate } from 'node:timers/promises';
import {
  DEFAULT_EXPERIMENT,
  runExperiment,
  uniformWriteAmplification,
} from '../../firmware-sim/workload/experiment.js';
import type { Experiment } from '../../firmware-sim/workload/experiment.js';
import { PATTERNS, WORKLOAD_KINDS } from '../../firmware-sim/workload/workload.js';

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
    const formula = kind === 'uniform' ? uniformWriteAmplification((1 + spare) / utilization - 1) : null;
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
