import type { Layer } from '../errors.js';

/** The numbers that select what each kind of question asks for. One that is left out is zero. */
export const ASK_FIELDS = {
  identify: ['controller', 'cns', 'csi', 'nsid', 'cntid', 'cnssid', 'uuid_index'],
  log: ['controller', 'lid', 'csi', 'nsid', 'lsp', 'lsi', 'uuid_index'],
  feature: ['controller', 'fid', 'sel', 'nsid', 'cdw11', 'uuid_index'],
  mi: ['opcode', 'dw0', 'dw1'],
  vpd: [],
  pcie: ['controller'],
  control: ['command', 'message_type'],
  basic: ['command'],
  eeprom: [],
} as const;

export type AskKind = keyof typeof ASK_FIELDS;
export type Ask = { kind: AskKind } & { [Field in (typeof ASK_FIELDS)[AskKind][number]]?: number };

export interface Given {
  /** Whatever follows it is zero, unless it is `partial`. */
  data: Uint8Array;
  /** Completion dword 0, or the management response. */
  result?: number;
  /** The drive has more, which was not read. */
  partial?: boolean;
}

export interface Refused {
  /** An NVMe status field, an NVMe-MI status or an MCTP completion code. */
  layer: 'nvme' | 'mi' | 'mctp';
  status: number;
  /** The bad field of the request, for NVMe-MI's Invalid Parameter. */
  byte?: number;
  bit?: number;
  /** The drive was not asked, since its other answers leave no doubt. */
  inferred?: boolean;
}

/** Silence, or an answer that never came whole. */
export interface Failed {
  layer: Layer;
  code: string;
  message: string;
  hint: string | null;
}

export type Answer = Given | { refused: Refused } | { failed: Failed };

/** One question, and what came of it. */
export interface Entry {
  /** The page's name where it has one. It is a label: `ask` alone says what the entry is. */
  name: string;
  ask: Ask;
  answer: Answer;
}

export const PATHS = ['smbus', 'mctp', 'in-band'] as const;
export const ENDINGS = ['complete', 'interrupted', 'drive-lost'] as const;

/** How and when the drive was reached. */
export interface Origin {
  taken: string;
  tool: string;
  /** Null once anonymised. */
  target: string | null;
  path: (typeof PATHS)[number];
  /** The one that the target named, or else the first. Null when the drive named none. */
  controller: number | null;
  /** The namespace that an in-band target named. */
  namespace: number | null;
  /** Null where the target had none. */
  basic_address: number | null;
  vpd_address: number | null;
  checks_pec: boolean;
  anonymised: boolean;
}

export interface Snapshot {
  origin: Origin;
  /** In the order in which they were asked. */
  entries: Entry[];
  ending: (typeof ENDINGS)[number];
}

/** The same for two questions that mean the same. It is also readable: `log lid=2 controller=1`. */
export function keyOf(ask: Ask): string {
  const fields = ASK_FIELDS[ask.kind].filter((field) => ask[field]);
  return [ask.kind, ...fields.map((field) => `${field}=${ask[field]}`)].join(' ');
}

export function dataOf(answer: Answer | null | undefined): Uint8Array | undefined {
  return answer && 'data' in answer ? answer.data : undefined;
}

/** It travels in an MCTP message, or in band in an Admin command. The rest are plain SMBus reads. */
export function isMessage({ kind }: Ask): boolean {
  return kind !== 'basic' && kind !== 'eeprom';
}

export function isAdmin({ kind }: Ask): boolean {
  return kind === 'identify' || kind === 'log' || kind === 'feature';
}
