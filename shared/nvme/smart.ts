import { struct, u128, u16, u32, u8 } from '../layout/index.js';
import type { Decoded } from '../layout/index.js';
import { WARNING_FLAGS } from '../mi/health.js';
import {
  coarseBytesIn,
  COUNT,
  HOURS,
  KELVIN,
  LIFE_USED,
  MINUTES,
  PERCENT,
  SECONDS,
  unlessZero,
} from '../present/displays.js';
import { celsiusOfKelvin, DATA_UNIT_BYTES } from './units.js';

const DATA_UNITS = unlessZero(coarseBytesIn(DATA_UNIT_BYTES), '0 (none, or not reported)');
const EPISODES = { ...COUNT, codes: { 0xffff_ffff: '4,294,967,295 or more' } };

export const smartLog = struct('SMART / Health log', 'NVMe 2.0, SMART / Health Information (log 02h)', 512, {
  critical_warning: u8(0, 'Critical warning', WARNING_FLAGS),
  temperature: u16(1, 'Composite temperature', KELVIN),
  avail_spare: u8(3, 'Available spare', PERCENT),
  spare_thresh: u8(4, 'Available spare threshold', PERCENT),
  percent_used: u8(5, 'Life used', LIFE_USED),
  endurance_grp_critical_warning_summary: u8(6, 'Endurance group warnings', WARNING_FLAGS),
  data_units_read: u128(32, 'Data units read', DATA_UNITS),
  data_units_written: u128(48, 'Data units written', DATA_UNITS),
  host_read_commands: u128(64, 'Host read commands', COUNT),
  host_write_commands: u128(80, 'Host write commands', COUNT),
  controller_busy_time: u128(96, 'Controller busy time', MINUTES),
  power_cycles: u128(112, 'Power cycles', COUNT),
  power_on_hours: u128(128, 'Power-on hours', HOURS),
  unsafe_shutdowns: u128(144, 'Unsafe shutdowns', COUNT),
  media_errors: u128(160, 'Media and data integrity errors', COUNT),
  num_err_log_entries: u128(176, 'Error log entries', COUNT),
  warning_temp_time: u32(192, 'Time above the warning temperature', MINUTES),
  critical_comp_time: u32(196, 'Time above the critical temperature', MINUTES),
  temperature_sensor_1: u16(200, 'Temperature sensor 1', KELVIN),
  temperature_sensor_2: u16(202, 'Temperature sensor 2', KELVIN),
  temperature_sensor_3: u16(204, 'Temperature sensor 3', KELVIN),
  temperature_sensor_4: u16(206, 'Temperature sensor 4', KELVIN),
  temperature_sensor_5: u16(208, 'Temperature sensor 5', KELVIN),
  temperature_sensor_6: u16(210, 'Temperature sensor 6', KELVIN),
  temperature_sensor_7: u16(212, 'Temperature sensor 7', KELVIN),
  temperature_sensor_8: u16(214, 'Temperature sensor 8', KELVIN),
  thm_temp1_trans_count: u32(216, 'Light throttling episodes', EPISODES),
  thm_temp2_trans_count: u32(220, 'Heavy throttling episodes', EPISODES),
  thm_temp1_total_time: u32(224, 'Light throttling time', SECONDS),
  thm_temp2_total_time: u32(228, 'Heavy throttling time', SECONDS),
});
export type SmartLog = Decoded<typeof smartLog>;

const SENSORS = [1, 2, 3, 4, 5, 6, 7, 8] as const;
type SensorKey = `temperature_sensor_${(typeof SENSORS)[number]}`;

/** Sensors 1 to 8 in °C, with null for each that the drive does not have. */
export function sensorsCelsius(log: Pick<SmartLog, SensorKey>): (number | null)[] {
  return SENSORS.map((sensor) => celsiusOfKelvin(log[`temperature_sensor_${sensor}`]));
}
