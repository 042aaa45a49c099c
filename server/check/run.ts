import { toHex } from '../../shared/bytes.js';
import { NvmeMiError } from '../../shared/errors.js';
import type { TraceEvent } from '../../shared/trace.js';
import type { Drive } from '../requester/drive.js';
import { ADMIN_CHECKS } from './admin-checks.js';
import { Skip, Violation } from './check.js';
import type { Check } from './check.js';
import { FDP_CHECKS } from './fdp-checks.js';
import { IDENTIFY_CHECKS } from './identify-checks.js';
import { MCTP_CHECKS } from './mctp-checks.js';
import { MESSAGE_CHECKS } from './message-checks.js';
import { SMBUS_CHECKS } from './smbus-checks.js';
import { STRUCTURE_CHECKS } from './structure-checks.js';

export const CHECKS: readonly Check[] = [
  ...MCTP_CHECKS,
  ...MESSAGE_CHECKS,
  ...STRUCTURE_CHECKS,
  ...ADMIN_CHECKS,
  ...SMBUS_CHECKS,
  ...FDP_CHECKS,
  ...IDENTIFY_CHECKS,
];

export interface CheckResult {
  id: string;
  rule: string;
  result: 'pass' | 'warn' | 'fail' | 'skip';
  /** Why it did not pass. */
  reason: string | null;
  /** For a warning or failure, the last of what crossed the link: `>` from the host, `<` from the drive. */
  bytes: string[];
}

export interface CheckOptions {
  /** Also run the checks that change the drive. */
  allowWrite?: boolean;
  checks?: readonly Check[];
  signal?: AbortSignal;
  onResult?(result: CheckResult, done: number, total: number): void;
}

/** The others test the way there, and some send commands that are harmless only because an endpoint must refuse them. */
const WITHOUT_ENDPOINT = new Set<Check>([...FDP_CHECKS, ...IDENTIFY_CHECKS]);

const KEPT_TRANSFERS = 12;

/** Throws when the drive answers in no way at all. */
export async function runChecks(
  given: Drive,
  { allowWrite = false, checks = CHECKS, signal, onResult }: CheckOptions = {},
): Promise<CheckResult[]> {
  const drive = given.withWriteAccess();
  const { mctp_problem, mctp_problem_code } = await drive.health().catch((error: unknown) => {
    // Damage is for the checks to report.
    if (error instanceof NvmeMiError && error.layer !== 'link' && error.code !== 'nack' && error.code !== 'no-response')
      return { mctp_problem: null, mctp_problem_code: undefined };
    throw error;
  });
  const isEndpointBroken =
    mctp_problem !== null && !(drive.link.mctp instanceof NvmeMiError) && mctp_problem_code !== 'nack';
  let seen: TraceEvent[] = [];
  const stopTrace = drive.link.bus.trace.on((event) => {
    if (event.target === drive.link.target.text && seen.push(event) > KEPT_TRANSFERS) seen.shift();
  });

  async function judge(check: Check): Promise<Pick<CheckResult, 'result' | 'reason'>> {
    if (drive.link.admin && !WITHOUT_ENDPOINT.has(check))
      return { result: 'skip', reason: 'It needs the management endpoint, out of band' };
    if (check.writes && !allowWrite)
      return { result: 'skip', reason: 'It changes the drive, so it needs --allow-write' };
    const broken = check.advisory ? 'warn' : 'fail';
    // Waiting for each of them to time out would say no more.
    if (mctp_problem !== null && !check.overSmbus)
      return { result: isEndpointBroken ? broken : 'skip', reason: `No MCTP: ${mctp_problem}` };
    try {
      await check.run(drive);
      return { result: 'pass', reason: null };
    } catch (error) {
      if (error instanceof Skip) return { result: 'skip', reason: error.message };
      if (error instanceof Violation || error instanceof NvmeMiError) return { result: broken, reason: error.message };
      throw error;
    }
  }

  const results: CheckResult[] = [];
  try {
    for (const check of checks) {
      if (signal?.aborted) break;
      seen = [];
      let { result, reason } = await judge(check);
      if ((result === 'warn' || result === 'fail') && seen.length === 0) {
        // It went by what an earlier check had read, so it reads that again for the bytes.
        drive.forget();
        ({ result, reason } = await judge(check));
      }
      const bytes =
        result === 'warn' || result === 'fail'
          ? seen.map((event) => `${event.direction === 'out' ? '>' : '<'} ${toHex(event.bytes, ' ')}`)
          : [];
      const outcome = { id: check.id, rule: check.rule, result, reason, bytes };
      results.push(outcome);
      onResult?.(outcome, results.length, checks.length);
    }
  } finally {
    stopTrace();
  }
  return results;
}
