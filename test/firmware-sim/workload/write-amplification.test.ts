import { describe, expect, it } from 'vitest';
import {
  DEFAULT_EXPERIMENT,
  runExperiment,
  uniformWriteAmplification,
} from '../../../firmware-sim/workload/experiment.js';

function waf(changes) {
  const steps = runExperiment({ ...DEFAULT_EXPERIMENT, hints: false, ...changes });
  for (let step = steps.next(); ; step = steps.next()) if (step.done) return step.value;
}

describe('write amplification', () => {
  it.each([
    [0.07, 7.817],
    [0.15, 4.016],
    [0.28, 2.481],
  ])('of uniform writes at a spare of %f follows the formula, %f', (spare, formula) => {
    expect(uniformWriteAmplification(spare)).toBeCloseTo(formula, 3);
    expect(Math.abs(waf({ kind: 'uniform', spare, collection: 'fifo' }) / formula - 1)).toBeLessThan(0.02);
    const greedy = waf({ kind: 'uniform', spare }) / formula;
    expect(greedy).toBeLessThan(1);
    expect(greedy).toBeGreaterThan(0.95);
  });

  it('of the cache mix on a full drive is at most 1.1 with hints and at least 2.5 without', () => {
    expect(waf({ kind: 'cache', hints: true })).toBeLessThanOrEqual(1.1);
    expect(waf({ kind: 'cache' })).toBeGreaterThanOrEqual(2.5);
  });

  it('of sequential writes is 1', () => {
    expect(waf({ kind: 'sequential' })).toBe(1);
  });
});
