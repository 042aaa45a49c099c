import type { Trend } from '../../shared/api/drive.js';
import type { Sample } from '../store/sample.js';

const STEPS = 36;
const SHORTEST_STEP_MS = 4000;

interface Step {
  index: number;
  temperature: number | null;
  used: number | null;
  host: number;
  media: number;
}

/** The last minutes of one drive, for sparklines. */
export class TrendKeeper {
  private readonly steps: Step[] = [];
  private readonly stepMs: number;

  /** A step holds two intervals, so that a poll which is a little late leaves no hole. */
  constructor(intervalMs: number) {
    this.stepMs = Math.max(SHORTEST_STEP_MS, 2 * intervalMs);
  }

  /** The sample also stands for the steps after `sinceMs`, so that an interval which is stretched leaves no holes. */
  add(sample: Sample, atMs: number, sinceMs = atMs): void {
    const { temperature, percent_used: used, host_bytes: host, media_bytes: media } = sample;
    const index = Math.floor(atMs / this.stepMs);
    const first = Math.max(Math.floor(sinceMs / this.stepMs) + 1, index - STEPS);
    for (let between = first; between < index; between++)
      this.steps.push({ index: between, temperature, used, host, media });
    const open = this.steps.at(-1)?.index === index ? this.steps.pop() : undefined;
    this.steps.push({ index, temperature, used, host: host + (open?.host ?? 0), media: media + (open?.media ?? 0) });
    this.steps.splice(0, this.steps.length - STEPS);
  }

  at(nowMs: number): Trend {
    const first = Math.floor(nowMs / this.stepMs) - STEPS + 1;
    const steps = new Array<Step | null>(STEPS).fill(null);
    for (const step of this.steps) if (step.index >= first) steps[step.index - first] = step;
    return {
      step_seconds: this.stepMs / 1000,
      temperature_celsius: steps.map((step) => step?.temperature ?? null),
      percent_used: steps.map((step) => step?.used ?? null),
      waf: steps.map((step) => (step?.host ? Math.round((100 * step.media) / step.host) / 100 : null)),
    };
  }
}
