import { NvmeMiError } from '../../shared/errors.js';
import { MI_STATUS, miStatusText } from '../../shared/mi/status.js';
import { nvmeStatusText } from '../../shared/nvme/status.js';
import type { Drive } from '../requester/drive.js';
import { MiStatusError, NvmeStatusError } from '../requester/errors.js';
import type { ExchangeOptions } from '../requester/requester.js';

export interface Check {
  id: string;
  rule: string;
  /** The rule rests on one source, or sources differ, or sound drives are known to break it. It can only warn. */
  advisory?: boolean;
  /** It changes the drive, and puts back what it can. */
  writes?: boolean;
  /** It needs no MCTP. */
  overSmbus?: boolean;
  /** `drive` lets any request through, since malformed ones are the point. A check that is not `writes` sends only harmless ones. */
  run(drive: Drive): Promise<unknown>;
}

export class Violation extends Error {}
export class Skip extends Error {}

export function demand(holds: unknown, otherwise: string): asserts holds {
  if (!holds) throw new Violation(otherwise);
}

export function skipUnless(applies: unknown, reason: string): asserts applies {
  if (!applies) throw new Skip(reason);
}

export function demandEqual<T>(what: string, found: T, expected: T): void {
  demand(found === expected, `${what} is ${String(found)}, not ${String(expected)}`);
}

/** The error with which the drive refuses `work`. */
export async function refusalOf(work: Promise<unknown>): Promise<NvmeMiError> {
  const error = await work.then(
    () => null,
    (thrown: unknown) => thrown,
  );
  demand(error !== null, 'The drive accepted it');
  if (error instanceof NvmeMiError && error.code.endsWith('-status')) return error;
  throw error;
}

export async function demandMiStatus(
  work: Promise<unknown>,
  ...accepted: (keyof typeof MI_STATUS)[]
): Promise<MiStatusError> {
  const error = await refusalOf(work);
  const statuses: number[] = accepted.map((name) => MI_STATUS[name]);
  demand(
    error instanceof MiStatusError && statuses.includes(error.status),
    `${error.message}; expected ${statuses.map(miStatusText).join(' or ')}`,
  );
  return error;
}

export async function demandNvmeStatus(work: Promise<unknown>, status: number): Promise<void> {
  const error = await refusalOf(work);
  demand(
    error instanceof NvmeStatusError && error.status === status,
    `${error.message}; expected ${nvmeStatusText(status)}`,
  );
}

/** Three times what a drive may take to begin an answer. */
const SILENCE_MS = 300;

/** A drive that has died is silent too, so it must answer afterwards. */
export async function demandSilence(
  drive: Drive,
  request: Uint8Array,
  alter?: ExchangeOptions['alter'],
): Promise<void> {
  const response = await drive.exchange(request, { alter, silenceIsSuccess: true, timeoutMs: SILENCE_MS, retries: 0 });
  demand(response.length === 0, 'The drive answered it');
  await drive.mi.subsystemHealth();
}
