import type { NvmeCommand, NvmeCompletion } from '../../shared/nvme/command.js';
import type { Refused } from '../../shared/snapshot/snapshot.js';

export type CommandPath = 'in-band' | 'out-of-band';

export interface Submission {
  controllerId: number;
  path: CommandPath;
  command: NvmeCommand;
  /** What the host sends; empty when the command sends nothing. */
  data: Uint8Array;
  /** The separate metadata buffer of an I/O command. */
  metadata?: Uint8Array;
}

export interface CommandResult extends NvmeCompletion {
  metadata?: Uint8Array;
  /** How long a slow command takes to complete. Whoever carries the result holds it back for that long. */
  durationMs?: number;
  /** The command never completes: whoever carries it sends nothing. */
  unanswered?: boolean;
  /** Out of band, the endpoint refuses the message so. */
  refusedByEndpoint?: Refused;
}

export interface SubsystemIdentity {
  vendorId: number;
  deviceId: number;
  manufacturer: string;
  model: string;
  serial: string;
  capacityBytes: bigint;
}

export interface ControllerState {
  id: number;
  enabled: boolean;
  ready: boolean;
  fatal: boolean;
  /** CSTS.SHST: 0 running, 1 shutting down, 2 shut down. */
  shutdownStatus: number;
  /** As in its own SMART log. Each controller has its own temperature thresholds. */
  criticalWarning: number;
  /** These only grow. The management endpoint latches a flag when it sees one move. */
  namespaceChanges: number;
  firmwareActivations: number;
  /** Of this controller, alone or with the subsystem. */
  resets: number;
}

export interface SubsystemHealth {
  temperatureKelvin: number;
  warningTemperatureKelvin: number;
  percentUsed: number;
  availableSpare: number;
  /** As in the SMART log: a set bit is a warning, of any controller. */
  criticalWarning: number;
  /** These only grow. A power cycle counts as a reset. */
  resets: number;
  sanitizes: number;
  /** The last sanitize failed, and the host has not recovered from that. */
  sanitizeFailed: boolean;
  controllers: readonly ControllerState[];
}

/** Surroundings and damage. They are causes: temperature, spare and warnings follow from them through the model. */
export interface Stress {
  /** Added to the temperature of the air around the drive. */
  extraHeatCelsius: number;
  /** The share of the spare blocks that has gone bad, from 0 to 1. */
  spareLost: number;
  /** Every temperature reads as 0 K. */
  sensorsDead: boolean;
  /** The controllers are still starting. */
  notReady: boolean;
  /** The controllers report a fatal status. */
  fatal: boolean;
  /** The media takes no more writes. */
  readOnly?: boolean;
  backupFailed?: boolean;
  /** A sanitize that ends meanwhile fails. */
  sanitizeFails?: boolean;
  /** Where light throttling starts until the host says otherwise. 0 for never. */
  throttleCelsius?: number;
  refused?: BrokenPages;
  unanswered?: BrokenPages;
}

/** The NVMe-MI side of the drive, as the controllers see it. */
export interface Management {
  /** Those that NVMe-MI Send and Receive carry, for log 13h. */
  commands: readonly { opcode: number; effects: number }[];
  /** Carries out NVMe-MI Send or Receive. */
  execute(submission: Submission): Pick<CommandResult, 'dw0' | 'data'>;
  /** Called around whatever may change `health()`, so that a change which is undone between two polls still latches. */
  look(): void;
}

export interface BrokenPages {
  identify: boolean;
  log: number | null;
}

/**
 * The NVM subsystem as the management endpoint and the bridge see it. It sets no timer: each call first brings the
 * workload, heat and background operations up to the clock, so a drive that nobody watches costs nothing.
 */
export interface NvmSubsystem {
  readonly identity: SubsystemIdentity;
  readonly controllerIds: readonly number[];
  /** The Admin opcodes in the handler table for this I/O command set. */
  adminOpcodes(commandSet: number): readonly number[];
  admin(submission: Submission): CommandResult;
  io(submission: Submission): CommandResult;
  health(): SubsystemHealth;
  reset(): void;
  shutdown(): void;
  powerCycle(): void;
}
