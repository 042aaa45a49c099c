import { COMMAND_SET } from '../../../shared/nvme/admin.js';
import { ALL_NAMESPACES } from '../../../shared/nvme/command.js';
import { EFFECT } from '../../../shared/nvme/effects.js';
import { ONCS } from '../../../shared/nvme/identify-controller.js';
import { NSFEAT, RESCAP } from '../../../shared/nvme/identify-namespace.js';
import { IO_OPCODE } from '../../../shared/nvme/io.js';
import { NVME_STATUS } from '../../../shared/nvme/status.js';
import type { Submission } from '../contract.js';
import { compare, datasetManagement, flush, read, write, writeUncorrectable, writeZeroes } from './block-commands.js';
import type { IoContext, IoNamespace } from './context.js';
import { ioManagementReceive, ioManagementSend } from './placement.js';
import { CommandFailure, failUnless } from '../failure.js';
import { type IoReply, type IoRequest, MDTS } from './request.js';
import {
  reservationAcquire,
  reservationRegister,
  reservationRelease,
  reservationReport,
} from './reservation-commands.js';
import type { Access } from './reservations.js';

export interface IoCommand {
  opcode: number;
  /** Its entry in log 05h. */
  effects: number;
  commandSets: readonly number[];
  /** The group of commands that a reservation counts it in. */
  access: Access | null;
  /** The bit of ONCS that announces it. */
  oncs?: number;
  run(request: IoRequest): IoReply;
}

const COMMON = { effects: EFFECT.supported, commandSets: Object.values(COMMAND_SET), access: null };
const RESERVING = { ...COMMON, oncs: ONCS.reservations };
const NVM = { ...COMMON, commandSets: [COMMAND_SET.nvm] };
const READING = { ...NVM, access: 'read' } as const;
const WRITING = { ...NVM, access: 'write', effects: EFFECT.supported | EFFECT.changesData } as const;

export const IO_COMMANDS: readonly IoCommand[] = [
  { ...COMMON, opcode: IO_OPCODE.flush, access: 'write', run: flush },
  { ...WRITING, opcode: IO_OPCODE.write, run: write },
  { ...READING, opcode: IO_OPCODE.read, run: read },
  { ...WRITING, opcode: IO_OPCODE.writeUncorrectable, oncs: ONCS.writeUncorrectable, run: writeUncorrectable },
  { ...READING, opcode: IO_OPCODE.compare, oncs: ONCS.compare, run: compare },
  { ...WRITING, opcode: IO_OPCODE.writeZeroes, oncs: ONCS.writeZeroes, run: writeZeroes },
  { ...WRITING, opcode: IO_OPCODE.datasetManagement, oncs: ONCS.datasetManagement, run: datasetManagement },
  { ...RESERVING, opcode: IO_OPCODE.reservationRegister, run: reservationRegister },
  { ...RESERVING, opcode: IO_OPCODE.reservationReport, run: reservationReport },
  { ...RESERVING, opcode: IO_OPCODE.reservationAcquire, run: reservationAcquire },
  { ...NVM, opcode: IO_OPCODE.ioManagementReceive, run: ioManagementReceive },
  { ...RESERVING, opcode: IO_OPCODE.reservationRelease, run: reservationRelease },
  { ...NVM, opcode: IO_OPCODE.ioManagementSend, run: ioManagementSend },
];

/** What Identify may say about these commands. */
export const IO_CAPABILITIES = {
  oncs: IO_COMMANDS.reduce((bits, { oncs = 0 }) => bits | oncs, 0),
  mdts: MDTS,
  rescap: Object.values(RESCAP).reduce((bits, bit) => bits | bit, 0),
  nsfeat: NSFEAT.unwrittenError,
  /** Deallocated blocks read as zeros, and Write Zeroes can deallocate. */
  dlfeat: 0b1001,
  /** Metadata in the block or in its own buffer. */
  mc: 0b11,
  /** Types 1 to 3, first or last in the metadata. */
  dpc: 0b1_1111,
} as const;

/** Only Flush may name every namespace (TP4146a, Figure 390). */
function namespacesOf({ command: { opcode, nsid } }: Submission, context: IoContext): readonly IoNamespace[] {
  if (nsid === ALL_NAMESPACES) {
    if (opcode === IO_OPCODE.flush) return context.attached();
    // It has a status of its own for this, where the others have Invalid Field.
    failUnless(opcode !== IO_OPCODE.ioManagementReceive, NVME_STATUS.invalidNamespaceOrFormat);
  }
  return [context.usable(nsid)];
}

export function executeIo(submission: Submission, context: IoContext): IoReply {
  const row = IO_COMMANDS.find(({ opcode }) => opcode === submission.command.opcode);
  if (!row) throw new CommandFailure(NVME_STATUS.invalidOpcode);
  const namespaces = namespacesOf(submission, context);
  for (const { commandSet, reservations } of namespaces) {
    if (!row.commandSets.includes(commandSet)) throw new CommandFailure(NVME_STATUS.invalidOpcode);
    if (row.access && reservations.conflicts(context.controller, row.access)) {
      throw new CommandFailure(NVME_STATUS.reservationConflict);
    }
  }
  failUnless(!context.readOnly || !(row.effects & EFFECT.changesData), NVME_STATUS.writeToReadOnlyRange);
  return namespaces.map((namespace) => row.run({ ...submission, namespace, context }))[0] ?? {};
}
