import { LOG_ID } from '../nvme/admin.js';
import { smartLog } from '../nvme/smart.js';
import { DATA_UNIT_BYTES } from '../nvme/units.js';
import { NOT_REPORTED } from '../present/displays.js';
import { logPage } from './page.js';
import { ratio, times } from './series.js';

const isTemperature = (key: string): boolean => /^temperature(_sensor_\d)?$/.test(key);

const dataBytes = (units: string): number | null => times(units, Number(DATA_UNIT_BYTES));

export const smartLogPage = logPage({
  name: 'smart-log',
  layout: smartLog,
  lid: LOG_ID.smart,
  scope: 'controller',
  usedBytes: 232,
  watch: 'refresh',
  verb: {
    takes: 'namespace',
    summary: 'Read the SMART / Health log',
    examples: ['smart-log sim:0', 'smart-log sim:0 -o json'],
  },
  series: [
    {
      name: 'nvme_available_spare_threshold_ratio',
      help: 'Below this the drive warns',
      read: (log) => ratio(log.spare_thresh),
    },
    { name: 'nvme_read_bytes_total', help: 'Read by the host', read: (log) => dataBytes(log.data_units_read) },
    { name: 'nvme_written_bytes_total', help: 'Written by the host', read: (log) => dataBytes(log.data_units_written) },
    { name: 'nvme_read_commands_total', help: 'Read commands completed', read: (log) => log.host_read_commands },
    { name: 'nvme_write_commands_total', help: 'Write commands completed', read: (log) => log.host_write_commands },
    {
      name: 'nvme_controller_busy_seconds_total',
      help: 'Time busy with I/O',
      read: (log) => times(log.controller_busy_time, 60),
    },
    { name: 'nvme_power_on_seconds_total', help: 'Time powered on', read: (log) => times(log.power_on_hours, 3600) },
    { name: 'nvme_power_cycles_total', help: 'Power cycles', read: (log) => log.power_cycles },
    {
      name: 'nvme_unsafe_shutdowns_total',
      help: 'Losses of power without a shutdown',
      read: (log) => log.unsafe_shutdowns,
    },
    { name: 'nvme_media_errors_total', help: 'Media and data integrity errors', read: (log) => log.media_errors },
    {
      name: 'nvme_error_log_entries_total',
      help: 'Commands that failed, unsupported ones included; no sign of a fault',
      read: (log) => log.num_err_log_entries,
    },
    {
      name: 'nvme_temperature_warning_seconds_total',
      help: "Time at or above the drive's warning temperature and below its critical one",
      read: (log) => times(log.warning_temp_time, 60),
    },
    {
      name: 'nvme_temperature_critical_seconds_total',
      help: "Time at or above the drive's critical temperature",
      read: (log) => times(log.critical_comp_time, 60),
    },
    {
      name: 'nvme_throttle_light_seconds_total',
      help: 'Time in light throttling (thermal management temperature 1)',
      read: (log) => log.thm_temp1_total_time,
    },
    {
      name: 'nvme_throttle_heavy_seconds_total',
      help: 'Time in heavy throttling (thermal management temperature 2)',
      read: (log) => log.thm_temp2_total_time,
    },
    {
      name: 'nvme_throttle_light_episodes_total',
      help: 'How often light throttling began',
      read: (log) => log.thm_temp1_trans_count,
    },
    {
      name: 'nvme_throttle_heavy_episodes_total',
      help: 'How often heavy throttling began',
      read: (log) => log.thm_temp2_trans_count,
    },
  ],
  show: {
    json: (log) =>
      Object.fromEntries(
        Object.entries(log)
          .filter(([key, kelvin]) => isTemperature(key) && kelvin === 0)
          .map(([key]) => [key, null]),
      ),
    hides: ({ key, text }) => key.startsWith('temperature_sensor') && text === NOT_REPORTED,
  },
});
