import { array, bits, flag, list, namesByValue, nested, raw, struct, u16, u32, u64, u8 } from '../layout/index.js';
import type { Field } from '../layout/index.js';
import { BLOCKS, SECONDS, unlessZero } from '../present/displays.js';
import { cdw, cdwFlag, commandLayout } from './dwords.js';

export const IO_OPCODE = {
  flush: 0x00,
  write: 0x01,
  read: 0x02,
  writeUncorrectable: 0x04,
  compare: 0x05,
  writeZeroes: 0x08,
  datasetManagement: 0x09,
  reservationRegister: 0x0d,
  reservationReport: 0x0e,
  reservationAcquire: 0x11,
  ioManagementReceive: 0x12,
  reservationRelease: 0x15,
  ioManagementSend: 0x1d,
} as const;

/** PRCHK: which parts of the protection information the controller checks. */
export const PROTECTION_CHECK = { referenceTag: 1 << 0, applicationTag: 1 << 1, guard: 1 << 2 } as const;

export const RESERVATION_TYPE = {
  writeExclusive: 1,
  exclusiveAccess: 2,
  writeExclusiveRegistrantsOnly: 3,
  exclusiveAccessRegistrantsOnly: 4,
  writeExclusiveAllRegistrants: 5,
  exclusiveAccessAllRegistrants: 6,
} as const;
export const REGISTER_ACTION = { register: 0, unregister: 1, replace: 2 } as const;
export const ACQUIRE_ACTION = { acquire: 0, preempt: 1, preemptAndAbort: 2 } as const;
export const RELEASE_ACTION = { release: 0, clear: 1 } as const;
export const PERSISTENCE_CHANGE = { none: 0, off: 2, on: 3 } as const;
export const RESERVATION_NOTICE = {
  registrationPreempted: 1,
  reservationReleased: 2,
  reservationPreempted: 3,
} as const;

/** Operation 01h is the handle status when receiving and the handle update when sending. */
export const MANAGEMENT_OPERATION = { none: 0, reclaimUnitHandles: 1 } as const;

const HEX = { hex: true };
const NVM = 'NVM Command Set 1.0';
const BASE = 'NVMe 2.0';
const nsid = u32(4, 'Namespace', HEX);

const blockRange = { nsid, slba: u64(40, 'First block'), nlb: cdw(12, 15, 0, 'Blocks minus one') };
const directive = { dtype: cdw(12, 23, 20, 'Directive type'), dspec: cdw(13, 31, 16, 'Directive specific', HEX) };
const access = {
  ...blockRange,
  prchk: cdw(12, 28, 26, 'Protection checks', { flags: PROTECTION_CHECK }),
  pract: cdwFlag(12, 29, 'Protection action'),
  fua: cdwFlag(12, 30, 'Force unit access'),
  reftag: cdw(14, 31, 0, 'Initial reference tag', HEX),
  apptag: cdw(15, 15, 0, 'Application tag', HEX),
  appmask: cdw(15, 31, 16, 'Application tag mask', HEX),
};

export const flushCommand = commandLayout('Flush', 'TP4146a, 7.1', IO_OPCODE.flush, { nsid });
export const readCommand = commandLayout('Read', `${NVM}, Read`, IO_OPCODE.read, access);
export const compareCommand = commandLayout('Compare', `${NVM}, Compare`, IO_OPCODE.compare, access);
export const writeCommand = commandLayout('Write', `${NVM}, Write`, IO_OPCODE.write, { ...access, ...directive });

export const writeZeroesCommand = commandLayout('Write Zeroes', 'TP4146a, Figure 73', IO_OPCODE.writeZeroes, {
  ...access,
  ...directive,
  stc: cdwFlag(12, 24, 'Storage tag check'),
  deac: cdwFlag(12, 25, 'Deallocate'),
});

export const writeUncorrectableCommand = commandLayout(
  'Write Uncorrectable',
  'TP4146a, Figure 69',
  IO_OPCODE.writeUncorrectable,
  { ...blockRange, ...directive },
);

export const datasetManagementCommand = commandLayout(
  'Dataset Management',
  `${NVM}, Dataset Management`,
  IO_OPCODE.datasetManagement,
  { nsid, nr: cdw(10, 7, 0, 'Ranges minus one'), ad: cdwFlag(11, 2, 'Deallocate') },
);

export const datasetRange = struct('Dataset range', `${NVM}, Dataset Management`, 16, {
  cattr: u32(0, 'Context attributes', HEX),
  nlb: u32(4, 'Blocks'),
  slba: u64(8, 'First block'),
});

const iekey = cdwFlag(10, 3, 'Ignore existing key');
const RESERVATION_TYPES = { names: namesByValue(RESERVATION_TYPE) };
const rtype = cdw(10, 15, 8, 'Reservation type', RESERVATION_TYPES);
const numd = (dword: number): Field<number> => cdw(dword, 31, 0, 'Dwords minus one');

