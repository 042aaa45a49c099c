interface Described {
  label: string;
  description: string;
}
export type FaultDefinition = Described &
  ({ type: 'switch' } | { type: 'number'; unit: 'share' | 'celsius' | 'ms' | 'log'; max: number; step: number });

const toggle = (label: string, description: string) => ({ type: 'switch', label, description }) as const;
const share = (label: string, description: string) =>
  ({ type: 'number', unit: 'share', max: 1, step: 0.01, label, description }) as const;
const milliseconds = (max: number, step: number, label: string, description: string) =>
  ({ type: 'number', unit: 'ms', max, step, label, description }) as const;
const logPage = (label: string, description: string) =>
  ({ type: 'number', unit: 'log', max: 0x100, step: 1, label, description }) as const;

/** The log that such a fault names. 0 is a healthy drive, so 100h stands for log 00h. */
export const faultyLog = (value: number): number | null => (value === 0 ? null : value & 0xff);

/** What can go wrong with a drive. The chassis file, the API and the dashboard all follow this table. */
export const FAULTS = {
  extra_heat_celsius: {
    type: 'number',
    unit: 'celsius',
    max: 100,
    step: 1,
    label: 'Overheating',
    description: 'The air around the drive is this much hotter',
  },
  spare_lost: share('Spare running out', 'This share of the spare blocks has gone bad'),
  removed: toggle('Removed', 'The bay is empty; putting the drive back powers it up afresh'),
  unpowered: toggle('Unpowered', 'Only the VPD EEPROM answers, as on auxiliary power'),
  not_ready: toggle('Not ready', 'The drive is still starting, and its Basic Management figures are junk'),
  not_functional: toggle('Not functional', 'The drive reports that it has failed'),
  reset_required: toggle('Reset required', 'The drive asks for a reset, which clears this'),
  read_only: toggle('Read-only', 'The media takes no more writes, and reads go on'),
  backup_failed: toggle('Backup failed', 'The capacitor that saves volatile memory has failed'),
  controller_fatal: toggle('Controller fatal', 'Each controller has fatal status and takes no I/O'),
  sanitize_fails: toggle('Sanitize fails', 'A sanitize ends in failure, and I/O is refused until the host recovers'),
  throttle_celsius: {
    type: 'number',
    unit: 'celsius',
    max: 75,
    step: 1,
    label: 'Throttling',
    description: 'The drive slows from this temperature, and heavily from 10 °C above it',
  },
  refused_log: logPage('Refused log', 'Reading the log with this identifier fails with Internal Error'),
  unanswered_log: logPage('Unanswered log', 'Reading the log with this identifier never completes'),
  refused_identify: toggle('Refused Identify', 'Identify fails with Internal Error'),
  unanswered_identify: toggle('Unanswered Identify', 'Identify never completes'),

  nack: share('NACK', 'This share of transfers is not acknowledged'),
  dropped_packets: share('Dropped packets', 'This share of packets is lost, in each direction'),
  repeated_packets: share('Repeated packets', 'This share of packets arrives twice, in each direction'),
  damaged_packets: share('Damaged packets', 'This share of packets has a bit flipped, in each direction'),
  bad_mic: share('Bad MIC', 'This share of responses has a wrong integrity check'),
  late_response_ms: milliseconds(60_000, 100, 'Late response', 'Each command is answered this late, without warning'),
  no_response: toggle('No response', 'The MCTP endpoint takes requests and never answers'),
  bus_locked: toggle('Bus locked', 'The drive holds the clock low, so every transfer times out'),

  minimum_gap_ms: milliseconds(100, 0.1, 'Minimum gap', 'A request that comes sooner after a response is ignored'),
  more_processing_ms: milliseconds(
    60_000,
    10,
    'More Processing Required',
    'Each Admin command takes this long, and says so first',
  ),
  padded_more_processing: toggle(
    'Padded More Processing Required',
    'That response has the size of an Admin response, and a time of 0',
  ),
  stray_responses: toggle(
    'Stray responses',
    'Responses for another tag and for the other command slot come before each real one',
  ),
  pauses_after_nack: toggle(
    'Pauses after NACK',
    'A response that the host does not take waits for Resume, Replay or Abort',
  ),
  reversed_controller_list: toggle('Reversed controller list', 'Controllers are listed in descending order'),
  smbus_port_2: toggle('SMBus on port 2', 'Port 1 is inactive'),
  whole_pages_only: toggle('Whole pages only', 'A read of part of Identify or of a fixed-size log is refused'),
  nil_uuid: toggle('Nil endpoint UUID', 'The MCTP endpoint UUID is all zeros'),
  forgets_eid: toggle('Forgets its EID', 'After a power cycle it has no EID until it is given one'),
  basic_junk: share('Junk from Basic Management', 'This share of reads returns junk that only the PEC shows'),
  basic_bad_pec: toggle('Wrong Basic Management PEC', 'The figures are right and the PEC never is'),
  zero_warning_byte: toggle('Warning byte of 00h', 'A healthy drive seems to raise every warning'),
  temperature_no_data: toggle('No temperature', 'The temperature byte is 80h, and SMART gives 0 K'),
  temperature_sensor_failed: toggle('Failed temperature sensor', 'The temperature byte is 81h, and SMART gives 0 K'),
} as const satisfies Record<string, FaultDefinition>;

export type FaultName = keyof typeof FAULTS;
export type Faults = { [Name in FaultName]: (typeof FAULTS)[Name]['type'] extends 'switch' ? boolean : number };

export const NO_FAULTS = Object.fromEntries(
  Object.entries(FAULTS).map(([name, { type }]) => [name, type === 'switch' ? false : 0]),
) as Readonly<Faults>;
