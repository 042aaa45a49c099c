import { bits, flag, struct, u32, u8 } from '../layout/index.js';
import type { Display, Draft, Field, Fields, Struct } from '../layout/index.js';
import type { NvmeCommand } from './command.js';

const ENTRY_SIZE = 64;
const HEX = { hex: true };

/** Command dword N lies at byte 4N. In an NVMe-MI Admin request, dwords 1 to 15 lie 4 bytes further on. */
export const submissionEntry: Struct<NvmeCommand> = struct('Command', 'NVMe 2.0, Common Command Format', ENTRY_SIZE, {
  opcode: u8(0, 'Opcode', HEX),
  nsid: u32(4, 'Namespace', HEX),
  cdw2: u32(8, 'Command dword 2', HEX),
  cdw3: u32(12, 'Command dword 3', HEX),
  cdw10: u32(40, 'Command dword 10', HEX),
  cdw11: u32(44, 'Command dword 11', HEX),
  cdw12: u32(48, 'Command dword 12', HEX),
  cdw13: u32(52, 'Command dword 13', HEX),
  cdw14: u32(56, 'Command dword 14', HEX),
  cdw15: u32(60, 'Command dword 15', HEX),
});

/** Bits `high` to `low` of a command dword, as the specifications write them. `high` may run on into the next dword. */
export function cdw(dword: number, high: number, low: number, label: string, display?: Display): Field<number> {
  return bits(dword * 4, low, high - low + 1, label, display);
}

export function cdwFlag(dword: number, bit: number, label: string): Field<boolean> {
  return flag(dword * 4, bit, label);
}

/** Call it to build the command; `parse` is the inverse. */
export interface CommandLayout<T> {
  (fields: Draft<T>): NvmeCommand;
  readonly opcode: number;
  /** Over the bytes of a `submissionEntry`. */
  readonly layout: Struct<T>;
  parse(command: NvmeCommand): T;
}

export function commandLayout<T>(name: string, reference: string, opcode: number, fields: Fields<T>): CommandLayout<T> {
  const layout = struct(name, reference, ENTRY_SIZE, fields);
  const build = (values: Draft<T>): NvmeCommand => ({ ...submissionEntry.read(layout.encode(values)), opcode });
  const parse = (command: NvmeCommand): T => layout.read(submissionEntry.encode(command));
  return Object.assign(build, { opcode, layout, parse });
}
