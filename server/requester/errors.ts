import { NvmeMiError } from '../../shared/errors.js';
import { invalidParameterResponse, MI_STATUS, miStatusText } from '../../shared/mi/status.js';
import type { ParameterLocation } from '../../shared/mi/status.js';
import { NVME_STATUS, nvmeStatusText, statusCode } from '../../shared/nvme/status.js';
import { fillerIn } from '../../shared/pages/page.js';

const MI_HINTS: Readonly<Record<number, string>> = {
  [MI_STATUS.invalidOpcode]: 'The drive does not offer this command out of band; `nvme-mi info` lists what it has',
  [MI_STATUS.invalidParameter]: '`--trace` shows which field of the request lies at that byte',
};

const NVME_HINTS: Readonly<Record<number, string>> = {
  [NVME_STATUS.fdpDisabled]: 'Only the host can switch FDP on: feature 1Dh is prohibited out of band',
  [NVME_STATUS.invalidNamespaceOrFormat]: '`nvme-mi list-ns` lists the namespaces',
  [NVME_STATUS.invalidCommandSet]: '`nvme-mi ns-descs` gives the command set of a namespace, and --csi selects one',
  [NVME_STATUS.mediaNotReady]: 'The drive is still starting; try again shortly',
};

/** The management endpoint refused the message. */
export class MiStatusError extends NvmeMiError {
  readonly status: number;
  /** The bad field of the request, for Invalid Parameter. */
  readonly location: ParameterLocation | null;

  constructor(command: string, response: Uint8Array) {
    const { status, byte, bit } = invalidParameterResponse.read(response);
    const location = status === MI_STATUS.invalidParameter ? { byte, bit } : null;
    const where = location ? ` at byte ${byte}, bit ${bit}` : '';
    super('mi', 'mi-status', `The drive refused ${command}: ${miStatusText(status)}${where}`, MI_HINTS[status]);
    this.status = status;
    this.location = location;
  }
}

/** The message was sound, and the controller failed the command. */
export class NvmeStatusError extends NvmeMiError {
  /** The code and its type, to compare with `NVME_STATUS`. */
  readonly status: number;
  /** With the More and Do Not Retry bits. */
  readonly statusField: number;

  constructor(command: string, status: number) {
    super('nvme', 'nvme-status', `${command} failed: ${nvmeStatusText(status)}`, NVME_HINTS[statusCode(status)]);
    this.status = statusCode(status);
    this.statusField = status;
  }
}

/** The endpoint refused an MCTP control message. */
export class ControlStatusError extends NvmeMiError {
  constructor(
    message: string,
    readonly status: number,
  ) {
    super('mctp', 'control-status', message);
  }
}

/** The drive answered, and said no. */
export function isRefusal(error: unknown): error is MiStatusError | NvmeStatusError | ControlStatusError {
  return error instanceof MiStatusError || error instanceof NvmeStatusError || error instanceof ControlStatusError;
}

/** The result of `work`, or null when the drive refuses it. Any other failure is thrown. */
export async function unlessRefused<T>(work: Promise<T>): Promise<T | null> {
  try {
    return await work;
  } catch (error) {
    if (isRefusal(error)) return null;
    throw error;
  }
}

const UNSUPPORTED: Readonly<Record<'mi' | 'nvme', readonly number[]>> = {
  mi: [MI_STATUS.invalidOpcode, MI_STATUS.invalidParameter],
  nvme: [
    NVME_STATUS.invalidOpcode,
    NVME_STATUS.invalidField,
    NVME_STATUS.invalidLogPage,
    NVME_STATUS.invalidCommandSet,
    NVME_STATUS.commandSetNotSupported,
  ],
};

/** The drive said "I do not have that". Any other refusal, such as Internal Error, may pass. */
export function isUnsupported(error: unknown): boolean {
  if (error instanceof MiStatusError) return UNSUPPORTED.mi.includes(error.status);
  return error instanceof NvmeStatusError && UNSUPPORTED.nvme.includes(error.status);
}

export function isFdpDisabled(error: unknown): boolean {
  return error instanceof NvmeStatusError && error.status === NVME_STATUS.fdpDisabled;
}

/** For an answer that cannot be true. */
export function fillerError(title: string, filler: 'zeros' | 'ones'): NvmeMiError {
  return new NvmeMiError('nvme', 'blank-page', `The drive sent only ${filler} for its ${title}`);
}

export function checkFiller(title: string, bytes: Uint8Array, options?: { mayBeZeros?: boolean }): void {
  const filler = fillerIn(bytes, options);
  if (filler) throw fillerError(title, filler);
}
