// The simulator, as `nvme-mi/sim`.
export { SimulatedBus } from './bus/simulated-bus.js';
export type { I2cDevice, I2cMessage, TransferResult } from './bus/simulated-bus.js';
export { Chassis } from './chassis/chassis.js';
export type { ChassisOptions } from './chassis/chassis.js';
export { SimulatedDrive } from './chassis/drive.js';
export { impersonating } from './chassis/saved-spec.js';
export { DEFAULT_DRIVES, driveSpec } from './chassis/spec.js';
export type { DriveSpec } from './chassis/spec.js';
export type { CommandResult, NvmSubsystem, Submission } from './controller/contract.js';
export { encodeFirmwareImage } from './controller/firmware.js';
export { SIMULATOR_UUID } from './controller/model.js';
export type {
  EnduranceGroupSpec,
  FdpConfigurationSpec,
  LoadSpec,
  NamespaceSpec,
  SubsystemSpec,
} from './controller/spec.js';
export type { Peer } from './endpoint/peer.js';
export { FAULTS } from './faults.js';
export type { FaultName, Faults } from './faults.js';
export { VirtualClock } from './virtual-clock.js';
