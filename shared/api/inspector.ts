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

/** Why the bus was used. `static` is what is read once, and `command` is a user's command or self-check. */
export const PURPOSES = ['health', 'refresh', 'static', 'background', 'command'] as const;
export type Purpose = (typeof PURPOSES)[number];

export type ExchangeOutcome =
  'ok' | 'refused' | 'no-answer' | 'not-acknowledged' | 'damaged' | 'failed' | 'cancelled' | 'unasked';

/** A request or a read with its answer and all its retries, or what a drive sent while nothing was asked. */
export interface BusExchange {
  /** Counts up on each bus, apart from the `seq` of transfers. */
  seq: number;
  at: Time;
  /** Null for bytes that no known drive sent. */
  drive_id: string | null;
  /** Null when nothing was asked. */
  purpose: Purpose | null;
  command: string;
  outcome: ExchangeOutcome;
  /** What came back, or what went wrong, also in an attempt before the one that succeeded. */
  result: string;
  /** How long it held the bus. */
  elapsed_ms: number;
  /** How long it waited for other exchanges to leave the bus. */
  waited_ms: number;
  retries: number;
  /** How often the drive answered More Processing Required. */
  put_off: number;
  bytes: number;
  /** It failed, was refused, or met trouble on the way. */
  troubled: boolean;
}

/** One transfer of an exchange, or a note on an attempt that failed. */
export interface ExchangeStep extends Pick<TransactionDetail, 'direction' | 'hex' | 'summary' | 'error' | 'views'> {
  /** From the start of the exchange. */
  after_ms: number;
}

export interface ExchangeDetail extends BusExchange {
  /** What the link shows. `commands` are in band or saved: their bytes are the message that would carry them out of band. */
  layer: 'packets' | 'messages' | 'commands';
  /** What to try, after a failure. */
  hint: string | null;
  steps: ExchangeStep[];
}

export interface ExchangeList {
  bus: string;
  /** Oldest first. */
  exchanges: BusExchange[];
}

export interface Usage {
  /** The part of the time for which the bus was held, from 0 to 1. */
  share: number;
  exchanges: number;
  retries: number;
  /** Exchanges that ended without a sound answer. A refusal is an answer. */
  failures: number;
  bytes: number;
}

export interface DriveUsage extends Usage {
  drive_id: string;
  shares: Record<Purpose, number>;
}

/** Who has used a bus in the last minute or so. */
export interface BusUsage extends Usage {
  bus: string;
  /** The time that the figures cover. */
  seconds: number;
  purposes: Record<Purpose, Usage>;
  /** Every drive on the bus, the heaviest user first. */
  drives: DriveUsage[];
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
  /** The command's own exchanges, without the polls between them. */
  exchanges: BusExchange[];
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
