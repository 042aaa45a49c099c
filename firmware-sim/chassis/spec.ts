import { DEFAULT_ADDRESS } from '../../shared/smbus/addresses.js';
import { DEFAULT_SUBSYSTEM, IDLE } from '../controller/spec.js';
import type { LoadSpec, SubsystemSpec } from '../controller/spec.js';
import type { EndpointSpec } from '../endpoint/device.js';
import type { Faults } from '../faults.js';

export interface DriveSpec extends SubsystemSpec, EndpointSpec {
  /** False for a drive with Basic Management and VPD only. */
  mctp: boolean;
  /** Puts the drive behind a PCA9548 on its bus. */
  mux: { address: number; channel: number } | null;
  /** Those that it has from the start. */
  faults: Partial<Faults>;
}

export const FIRST_EID = 9;
const LAST_EID = 0xfe;

/** The drive at this position of a chassis, with whatever differs from a plain one. */
export function driveSpec(index: number, differences: Partial<DriveSpec> = {}): DriveSpec {
  const { endpoint, basic, vpd } = DEFAULT_ADDRESS;
  return {
    ...DEFAULT_SUBSYSTEM,
    serial: `SIM${String(index).padStart(4, '0')}`,
    miVersion: '1.2',
    // EIDs run out at 246 drives. Later ones can be told apart only on their own buses.
    eid: FIRST_EID + (index % (LAST_EID - FIRST_EID + 1)),
    addresses: { endpoint, basic, vpd },
    busHz: 100_000,
    mctp: true,
    mux: null,
    faults: {},
    ...differences,
  };
}

const load = (kind: LoadSpec['kind'], megabytesPerSecond: number, hints = false): LoadSpec => ({
  kind,
  hints,
  bytesPerSecond: megabytesPerSecond * 1e6,
});

const FDP_DRIVE: Partial<DriveSpec> = {
  model: 'Simulated FDP SSD',
  miVersion: '2.0',
  fdp: 'on',
  vendorPages: 'uuid-list',
  miInBand: true,
  security: true,
  lifeUsed: 0.03,
  powerOnHours: 2100,
};

export const DEFAULT_DRIVES: readonly DriveSpec[] = (
  [
    { ...FDP_DRIVE, load: load('cache', 4, true) },
    { ...FDP_DRIVE, load: load('cache', 4) },
    { model: 'Simulated FDP SSD', fdp: 'off', lifeUsed: 0.11, powerOnHours: 6400, load: load('hot-cold', 1) },
    {
      model: 'Simulated shared SSD',
      miVersion: '2.0',
      controllerIds: [0, 1],
      namespaces: [
        { commandSet: 'nvm', share: 0.5, shared: true },
        { commandSet: 'keyValue', share: 0.125, shared: false },
        { commandSet: 'zoned', share: 0.125, shared: false },
      ],
      lifeUsed: 0.01,
      powerOnHours: 800,
      load: load('sequential', 3),
    },
    { model: 'Simulated basic SSD', mctp: false, lifeUsed: 0.18, powerOnHours: 21_000, load: load('sequential', 2) },
    {
      model: 'Simulated worn SSD',
      ambientCelsius: 65,
      lifeUsed: 0.96,
      powerOnHours: 41_000,
      load: load('uniform', 1.5),
    },
    {
      model: 'Simulated awkward SSD',
      lifeUsed: 0.07,
      powerOnHours: 9300,
      load: load('sequential', 2),
      faults: { more_processing_ms: 20, minimum_gap_ms: 1, damaged_packets: 0.003 },
    },
    { model: 'Simulated blank SSD', fdp: 'off', vendorPages: 'uuid-list', capacityBytes: 2 ** 30, namespaces: [] },
  ] satisfies Partial<DriveSpec>[]
).map((differences, index) => driveSpec(index, differences));

/** The same drive, idle and with nothing written. */
export function withoutWorkload(spec: DriveSpec): DriveSpec {
  return { ...spec, load: IDLE };
}
