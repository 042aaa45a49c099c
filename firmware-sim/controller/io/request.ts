import type { Submission } from '../contract.js';
import { requireField } from '../failure.js';
import type { IoContext, IoNamespace } from './context.js';

export interface IoRequest extends Submission {
  namespace: IoNamespace;
  context: IoContext;
}

export interface IoReply {
  data?: Uint8Array;
  metadata?: Uint8Array;
  /** User data without metadata, set only by the commands that the SMART log counts. */
  bytesRead?: number;
  bytesWritten?: number;
}

/** The longest transfer, as a power of two in pages of 4 KiB. */
export const MDTS = 8;

export function checkTransferSize(bytes: number): void {
  requireField(bytes <= 4096 << MDTS);
}

/** The bytes that a zero-based count of dwords asks for. */
export function requestedBytes(numd: number): number {
  const bytes = (numd + 1) * 4;
  checkTransferSize(bytes);
  return bytes;
}
