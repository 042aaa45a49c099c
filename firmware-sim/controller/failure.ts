import type { Field } from '../../shared/layout/index.js';
import { NVME_STATUS } from '../../shared/nvme/status.js';

/** What the error log says of a failed command besides its status. */
export interface FailureDetail {
  /** The first block that failed. */
  lba?: bigint;
  /** The field of the submission queue entry that is at fault. */
  field?: Pick<Field<unknown>, 'offset' | 'bit'>;
  commandSpecific?: bigint;
  /** For a command that failed only after reading its blocks. */
  bytesRead?: number;
}

/** Ends a command with a status other than success. */
export class CommandFailure extends Error {
  constructor(
    readonly status: number,
    readonly detail: FailureDetail = {},
  ) {
    super(`The command failed with status ${status}`);
  }
}

export function failUnless(valid: unknown, status: number, detail?: FailureDetail): asserts valid {
  if (!valid) throw new CommandFailure(status, detail);
}

export function requireField(valid: unknown, field?: FailureDetail['field']): asserts valid {
  failUnless(valid, NVME_STATUS.invalidField, { field });
}

/** The first `size` bytes of a host buffer. */
export function transfer(buffer: Uint8Array | undefined, size: number): Uint8Array {
  failUnless(buffer && buffer.length >= size, NVME_STATUS.dataTransferError);
  return buffer.subarray(0, size);
}
