import { KELVIN_AT_ZERO_CELSIUS } from '../../shared/mi/health.js';

export const WARNING_KELVIN = KELVIN_AT_ZERO_CELSIUS + 70;
export const CRITICAL_KELVIN = KELVIN_AT_ZERO_CELSIUS + 85;
/** The composite, the controller and the flash. */
export const SENSOR_COUNT = 3;

/** MNTMT and MXTMT. */
export const THROTTLE_KELVIN = { least: KELVIN_AT_ZERO_CELSIUS, most: CRITICAL_KELVIN } as const;

/** TMT1 and TMT2 of feature 10h. 0 turns one off. */
export type ThrottleLimits = readonly [light: number, heavy: number];

/** Throttling ends this far below where it starts, so that a drive at the limit does not flutter. */
const HYSTERESIS_KELVIN = 2;
/** Unthrottled, light and heavy: the share of its rate that a workload keeps, and how long an I/O command takes. */
const SLOWDOWNS = [
  { rate: 1, commandMs: 0 },
  { rate: 0.5, commandMs: 2 },
  { rate: 0.1, commandMs: 20 },
] as const;

/** One of the two levels of host controlled thermal management. */
class Throttle {
  active = false;
  episodes = 0;
  /** Time under the heavier level does not count for the lighter. */
  activeMs = 0;

  follow(kelvin: number, limit: number): void {
    const active = limit > 0 && kelvin >= limit - (this.active ? HYSTERESIS_KELVIN : 0);
    if (active && !this.active) this.episodes++;
    this.active = active;
  }
}

const IDLE_RISE_CELSIUS = 4;
const FULL_LOAD_RISE_CELSIUS = 36;
/** The rate of media writes that gives half of the full rise. */
const HALF_LOAD_BYTES_PER_SECOND = 16e6;
const TIME_CONSTANT_MS = 5000;

/** One heat capacity, warmed by media writes and cooled by the air. Collection heats a drive as host writes do. */
export class Thermal {
  warningMs = 0;
  criticalMs = 0;
  readonly light = new Throttle();
  readonly heavy = new Throttle();
  private air: number;
  private rise: number;

  constructor(airCelsius: number, mediaBytesPerSecond: number) {
    this.air = airCelsius;
    this.rise = steadyRise(mediaBytesPerSecond);
  }

  get throttleLevel(): 0 | 1 | 2 {
    if (this.heavy.active) return 2;
    return this.light.active ? 1 : 0;
  }

  get slowdown(): (typeof SLOWDOWNS)[number] {
    return SLOWDOWNS[this.throttleLevel];
  }

  advance(elapsedMs: number, airCelsius: number, mediaBytes: number, [light, heavy]: ThrottleLimits): void {
    const share = 1 - Math.exp(-elapsedMs / TIME_CONSTANT_MS);
    this.air += (airCelsius - this.air) * share;
    this.rise += (steadyRise((mediaBytes * 1000) / elapsedMs) - this.rise) * share;
    const [composite = 0] = this.kelvin();
    if (composite >= CRITICAL_KELVIN) this.criticalMs += elapsedMs;
    else if (composite >= WARNING_KELVIN) this.warningMs += elapsedMs;

    this.light.follow(composite, light);
    this.heavy.follow(composite, heavy);
    if (this.heavy.active) this.heavy.activeMs += elapsedMs;
    else if (this.light.active) this.light.activeMs += elapsedMs;
  }

  kelvin(): number[] {
    return [1, 1.6, 0.8].map((nearness) => Math.round(KELVIN_AT_ZERO_CELSIUS + this.air + this.rise * nearness));
  }
}

function steadyRise(bytesPerSecond: number): number {
  return IDLE_RISE_CELSIUS + (FULL_LOAD_RISE_CELSIUS * bytesPerSecond) / (bytesPerSecond + HALF_LOAD_BYTES_PER_SECOND);
}
