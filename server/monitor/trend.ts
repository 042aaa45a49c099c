import type { Trend } from '../../shared/api/drive.js';
import type { Sample } from '../store/sample.js';

const STEPS = 36;
const SHORTEST_STEP_MS = 4000;
const FIELDS = 5;

interface Step {
  temperature: number | null;
  used: number | null;
  host: number;
  media: number;
}

const offsetOf = (index: number): number => FIELDS * (((index % STEPS) + STEPS) % STEPS);
const known = (figure = NaN): number | null => (Number.isNaN(figure) ? null : figure);

/** The last minutes of one drive, for sparklines. */
export class TrendKeeper {
  /** A ring of steps, each its index and its figures. As objects they would be most of a large fleet's heap. */
  private readonly ring = new Float64Array(STEPS * FIELDS).fill(NaN);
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
    for (let between = first; between < index; between++) this.write(between, { temperature, used, host, media });
    const open = this.read(index);
    this.write(index, { temperature, used, host: host + (open?.host ?? 0), media: media + (open?.media ?? 0) });
  }

  at(nowMs: number): Trend {
    const first = Math.floor(nowMs / this.stepMs) - STEPS + 1;
    const steps: (Step | null)[] = [];
    for (let index = first; index < first + STEPS; index++) steps.push(this.read(index));
    return {
      step_seconds: this.stepMs / 1000,
      temperature_celsius: steps.map((step) => step?.temperature ?? null),
      percent_used: steps.map((step) => step?.used ?? null),
      waf: steps.map((step) => (step?.host ? Math.round((100 * step.media) / step.host) / 100 : null)),
    };
  }

  private write(index: number, { temperature, used, host, media }: Step): void {
    this.ring.set([index, temperature ?? NaN, used ?? NaN, host, media], offsetOf(index));
  }

  private read(index: number): Step | null {
    const { ring } = this;
    const offset = offsetOf(index);
    if (ring[offset] !== index) return null;
    const temperature = known(ring[offset + 1]);
    const used = known(ring[offset + 2]);
    return { temperature, used, host: ring[offset + 3] ?? 0, media: ring[offset + 4] ?? 0 };
  }
}