export const reservationRegisterCommand = commandLayout(
  'Reservation Register',
  `${BASE}, 7.3`,
  IO_OPCODE.reservationRegister,
  {
    nsid,
    rrega: cdw(10, 2, 0, 'Action', { names: namesByValue(REGISTER_ACTION) }),
    iekey,
    cptpl: cdw(10, 31, 30, 'Change persistence', { names: namesByValue(PERSISTENCE_CHANGE) }),
  },
);

export const reservationAcquireCommand = commandLayout(
  'Reservation Acquire',
  `${BASE}, 7.2`,
  IO_OPCODE.reservationAcquire,
  { nsid, racqa: cdw(10, 2, 0, 'Action', { names: namesByValue(ACQUIRE_ACTION) }), iekey, rtype },
);

export const reservationReleaseCommand = commandLayout(
  'Reservation Release',
  `${BASE}, 7.4`,
  IO_OPCODE.reservationRelease,
  { nsid, rrela: cdw(10, 2, 0, 'Action', { names: namesByValue(RELEASE_ACTION) }), iekey, rtype },
);

export const reservationReportCommand = commandLayout(
  'Reservation Report',
  `${BASE}, 7.5`,
  IO_OPCODE.reservationReport,
  { nsid, numd: numd(10), eds: cdwFlag(11, 0, 'Extended data structure') },
);

const crkey = u64(0, 'Current key', HEX);
export const registerKeys = struct('Reservation Register data', `${BASE}, 7.3`, 16, {
  crkey,
  nrkey: u64(8, 'New key', HEX),
});
export const acquireKeys = struct('Reservation Acquire data', `${BASE}, 7.2`, 16, {
  crkey,
  prkey: u64(8, 'Key to preempt', HEX),
});
export const releaseKeys = struct('Reservation Release data', `${BASE}, 7.4`, 8, { crkey });

const registrant = { cntlid: u16(0, 'Controller'), rcsts: bits(2, 0, 1, 'Holds the reservation') };
const registeredController = struct('Registered controller', `${BASE}, 7.5`, 24, {
  ...registrant,
  hostid: raw(8, 8, 'Host identifier'),
  rkey: u64(16, 'Key', HEX),
});
const extendedRegisteredController = struct('Registered controller', `${BASE}, 7.5`, 64, {
  ...registrant,
  rkey: u64(8, 'Key', HEX),
  hostid: raw(16, 16, 'Host identifier'),
});

const statusHeader = {
  gen: u32(0, 'Generation'),
  rtype: u8(4, 'Reservation type', RESERVATION_TYPES),
  regctl: u16(5, 'Registered controllers'),
  ptpls: flag(9, 0, 'Persists through power loss'),
};
export const reservationStatus = struct('Reservation Status', `${BASE}, 7.5`, 24, {
  ...statusHeader,
  regctls: list(24, nested(0, registeredController), 'Controllers', statusHeader.regctl.read),
});
export const extendedReservationStatus = struct('Reservation Status, extended', `${BASE}, 7.5`, 64, {
  ...statusHeader,
  regctls: list(64, nested(0, extendedRegisteredController), 'Controllers', statusHeader.regctl.read),
});

export const reservationNotificationLog = struct('Reservation Notification log', `${BASE}, log 80h`, 64, {
  lpc: u64(0, 'Log page count'),
  rnlpt: u8(8, 'Type', { names: { 0: 'empty', ...namesByValue(RESERVATION_NOTICE) } }),
  nalp: u8(9, 'Pages still to be read'),
  nsid: u32(12, 'Namespace'),
});

const mo = cdw(10, 7, 0, 'Operation', { names: namesByValue(MANAGEMENT_OPERATION) });

export const ioManagementReceiveCommand = commandLayout(
  'I/O Management Receive',
  'TP4146a, Figures IOMR2 and IOMR3',
  IO_OPCODE.ioManagementReceive,
  { nsid, mo, numd: numd(11) },
);

export const ioManagementSendCommand = commandLayout(
  'I/O Management Send',
  'TP4146a, Figures IOMS2 and PIU',
  IO_OPCODE.ioManagementSend,
  { nsid, mo, npid: cdw(10, 31, 16, 'Placement identifiers minus one') },
);

const placementIdentifier = u16(0, 'Placement identifier', HEX);

/** TP4146a, Figure PIDL. Its length is in the command. */
export function placementIdentifierList(count: number): Field<number[]> {
  return array(0, count, placementIdentifier, 'Placement identifiers');
}

const handleStatusDescriptor = struct('Reclaim unit handle', 'TP4146a, Figure FigRUHSD', 32, {
  pid: placementIdentifier,
  ruhid: u16(2, 'Reclaim unit handle'),
  earutr: u32(4, 'Estimated time remaining', unlessZero(SECONDS)),
  ruamw: u64(8, 'Available media writes', BLOCKS),
});

const DESCRIPTOR_COUNT = u16(14, 'Descriptors');

export const handleStatus = struct('Reclaim Unit Handle Status', 'TP4146a, Figure FigLogRUHS', 16, {
  nruhsd: DESCRIPTOR_COUNT,
  ruhss: list(16, nested(0, handleStatusDescriptor), 'Handles', DESCRIPTOR_COUNT.read),
});
