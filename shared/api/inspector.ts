import { toHex } from '../bytes.js';
import type { View } from '../dissect/dissector.js';
import type { FieldNode } from '../layout/index.js';
import type { Time } from './drive.js';
import type { ApiError } from './server.js';

/** One transfer on a bus, or a note from the requester such as a retry. */
export interface Transaction {
  /** Counts up on each bus; a jump means that some were left out. */
  seq: number;
  at: Time;
  /** The `target` of the drive. */
  target: string;
  direction: 'to-drive' | 'from-drive' | 'note';
  /** The bytes as they crossed the wire; empty for a note. */
  hex: string;
  /** One line, such as the name of a command. */
  summary: string;
  /** A bad PEC or MIC, a NACK, a time-out, a refusal. */
  error: string | null;
}

/** A run of bytes with its fields, whose offsets count from the start of `hex`. */
export interface ByteView {
  title: string;
  hex: string;
  fields: FieldNode[];
}

export function toByteView({ title, bytes, fields }: View): ByteView {
  return { title, hex: toHex(bytes), fields };
}

export interface TransactionDetail extends Transaction {
  /** The transfer itself and, when it is a part of a longer message, that whole message. */
  views: ByteView[];
}

export interface TransactionBatch {
  bus: string;
  /** Oldest first. */
  transactions: Transaction[];
}

/** Dwords are numbers and data is hex. Whatever is left out is zero. */
export type CommandRequest =
  | { type: 'mi'; opcode: number; dword0?: number; dword1?: number; data?: string }
  | {
      type: 'admin';
      opcode: number;
      /** The drive's first controller when left out. */
      controller_id?: number;
      nsid?: number;
      cdw2?: number;
      cdw3?: number;
      cdw10?: number;
      cdw11?: number;
      cdw12?: number;
      cdw13?: number;
      cdw14?: number;
      cdw15?: number;
      /** How many bytes to read. */
      data_length?: number;
      data?: string;
    }
  | { type: 'basic-status' }
  | { type: 'vpd' };

/** A drive that refuses or stays silent is a result too. */
export interface CommandOutcome {
  error: ApiError['error'] | null;
  /** Dword 0 of an Admin completion, or the NVMe Management Response of an MI command. */
  result: number | null;
  data: string;
  elapsed_ms: number;
  /** What crossed the bus for this drive meanwhile. */
  transactions: Transaction[];
}

export interface CheckOutcome {
  id: string;
  title: string;
  result: 'pass' | 'warn' | 'fail' | 'skip';
  message: string;
}

export interface CheckRun {
  drive_id: string;
  state: 'running' | 'done' | 'cancelled' | 'failed';
  started_at: Time;
  total: number;
  /** Those that have finished, in order. */
  checks: CheckOutcome[];
  /** Why the run as a whole failed. */
  error: string | null;
}
