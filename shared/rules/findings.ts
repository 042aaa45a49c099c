import type { Cause, Scope } from '../api/alerts.js';
import type { Limits } from './limits.js';
import type { Statement } from './statements.js';
import { RULES } from './table.js';
import type { Rule } from './table.js';

/** What all the answers together say of one rule in one scope. */
export type RuleFinding =
  | (Cause & { outcome: 'raise' })
  | (Pick<Cause, 'rule' | 'kind' | 'scope' | 'scope_id'> & { outcome: 'clear' | 'unknown' });

const inScope = (a: Scope, b: Scope): boolean => a.scope === b.scope && a.scope_id === b.scope_id;

export const isSameCause = (a: Scope & { rule: string }, b: Scope & { rule: string }): boolean =>
  a.rule === b.rule && inScope(a, b);

function withScope({ scope, scope_id }: Scope, reason: string): string {
  if (scope === 'subsystem') return reason;
  const name = scope.replace('-', ' ');
  return `${reason} (${scope_id === null ? `some ${name}` : `${name} ${scope_id}`})`;
}

/** Any answer can raise. Once a rule holds, only an answer that raised it can clear it: another may just not know. */
function findingOf(
  rule: Rule,
  scope: Scope,
  statements: readonly Statement[],
  limits: Limits,
  allHeld: readonly Cause[],
): RuleFinding {
  const subject = { rule: rule.id, kind: rule.kind, ...scope };
  const held = allHeld.find((cause) => isSameCause(cause, subject));
  const judged = statements.map((said) => ({
    source: said.source,
    ...rule.judge(said, limits, held?.severity ?? null),
  }));
  const raised = judged.filter((each) => each.outcome === 'raise');
  const gravest = raised.find(({ severity }) => severity === 'critical') ?? raised[0];
  if (gravest) {
    const sources = raised.map(({ source }) => source);
    return {
      ...subject,
      outcome: 'raise',
      severity: gravest.severity,
      reason: withScope(scope, gravest.reason),
      sources,
    };
  }
  const cleared = judged.filter(({ outcome }) => outcome === 'clear');
  const isClear = cleared.some(({ source }) => !held || held.sources.includes(source));
  return { ...subject, outcome: isClear ? 'clear' : 'unknown' };
}

/** Every rule, in each scope that something is said of. `held` are the causes that hold so far. */
export function findingsOf(
  statements: readonly Statement[],
  limits: Limits,
  held: readonly Cause[] = [],
): RuleFinding[] {
  const byScope = new Map<string, { scope: Scope; said: Statement[] }>();
  for (const statement of statements) {
    const { scope, scope_id } = statement;
    const key = `${scope} ${scope_id}`;
    const group = byScope.get(key) ?? { scope: { scope, scope_id }, said: [] };
    group.said.push(statement);
    byScope.set(key, group);
  }
  const groups = [...byScope.values()];
  return RULES.flatMap((rule) => groups.map(({ scope, said }) => findingOf(rule, scope, said, limits, held)));
}

/** Whether `other` says all that `cause` does: the whole drive has the fault, or the part that has it is named. */
function covers(other: Cause, cause: Cause): boolean {
  if (other.rule !== cause.rule || cause.scope === 'subsystem') return false;
  return other.scope === 'subsystem' || (cause.scope_id === null && other.scope_id !== null);
}

/** The causes that are worth telling, each fault once and the gravest first. */
export function worthTelling(causes: readonly Cause[]): Cause[] {
  const distinct = causes.filter((cause) => !causes.some((other) => covers(other, cause)));
  const critical = distinct.filter(({ severity }) => severity === 'critical');
  return [...critical, ...distinct.filter((cause) => !critical.includes(cause))];
}

/** Whether a fault is another than those already told, and not one of them in another answer's words. */
export function isNews(cause: Cause, told: readonly Cause[]): boolean {
  const same = told.filter(({ rule }) => rule === cause.rule);
  const isAnotherPart = (other: Cause): boolean =>
    other.scope_id !== null && cause.scope_id !== null && other.scope_id !== cause.scope_id;
  return same.every(isAnotherPart);
}
