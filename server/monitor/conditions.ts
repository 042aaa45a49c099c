import type { Alert, Cause } from '../../shared/api/alerts.js';
import type { Finding } from '../../shared/api/drive.js';
import type { HealthFacts } from '../../shared/rules/facts.js';
import { findingsOf, isSameCause } from '../../shared/rules/findings.js';
import type { RuleFinding } from '../../shared/rules/findings.js';
import { limitsOf } from '../../shared/rules/limits.js';
import type { Thresholds } from '../../shared/rules/limits.js';
import { MediaErrors } from '../../shared/rules/media-errors.js';
import { lossOf, stateOfSilence } from '../../shared/rules/silence.js';
import type { Failure } from '../../shared/rules/silence.js';
import { isGone, isStarting, statementsOf, SUBSYSTEM } from '../../shared/rules/statements.js';
import { faultsAmong, NOT_READY_REASON } from '../../shared/rules/verdict.js';

/** A flag has no margin to go back by, so it must stay away for this many polls. */
const CLEAN_POLLS = 3;
/** Stands for the causes of an alert that was stored without them. */
const UNNAMED = 'unnamed';

export interface JudgeOptions {
  thresholds: Thresholds;
  misses: number;
  /** The slot has held a drive that answered, in this run or an earlier one. */
  isKnown: boolean;
  /** This drive's active alerts, from an earlier run. */
  alerts?: readonly Alert[];
  /** The last count of media errors in its history. */
  mediaErrors?: bigint | null;
}

/** One reason for a drive's state. `key` stays the same for as long as it holds, whatever its figures do. */
export interface Ground extends Omit<Finding, 'since'> {
  key: string;
}

function causesOf({ causes, kind, severity, reason }: Alert): Cause[] {
  return causes ?? [{ rule: UNNAMED, kind, ...SUBSYSTEM, severity, reason, sources: [] }];
}

export const isNamed = ({ rule }: Cause): boolean => rule !== UNNAMED;

const keyOf = ({ rule, kind, scope, scope_id }: Cause): string => `${kind} ${rule} ${scope} ${scope_id}`;

/** Keeps what holds for one drive from one reading to the next. The rules themselves are in `shared/rules`. */
export class Judge {
  /** All that holds, for `Alerts.update`. */
  causes: Cause[];
  private readonly mediaErrors: MediaErrors;
  private cleanPolls = new Map<string, number>();
  private failure: Failure | null = null;
  private countAlone = 0;
  private neighbourAnswerMs: number | null = null;
  private hasAnswered = false;
  private starting = false;

  constructor(private options: JudgeOptions) {
    this.causes = (options.alerts ?? []).flatMap(causesOf);
    this.mediaErrors = new MediaErrors(options.mediaErrors ?? null);
  }

  /** They apply from the next reading on. */
  setLimits(limits: Pick<JudgeOptions, 'thresholds' | 'misses'>): void {
    this.options = { ...this.options, ...limits };
  }

  /** The drive has answered a health poll. */
  answered(facts: HealthFacts, nowMs: number): void {
    this.failure = null;
    this.countAlone = 0;
    this.starting = isStarting(facts);
    this.hasAnswered = true;
    this.causes = this.causes.filter(({ kind }) => kind !== 'lost');
    this.weigh(facts, nowMs, 1);
  }

  /** Some other fact has changed between two health polls. */
  learned(facts: HealthFacts, nowMs: number): void {
    if (!this.failure) this.weigh(facts, nowMs, 0);
  }

  /** `neighbourAnswerMs` is the latest answer among the host's other drives that still answer, or null if none does. */
  missed(failure: Failure, neighbourAnswerMs: number | null): void {
    // A neighbour that has not been polled since our last miss may have lost its power too.
    if (failure.kind !== 'unpowered' || neighbourAnswerMs === null) this.countAlone = 0;
    else if (neighbourAnswerMs !== this.neighbourAnswerMs) this.countAlone++;
    this.neighbourAnswerMs = neighbourAnswerMs;
    this.failure = failure;
    if (!this.hasAnswered && !this.options.isKnown && !failure.isThere) return;
    const loss = lossOf({ ...failure, countAlone: this.countAlone }, this.options.misses);
    if (loss) this.causes = [...this.causes.filter(({ kind }) => kind !== 'lost'), loss];
  }

  /** Why the state is not `ok`, the gravest first. */
  grounds(): Ground[] {
    const { failure, hasAnswered } = this;
    if (failure) {
      const isLost = this.causes.some(({ kind }) => kind === 'lost');
      const state = stateOfSilence(failure, { misses: this.options.misses, hasAnswered, isLost });
      return [{ key: 'silence', state, reason: failure.reason }];
    }
    if (this.starting) return [{ key: 'start', state: 'not-ready', reason: NOT_READY_REASON }];
    return faultsAmong(this.causes).map((cause) => ({
      key: keyOf(cause),
      state: cause.severity,
      reason: cause.reason,
    }));
  }

  private weigh(facts: HealthFacts, nowMs: number, polls: number): void {
    const statements = statementsOf(facts).map((said) => this.mediaErrors.withNewErrors(said, nowMs));
    const findings = findingsOf(statements, limitsOf(facts.rating, this.options.thresholds), this.causes);
    const raised = findings.filter((finding) => finding.outcome === 'raise');
    const cleanPolls = new Map<string, number>();
    const kept: Cause[] = [];
    for (const cause of this.causes) {
      const own = findings.filter((finding) => isAbout(finding, cause));
      if (isGone(facts, cause) || own.some(({ outcome }) => outcome === 'raise')) continue;
      const isClear = own.some(({ outcome }) => outcome === 'clear');
      const clean = isClear ? (this.cleanPolls.get(keyOf(cause)) ?? 0) + polls : 0;
      if (isClear && clean >= cleanPollsFor(cause)) continue;
      cleanPolls.set(keyOf(cause), clean);
      kept.push(cause);
    }
    this.cleanPolls = cleanPolls;
    this.causes = [...raised.map(({ outcome: _outcome, ...cause }) => cause), ...kept];
  }
}

const isAbout = (finding: RuleFinding, cause: Cause): boolean =>
  isNamed(cause) ? isSameCause(finding, cause) : finding.kind === cause.kind;

const cleanPollsFor = (cause: Cause): number => (cause.kind === 'warning' || !isNamed(cause) ? CLEAN_POLLS : 0);
