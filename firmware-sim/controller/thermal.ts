import { KELVIN_AT_ZERO_CELSIUS } from '../../shared/mi/health.js';

export const WARNING_KELVIN = KELVIN_AT_ZERO_CELSIUS + 70;
export const CRITICAL_KELVIN = KELVIN_AT_ZERO_CELSIUS + 85;
/** The composite, the controller and the flash. */
export const SENSOR_COUNT = 3;

const IDLE_RISE_CELSIUS = 4;
const FULL_LOAD_RISE_CELSIUS = 36;
/** The rate of media writes that gives half of the full rise. */
const HALF_LOAD_BYTES_PER_SECOND = 16e6;
const TIME_CONSTANT_MS = 5000;

/** One heat capacity, warmed by media writes and cooled by the air. Collection heats a drive as host writes do. */
export class Thermal {
  warningMs = 0;
  criticalMs = 0;
  private air: number;
  private rise: number;

  constructor(airCelsius: number, mediaBytesPerSecond: number) {
    this.air = airCelsius;
    this.rise = steadyRise(mediaBytesPerSecond);
  }

  advance(elapsedMs: number, airCelsius: number, mediaBytes: number): void {
    const share = 1 - Math.exp(-elapsedMs / TIME_CONSTANT_MS);
    this.air += (airCelsius - this.air) * share;
    this.rise += (steadyRise((mediaBytes * 1000) / elapsedMs) - this.rise) * share;
    const [composite = 0] = this.kelvin();
    if (composite >= CRITICAL_KELVIN) this.criticalMs += elapsedMs;
    else if (composite >= WARNING_KELVIN) this.warningMs += elapsedMs;
  }

  kelvin(): number[] {
    return [1, 1.6, 0.8].map((nearness) => Math.round(KELVIN_AT_ZERO_CELSIUS + this.air + this.rise * nearness));
  }
}

function steadyRise(bytesPerSecond: number): number {
  return IDLE_RISE_CELSIUS + (FULL_LOAD_RISE_CELSIUS * bytesPerSecond) / (bytesPerSecond + HALF_LOAD_BYTES_PER_SECOND);
}
