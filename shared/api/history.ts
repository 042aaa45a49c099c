import type { Counter, Time } from './drive.js';

/** One refresh, or all those of one step. Gauges are means over the step; counters are its last values. */
export interface HistorySample {
  /** The time of the last refresh in it. */
  at: Time;
  /** Readings are missing between the previous sample and this one: do not join them with a line. */
  gap_before: boolean;
  temperature_celsius: number | null;
  temperature_min_celsius: number | null;
  temperature_max_celsius: number | null;
  /** Sensors 1 and up, as far as the last that the drive has. */
  sensors_celsius: (number | null)[];
  percent_used: number | null;
  avail_spare: number | null;
  read_bytes_per_second: number | null;
  write_bytes_per_second: number | null;
  /** Write amplification over the counters' lifetime, and within this step. */
  waf: number | null;
  waf_interval: number | null;
  data_units_read: Counter | null;
  data_units_written: Counter | null;
  media_errors: Counter | null;
  num_err_log_entries: Counter | null;
  hbmw: Counter | null;
  mbmw: Counter | null;
  mbe: Counter | null;
  /** Each group with FDP on; the sample's own FDP figures are those of the first. Empty in what version 0.1 stored. */
  endurance_groups: GroupSample[];
}

export interface GroupSample extends Pick<HistorySample, 'waf' | 'waf_interval' | 'hbmw' | 'mbmw' | 'mbe'> {
  id: number;
}

export interface HistoryQuery {
  fromMs: number;
  toMs: number;
  /** Samples are merged into longer steps until there are no more than this. */
  maxSamples: number;
}

export interface History {
  from: Time;
  to: Time;
  /** 0 when each sample is a single refresh. */
  step_seconds: number;
  /** Oldest first. */
  samples: HistorySample[];
}
