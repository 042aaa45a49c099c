import { Option } from 'commander';
import { hex, NO_BYTES, paddedSlice, roundUp } from '../../../shared/bytes.js';
import { MAX_ADMIN_DATA } from '../../../shared/mi/admin.js';
import { MI_OPCODE } from '../../../shared/mi/commands.js';
import { ADMIN_OPCODE } from '../../../shared/nvme/admin.js';
import { nvmeCommand, returnsData, sendsData } from '../../../shared/nvme/command.js';
import type { NvmeCommand } from '../../../shared/nvme/command.js';
import type { Report } from '../../../shared/present/report.js';
import { pairs } from '../../../shared/present/text.js';
import { driveVerb } from '../drive-verb.js';
import { readInput } from '../input.js';
import { integer, unsigned } from '../options.js';
import { saveFile } from '../output-file.js';
import type { Terminal } from '../terminal.js';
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

const commonOptions = (fileDescription = 'the data to send'): Option[] => [
  new Option('-O, --opcode <opcode>', 'the command').argParser(unsigned(8)).makeOptionMandatory(),
  new Option('-i, --input-file <file>', fileDescription),
  new Option('--meb', 'take or leave the data in the endpoint buffer'),
  new Option('--slot <slot>', 'the command slot').argParser(integer(0, 1)).default(0),
];

interface AdminFlags extends Flags, Partial<Omit<NvmeCommand, 'opcode'>> {
  namespaceId?: number;
  dataOffset?: number;
  prefill?: number;
  dryRun?: boolean;
  showCommand?: boolean;
  latency?: boolean;
}

/** As in nvme-cli, the file of a command that only returns data is where that data goes. */
const fileIsOutput = ({ opcode, dataLen }: AdminFlags): boolean =>
  returnsData(opcode) && !sendsData(opcode) && !!dataLen;

async function prepare(
  flags: AdminFlags,
  terminal: Terminal,
): Promise<{ command: NvmeCommand; data: Uint8Array; dlen: number }> {
  const { opcode, namespaceId: nsid = 0, inputFile, dataLen, prefill = 0, meb } = flags;
  const { cdw2 = 0, cdw3 = 0, cdw10 = 0, cdw11 = 0, cdw12 = 0, cdw13 = 0, cdw14 = 0, cdw15 = 0 } = flags;
  const command = nvmeCommand({ opcode, nsid, cdw2, cdw3, cdw10, cdw11, cdw12, cdw13, cdw14, cdw15 });
  const given = inputFile && !fileIsOutput(flags) ? await readInput(terminal, inputFile, MAX_ADMIN_DATA) : NO_BYTES;
  const dlen = roundUp(dataLen ?? given.length, 4);
  const data = sendsData(opcode) && !meb ? paddedSlice(given, 0, dlen).fill(prefill, given.length) : NO_BYTES;
  return { command, data, dlen };
}

function commandLines({ opcode, ...dwords }: NvmeCommand, dlen: number): string[] {
  const rows = Object.entries({ ...dwords, data_len: dlen }).map(([name, value]) => [name, hex(value, 8)] as const);
  return pairs([['opcode', hex(opcode)], ...rows]);
}

async function unsent(flags: AdminFlags, terminal: Terminal): Promise<Report> {
  const { command, data, dlen } = await prepare(flags, terminal);
  const lines = ['Not sent:', ...commandLines(command, dlen)];
  return rawReport({ dry_run: true, ...command, data_len: dlen }, lines, data);
}

export const adminPassthru = driveVerb<AdminFlags>({
  examples: ['admin-passthru sim:0 --opcode 6 --cdw10 1 --data-len 72', 'admin-passthru sim:0 --opcode 0x0a --cdw10 4'],
  binary: true,
  alters: 'maybe',
  timed: true,
  alsoShortO: '--opcode',
  destroys: risk(DESTRUCTIVE_ADMIN),
  options(command) {
    commonOptions('the data to send; for a command that only returns data, where to save it').forEach((option) =>
      command.addOption(option),
    );
    command.addOption(namespaceOption());
    [2, 3, 10, 11, 12, 13, 14, 15].forEach((dword, index) =>
      command.option(`-${index + 2}, --cdw${dword} <value>`, `command dword ${dword}`, unsigned(32)),
    );
    command
      .option('-l, --data-len <bytes>', 'how much data moves', integer(0, 0xffff))
      .option('--data-offset <bytes>', 'return the result from here', unsigned(32))
      .option('-p, --prefill <byte>', 'what pads data that is shorter than --data-len', unsigned(8))
      .option('-s, --show-command', 'print the command on standard error before sending it')
      .option('-d, --dry-run', 'print the command, and send nothing')
      .option('-T, --latency', 'print how long the command took')
      .option('-r, --read', 'as in nvme-cli; the opcode gives the direction')
      .option('-w, --write', 'as in nvme-cli; the opcode gives the direction');
  },
  dryRun: (flags, terminal) => (flags.dryRun ? unsent(flags, terminal) : null),
  async run(drive, flags, terminal) {
    const { inputFile, dataLen, dataOffset: dofst, meb, slot, showCommand, latency } = flags;
    const { command, data, dlen } = await prepare(flags, terminal);
    if (showCommand) for (const line of commandLines(command, dlen)) terminal.note(line);
    // Finding the controller is no part of the command's time.
    const controller = await drive.controllerId();
    const { clock } = drive.link.bus;
    const startMs = clock.nowMs();
    const { dw0, dw1, status, ...result } = await drive.admin.send(command, {
      controller,
      data,
      dlen,
      dofst,
      meb,
      slot,
    });
    const latency_us = Math.round(1000 * (clock.nowMs() - startMs));

    const returned = result.data.subarray(0, dataLen || undefined);
    if (inputFile && inputFile !== '-' && fileIsOutput(flags)) await saveFile(inputFile, returned);
    const lines = [`Success, with result ${hex(dw0, 8)}`, ...(latency ? [`Latency: ${latency_us} us`] : [])];
    return rawReport({ status, result: dw0, dw1, ...(latency && { latency_us }) }, lines, returned);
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
