import { encodeTemperature, KELVIN_AT_ZERO_CELSIUS, TEMPERATURE_CODE } from '../../shared/mi/health.js';
import type { SubsystemHealthData } from '../../shared/mi/health.js';
import type { SubsystemHealth } from '../controller/contract.js';
import type { Faults } from '../faults.js';

/** The four bytes that the health poll and Basic Management have in common. */
export function statusBytes(health: SubsystemHealth, faults: Readonly<Faults>): Partial<SubsystemHealthData> {
  const unmeasured = faults.temperature_sensor_failed ? TEMPERATURE_CODE.sensorFailed : TEMPERATURE_CODE.noData;
  const measured = health.temperatureKelvin > 0 && !faults.not_ready;
  return {
    functional: !faults.not_functional,
    reset_not_required: !faults.reset_required && !faults.controller_fatal,
    port0_link_up: !faults.not_ready,
    smart_warnings: faults.zero_warning_byte ? 0 : ~health.criticalWarning & 0xff,
    temperature: measured ? encodeTemperature(health.temperatureKelvin - KELVIN_AT_ZERO_CELSIUS) : unmeasured,
    life_used: health.percentUsed,
  };
}
