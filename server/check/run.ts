import { toHex } from '../../shared/bytes.js';
import { NvmeMiError } from '../../shared/errors.js';
import { OACS } from '../../shared/nvme/identify-controller.js';
import type { TraceEvent } from '../../shared/trace.js';
import type { Drive } from '../requester/drive.js';
import { ADMIN_CHECKS } from './admin-checks.js';
import { Skip, skipUnless, Violation } from './check.js';
import type { Check } from './check.js';
import { isInternalError, isUnasked } from './excuses.js';
import { FDP_CHECKS } from './fdp-checks.js';
import { HEALTH_CHECKS } from './health-checks.js';
import { IDENTIFY_CHECKS } from './identify-checks.js';
import { LOG_CHECKS } from './log-checks.js';
import { MCTP_CHECKS } from './mctp-checks.js';
import { MESSAGE_CHECKS } from './message-checks.js';
import { OPTIONAL_CHECKS } from './optional-checks.js';
import { withTimeEnough } from './patience.js';
import { SLOT_CHECKS } from './slot-checks.js';
import { SMBUS_CHECKS } from './smbus-checks.js';
import { STRUCTURE_CHECKS } from './structure-checks.js';

const OF_THE_WIRE: readonly Check[] = [...MCTP_CHECKS, ...MESSAGE_CHECKS, ...SLOT_CHECKS];

export const CHECKS: readonly Check[] = [
  ...OF_THE_WIRE,
  ...STRUCTURE_CHECKS,
  ...HEALTH_CHECKS,
  ...ADMIN_CHECKS,
  ...LOG_CHECKS,
  ...OPTIONAL_CHECKS,
  ...SMBUS_CHECKS,
  ...FDP_CHECKS,
  ...IDENTIFY_CHECKS,
];

export interface CheckResult {
  id: string;
  rule: string;
  /** Where the rule is written. */
  section: string | null;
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

type Verdict = Pick<CheckResult, 'result' | 'reason'>;

const KEPT_TRANSFERS = 12;
/** A check during which the link lost or damaged something may have been misled, and gets this many runs. */
const RUNS_ON_NOISE = 3;

/** A link that carries whole messages has transfers of over 4 KiB. */
const SHOWN_BYTES = 272;

function transferText({ direction, bytes }: TraceEvent): string {
  const rest = bytes.length > SHOWN_BYTES ? ` and ${bytes.length - SHOWN_BYTES} more` : '';
  return `${direction === 'out' ? '>' : '<'} ${toHex(bytes.subarray(0, SHOWN_BYTES), ' ')}${rest}`;
}

const isBroken = ({ result }: Verdict): boolean => result === 'warn' || result === 'fail';

async function skipUnlessReached(drive: Drive, check: Check): Promise<void> {
  const { via = 'mctp' } = check;
  const { admin, mi, saved } = drive.link;
  skipUnless(!saved || !OF_THE_WIRE.includes(check), 'It needs a drive to talk to, and a snapshot holds only answers');
  if (!admin) return skipUnless(via !== 'in-band', 'It applies only in band');
  skipUnless(via !== 'mctp', 'It applies only out of band');
  if (via !== 'mi') return;
  skipUnless(
    mi && (await drive.admin.summary()).oacs & OACS.miSendReceive,
    'The drive has no NVMe-MI Send and Receive',
  );
}

/** Throws when the drive answers in no way at all. */
export async function runChecks(
  given: Drive,
  { allowWrite = false, checks = CHECKS, signal, onResult }: CheckOptions = {},
): Promise<CheckResult[]> {
  const { mctp_problem, mctp_problem_code } = await given.health().catch((error: unknown) => {
    // Damage is for the checks to report.
    if (error instanceof NvmeMiError && error.layer !== 'link' && error.code !== 'nack' && error.code !== 'no-response')
      return { mctp_problem: null, mctp_problem_code: undefined };
    throw error;
  });
  const drive = (mctp_problem === null ? await withTimeEnough(given) : given).withWriteAccess();
  const isEndpointBroken =
    mctp_problem !== null && !(drive.link.mctp instanceof NvmeMiError) && mctp_problem_code !== 'nack';
  let seen: TraceEvent[] = [];
  const stopTrace = drive.link.bus.trace.on((event) => {
    if (event.target === drive.link.target.text && seen.push(event) > KEPT_TRANSFERS) seen.shift();
  });

  async function judge(check: Check): Promise<Verdict> {
    const broken = check.advisory ? 'warn' : 'fail';
    try {
      await skipUnlessReached(drive, check);
      skipUnless(!check.writes || allowWrite, 'It changes the drive, so it needs --allow-write');
      // Waiting for each of them to time out would say no more.
      if (mctp_problem !== null && !check.overSmbus) {
        return { result: isEndpointBroken ? broken : 'skip', reason: `No MCTP: ${mctp_problem}` };
      }
      await check.run(drive);
      return { result: 'pass', reason: null };
    } catch (error) {
      if (error instanceof Skip || isUnasked(error)) return { result: 'skip', reason: error.message };
      if (isInternalError(error)) return { result: 'warn', reason: error.message };
      if (error instanceof Violation || error instanceof NvmeMiError) return { result: broken, reason: error.message };
      throw error;
    }
  }

  async function judgeFairly(check: Check): Promise<Verdict> {
    const { statistics } = drive.link.bus;
    for (let run = 1; ; run++) {
      seen = [];
      const errorsBefore = statistics.errors;
      const inferredBefore = drive.link.saved?.inferred;
      const verdict = await judge(check);
      if (verdict.result !== 'skip' && drive.link.saved?.inferred !== inferredBefore) {
        return { result: 'skip', reason: 'It rests on a question that the saved drive was never asked' };
      }
      if (!isBroken(verdict) || run === RUNS_ON_NOISE) return verdict;
      // One that went by what an earlier check had read reads that again, for the bytes.
      if (run === 1 && seen.length === 0) drive.forget();
      else if (statistics.errors === errorsBefore) return verdict;
    }
  }

  const results: CheckResult[] = [];
  try {
    for (const check of checks) {
      if (signal?.aborted) break;
      const verdict = await judgeFairly(check);
      const transfers = isBroken(verdict) ? seen : [];
      const bytes = transfers.map(transferText);
      const outcome = { id: check.id, rule: check.rule, section: check.section ?? null, ...verdict, bytes };
      results.push(outcome);
      onResult?.(outcome, results.length, checks.length);
    }
  } finally {
    stopTrace();
  }
  return results;
}
