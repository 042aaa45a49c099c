import { NvmeMiError } from '../../shared/errors.js';
import type { ErrorCode } from '../../shared/errors.js';
import { MI_STATUS } from '../../shared/mi/status.js';
import { NVME_STATUS } from '../../shared/nvme/status.js';
import { MiStatusError, NvmeStatusError } from '../requester/errors.js';

// Failures that break no rule, and say nothing of the one being checked.

const BEYOND_THE_LINK: readonly ErrorCode[] = ['not-saved', 'saved-drive', 'unsupported-transfer', 'no-controller'];

const MI_NOT_NOW: readonly number[] = [
  MI_STATUS.accessDenied,
  MI_STATUS.pcieInaccessible,
  MI_STATUS.endpointBufferClearedBySanitize,
  MI_STATUS.sanitizeInProgress,
];
const NVME_NOT_NOW: readonly number[] = [
  NVME_STATUS.mediaNotReady,
  NVME_STATUS.namespaceNotReady,
  NVME_STATUS.formatInProgress,
  NVME_STATUS.sanitizeInProgress,
  NVME_STATUS.sanitizeFailed,
  NVME_STATUS.commandInterrupted,
  NVME_STATUS.prohibitedByLockdown,
];

/** The link cannot put the question, or the drive is in a state in which it need not answer. */
export function isUnasked(error: unknown): error is NvmeMiError {
  if (error instanceof MiStatusError) return MI_NOT_NOW.includes(error.status);
  if (error instanceof NvmeStatusError) return NVME_NOT_NOW.includes(error.status);
  return error instanceof NvmeMiError && BEYOND_THE_LINK.includes(error.code);
}

/** Any command may end so, but a sound drive's do not. */
export function isInternalError(error: unknown): error is NvmeMiError {
  if (error instanceof MiStatusError) return error.status === MI_STATUS.internalError;
  return error instanceof NvmeStatusError && error.status === NVME_STATUS.internalError;
}
