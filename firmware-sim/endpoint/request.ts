import type { MiHeader, ReplyTo } from '../../shared/mi/header.js';
import { encodeErrorResponse } from '../../shared/mi/status.js';
import { Refusal } from './refusal.js';
import type { EndpointState } from './state.js';

/** A command whose MIC has been checked. */
export interface Request {
  state: EndpointState;
  header: MiHeader;
  /** From byte 0, without the MIC. */
  content: Uint8Array;
  /** Sends the requester a message that it did not ask for. */
  notify(message: Uint8Array): void;
}

export interface Outcome {
  /** Null for a command that is not answered. */
  response: Uint8Array | null;
  /** How long a slow command takes. */
  durationMs?: number;
}

export interface MiRequest extends Request {
  data: Uint8Array;
  /** Every MI command that the drive has, for those that list them. */
  commands: readonly MiRow[];
}

export interface MiReply {
  result?: number;
  data?: Uint8Array;
}

export interface MiRow {
  opcode: number;
  /** Its entry in log 13h, besides the supported bit. */
  effects: number;
  optional?: boolean;
  /** The Admin command that carries it in band, if one may (Figure 59). */
  inBand?: number;
  takesData?(request: Uint8Array): boolean;
  usesBuffer?: boolean;
  /** Null when there is no response. */
  run(request: MiRequest): MiReply | null;
}

/** Turns a refusal into its error response. */
export function refusing(request: ReplyTo, work: () => Outcome): Outcome {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return { response: encodeErrorResponse(request, error.status, error.location) };
  }
}
