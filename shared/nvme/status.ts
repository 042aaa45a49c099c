import { hex } from '../bytes.js';
import { namesByValue } from '../layout/index.js';

/** Status code type in bits 10:8 and status code in 7:0. The same code means different things under different types. */
export const NVME_STATUS = {
  success: 0x000,
  invalidOpcode: 0x001,
  invalidField: 0x002,
  commandIdConflict: 0x003,
  dataTransferError: 0x004,
  abortedByPowerLoss: 0x005,
  internalError: 0x006,
  abortRequested: 0x007,
  invalidNamespaceOrFormat: 0x00b,
  commandSequenceError: 0x00c,
  atomicWriteUnitExceeded: 0x014,
  operationDenied: 0x015,
  hostIdentifierInconsistentFormat: 0x018,
  abortedByPreempt: 0x01b,
  sanitizeFailed: 0x01c,
  sanitizeInProgress: 0x01d,
  namespaceWriteProtected: 0x020,
  commandInterrupted: 0x021,
  transientTransportError: 0x022,
  prohibitedByLockdown: 0x023,
  mediaNotReady: 0x024,
  fdpDisabled: 0x029,
  invalidPlacementHandleList: 0x02a,
  lbaOutOfRange: 0x080,
  capacityExceeded: 0x081,
  namespaceNotReady: 0x082,
  reservationConflict: 0x083,
  formatInProgress: 0x084,

  invalidFirmwareSlot: 0x106,
  invalidFirmwareImage: 0x107,
  invalidLogPage: 0x109,
  invalidFormat: 0x10a,
  firmwareNeedsConventionalReset: 0x10b,
  featureNotSaveable: 0x10d,
  featureNotChangeable: 0x10e,
  featureNotNamespaceSpecific: 0x10f,
  firmwareNeedsSubsystemReset: 0x110,
  firmwareNeedsControllerReset: 0x111,
  firmwareNeedsMoreTime: 0x112,
  firmwareActivationProhibited: 0x113,
  overlappingRange: 0x114,
  namespaceInsufficientCapacity: 0x115,
  namespaceIdentifierUnavailable: 0x116,
  namespaceAlreadyAttached: 0x118,
  namespaceIsPrivate: 0x119,
  namespaceNotAttached: 0x11a,
  thinProvisioningNotSupported: 0x11b,
  controllerListInvalid: 0x11c,
  selfTestInProgress: 0x11d,
  invalidControllerIdentifier: 0x11f,
  commandSetNotSupported: 0x129,
  commandSetNotEnabled: 0x12a,
  commandSetCombinationRejected: 0x12b,
  invalidCommandSet: 0x12c,
  conflictingAttributes: 0x180,
  invalidProtectionInformation: 0x181,
  writeToReadOnlyRange: 0x182,
  commandSizeLimitExceeded: 0x183,

  writeFault: 0x280,
  unrecoveredReadError: 0x281,
  guardCheckError: 0x282,
  applicationTagCheckError: 0x283,
  referenceTagCheckError: 0x284,
  compareFailure: 0x285,
  accessDenied: 0x286,
  deallocatedOrUnwrittenBlock: 0x287,
} as const;

/** The bits of the 15-bit status field that lie above the code and its type. */
export const STATUS_FLAG = { more: 1 << 13, doNotRetry: 1 << 14 } as const;

const CODE_TYPES = ['generic', 'command specific', 'media error', 'path related'];
const VENDOR_CODE_TYPE = 7;
const NAMES: Readonly<Record<number, string>> = {
  ...namesByValue(NVME_STATUS),
  [NVME_STATUS.fdpDisabled]: 'FDP disabled',
  [NVME_STATUS.lbaOutOfRange]: 'LBA out of range',
};

/** The code and its type alone, to compare with `NVME_STATUS`. */
export function statusCode(status: number): number {
  return status & 0x7ff;
}

export function nvmeStatusText(status: number): string {
  const type = statusCode(status) >> 8;
  const kind = CODE_TYPES[type] ?? (type === VENDOR_CODE_TYPE ? 'vendor-specific' : 'reserved');
  return `${NAMES[statusCode(status)] ?? `${kind} status`} (type ${hex(type, 1)}, code ${hex(status & 0xff)})`;
}
