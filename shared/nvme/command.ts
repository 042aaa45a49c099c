/** The dwords of a submission queue entry that carry meaning, whichever path brings the command. */
export interface NvmeCommand {
  opcode: number;
  nsid: number;
  cdw2: number;
  cdw3: number;
  cdw10: number;
  cdw11: number;
  cdw12: number;
  cdw13: number;
  cdw14: number;
  cdw15: number;
}

export const ALL_NAMESPACES = 0xffff_ffff;

export function nvmeCommand(fields: Partial<NvmeCommand> & { opcode: number }): NvmeCommand {
  return { nsid: 0, cdw2: 0, cdw3: 0, cdw10: 0, cdw11: 0, cdw12: 0, cdw13: 0, cdw14: 0, cdw15: 0, ...fields };
}

export interface NvmeCompletion {
  /** The 15-bit status field, as Linux and nvme-cli report it: 7:0 code, 10:8 code type, 13 more, 14 do not retry. */
  status: number;
  dw0: number;
  dw1: number;
  /** Everything that the command returns. */
  data: Uint8Array;
}

/** Bits 1:0 of every opcode give the direction of its data. */
export function sendsData(opcode: number): boolean {
  return (opcode & 1) !== 0;
}

export function returnsData(opcode: number): boolean {
  return (opcode & 2) !== 0;
}
