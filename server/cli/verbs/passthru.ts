import { Option } from 'commander';
import { hex, NO_BYTES, paddedSlice, roundUp } from '../../../shared/bytes.js';
import { MAX_ADMIN_DATA } from '../../../shared/mi/admin.js';
import { MI_OPCODE } from '../../../shared/mi/commands.js';
import { ADMIN_OPCODE } from '../../../shared/nvme/admin.js';
import { nvmeCommand, sendsData } from '../../../shared/nvme/command.js';
import type { NvmeCommand } from '../../../shared/nvme/command.js';
import { driveVerb } from '../drive-verb.js';
import { readInput } from '../input.js';
import { integer, unsigned } from '../options.js';
import { namespaceOption, rawReport } from './nvme-options.js';

interface Flags {
  opcode: number;
  inputFile?: string;
  dataLen?: number;
  meb?: boolean;
  slot: number;
}

const { namespaceManagement, namespaceAttachment, firmwareCommit, format, sanitize, securitySend, capacityManagement } =
  ADMIN_OPCODE;
const DESTRUCTIVE_ADMIN: readonly number[] = [
  namespaceManagement,
  namespaceAttachment,
  firmwareCommit,
  format,
  sanitize,
  securitySend,
  capacityManagement,
];
const DESTRUCTIVE_MI: readonly number[] = [MI_OPCODE.vpdWrite, MI_OPCODE.reset, MI_OPCODE.shutdown];
const FIRST_VENDOR_OPCODE = 0xc0;

const risk =
  (destructive: readonly number[]) =>
  ({ opcode }: Flags) =>
    (destructive.includes(opcode) || opcode >= FIRST_VENDOR_OPCODE) &&
    `sends opcode ${hex(opcode)}, which can destroy data or stop the drive`;

const commonOptions = (): Option[] => [
  new Option('-O, --opcode <opcode>', 'the command').argParser(unsigned(8)).makeOptionMandatory(),
  new Option('-i, --input-file <file>', 'the data to send'),
  new Option('--meb', 'take or leave the data in the endpoint buffer'),
  new Option('--slot <slot>', 'the command slot').argParser(integer(0, 1)).default(0),
];

export const adminPassthru = driveVerb<Flags & Partial<NvmeCommand> & { namespaceId?: number; dataOffset?: number }>({
  examples: ['admin-passthru sim:0 --opcode 6 --cdw10 1 --data-len 72', 'admin-passthru sim:0 --opcode 0x0a --cdw10 4'],
  binary: true,
  alters: 'maybe',
  destroys: risk(DESTRUCTIVE_ADMIN),
  options(command) {
    commonOptions().forEach((option) => command.addOption(option));
    command.addOption(namespaceOption());
    [2, 3, 10, 11, 12, 13, 14, 15].forEach((dword, index) =>
      command.option(`-${index + 2}, --cdw${dword} <value>`, `command dword ${dword}`, unsigned(32)),
    );
    command
      .option('-l, --data-len <bytes>', 'how much data moves', integer(0, 0xffff))
      .option('--data-offset <bytes>', 'return the result from here', unsigned(32))
      .addOption(new Option('-r, --read').hideHelp())
      .addOption(new Option('-w, --write').hideHelp());
  },
  async run(drive, flags, terminal) {
    const { opcode, namespaceId: nsid = 0, inputFile, dataLen, dataOffset: dofst, meb, slot } = flags;
    const { cdw2 = 0, cdw3 = 0, cdw10 = 0, cdw11 = 0, cdw12 = 0, cdw13 = 0, cdw14 = 0, cdw15 = 0 } = flags;
    const given = inputFile ? await readInput(terminal, inputFile, MAX_ADMIN_DATA) : NO_BYTES;
    const dlen = roundUp(dataLen ?? given.length, 4);
    const data = sendsData(opcode) && !meb ? paddedSlice(given, 0, dlen) : NO_BYTES;
    const command = nvmeCommand({ opcode, nsid, cdw2, cdw3, cdw10, cdw11, cdw12, cdw13, cdw14, cdw15 });
    const { dw0, dw1, status, data: returned } = await drive.admin.send(command, { data, dlen, dofst, meb, slot });
    return rawReport(
      { status, result: dw0, dw1 },
      [`Success, with result ${hex(dw0, 8)}`],
      returned.subarray(0, dataLen || undefined),
    );
  },
});

export const miPassthru = driveVerb<Flags & { nmd0?: number; nmd1?: number }>({
  examples: ['mi-passthru sim:0 --opcode 1', 'mi-passthru sim:0 --opcode 0 --nmd0 0x01010000'],
  binary: true,
  alters: 'maybe',
  destroys: risk(DESTRUCTIVE_MI),
  options(command) {
    commonOptions().forEach((option) => command.addOption(option));
    command
      .option('-0, --nmd0 <value>', 'management dword 0', unsigned(32))
      .option('-1, --nmd1 <value>', 'management dword 1', unsigned(32));
  },
  async run(drive, { opcode, nmd0: dw0, nmd1: dw1, inputFile, meb, slot }, terminal) {
    const sent = inputFile ? await readInput(terminal, inputFile, MAX_ADMIN_DATA) : NO_BYTES;
    const { result, data } = await drive.mi.send({ opcode, dw0, dw1, data: sent, meb, slot });
    return rawReport({ status: 0, result }, [`Success, with management response ${hex(result, 6)}`], data);
  },
});
