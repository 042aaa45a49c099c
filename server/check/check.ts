import { sleep } from '../../shared/clock.js';
import { NvmeMiError } from '../../shared/errors.js';
import { MI_STATUS, miStatusText } from '../../shared/mi/status.js';
import { nvmeStatusText } from '../../shared/nvme/status.js';
import type { Drive } from '../requester/drive.js';
import { MiStatusError, NvmeStatusError } from '../requester/errors.js';
import { isUnasked } from './excuses.js';

export interface Check {
  id: string;
  rule: string;
  /** Where the rule is written. */
  section?: string;
  /**
   * The links on which it applies. `mctp`, the default, is out of band alone, and `in-band` the opposite. `admin` is any
   * that takes Admin commands, and `mi` any that also takes the mandatory MI commands.
   */
  via?: 'mctp' | 'in-band' | 'admin' | 'mi';
  /** The text says "should", or the rule rests on one source, or sound drives are known to break it. It can only warn. */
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
  if (isUnasked(error)) throw error;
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

/** Invalid Parameter, with this field as the location. */
export async function demandBlame(work: Promise<unknown>, field: { offset: number; bit?: number }): Promise<void> {
  const { location } = await demandMiStatus(work, 'invalidParameter');
  demandEqual(
    'The byte and bit that it blames',
    `${location?.byte}.${location?.bit}`,
    `${field.offset}.${field.bit ?? 0}`,
  );
}

export const isAscending = (ids: readonly number[]): boolean => ids.every((id, index) => id > (ids[index - 1] ?? -1));

/** Holds a rule against each of `ids`. It skips only when every one does, and a violation says of which it is. */
export async function forEachApplying(
  ids: readonly number[],
  kind: string,
  run: (id: number) => Promise<void>,
): Promise<void> {
  const skips: Skip[] = [];
  for (const id of ids) {
    try {
      await run(id);
    } catch (error) {
      if (error instanceof Skip) skips.push(error);
      else if (error instanceof Violation && ids.length > 1) throw new Violation(`${kind} ${id}: ${error.message}`);
      else throw error;
    }
  }
  skipUnless(skips.length < ids.length, skips[0]?.message ?? 'There is none');
}

const LOOK_MS = 50;

/** Whether `holds` comes true within the limit. */
export async function waitFor(
  drive: Drive,
  limitMs: number,
  holds: () => boolean | Promise<boolean>,
): Promise<boolean> {
  const { clock } = drive.link.bus;
  const endMs = clock.nowMs() + limitMs;
  while (!(await holds())) {
    if (clock.nowMs() >= endMs) return false;
    await sleep(clock, LOOK_MS);
  }
  return true;
}
