import type { Clock } from '../../shared/clock.js';
import type { SavedDrive } from '../../shared/snapshot/saved-drive.js';
import type { NvmSubsystem } from '../controller/contract.js';
import type { Faults } from '../faults.js';
import type { Random } from '../random.js';

export interface EndpointSpec {
  miVersion: '1.2' | '2.0';
  /** The static EID. */
  eid: number;
  /** 7-bit. */
  addresses: { endpoint: number; basic: number; vpd: number };
  /** The clock at which the drive masters the bus until it is told another. */
  busHz: number;
  /** The drive that this one impersonates. Its answers take the place of the simulator's own. */
  saved?: SavedDrive;
}

/** The drive, as the parts of its management endpoint see it. */
export interface Device {
  readonly spec: EndpointSpec;
  readonly clock: Clock;
  readonly random: Random;
  readonly faults: Readonly<Faults>;
  readonly subsystem: NvmSubsystem;
  /** Shared with the EEPROM. */
  readonly vpd: { image: Uint8Array; writes: number };
  /** An NVM subsystem reset, the endpoint included. */
  reset(): void;
}

export const PCIE_PORT = 0;
export const smbusPortOf = ({ faults }: Device): number => (faults.smbus_port_2 ? 2 : 1);
export const isRevision2 = ({ spec }: Device): boolean => spec.miVersion === '2.0';
