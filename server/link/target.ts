import { UsageError } from '../../shared/errors.js';
import { printable } from '../../shared/text.js';
import type { LinkKind } from './kind.js';
import { LINK_KINDS } from './kinds/index.js';
import type { Target } from './target-type.js';

// Whoever sees `Target` has to see the kinds, which declare its members.
export type { LINK_KINDS } from './kinds/index.js';
export type { Target } from './target-type.js';

const MAX_TARGET_LENGTH = 1024;

export const KINDS: readonly LinkKind[] = LINK_KINDS;

/** Reads a target and the `,key=value` settings that may follow it. Throws a `UsageError` that names what is wrong. */
export function parseTarget(typed: string): Target {
  if (typed.length > MAX_TARGET_LENGTH) {
    throw new UsageError('bad-target', `A target is at most ${MAX_TARGET_LENGTH} characters long`);
  }
  const text = typed.trim();
  const [, prefix = '', rest = ''] = /^([^:]*):(.*)$/s.exec(text) ?? [];
  const kind = KINDS.find((each) => each.claims?.(text) ?? each.name === prefix.toLowerCase());
  if (!kind) throw new UsageError('bad-target', `"${printable(text)}" is not a target`, hintFor(text));

  try {
    return { kind: kind.name, text, ...kind.parse(kind.claims ? text : rest, parseTarget) } as Target;
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    const hint = error.hint ?? `The form is ${kind.form}`;
    throw new UsageError('bad-target', `Target "${printable(text)}": ${error.message}`, hint);
  }
}

function hintFor(text: string): string {
  const meant = KINDS.map((kind) => kind.suggest?.(text)).find(Boolean);
  return meant ? `Write ${meant}` : `A target is one of ${KINDS.map(({ form }) => form).join(', ')}`;
}

export function kindOf(target: Target): LinkKind {
  const kind = KINDS.find(({ name }) => name === target.kind);
  if (!kind) throw new UsageError('bad-target', `There is no kind of link named ${printable(String(target.kind))}`);
  return kind;
}

/** What the target shares with others: its bus, port or network. */
export function mediumName(target: Target): string {
  return kindOf(target).mediumName(target);
}

/** Targets with the same name take turns. */
export function busNameOf(target: Target): string {
  return target.settings.busName ?? kindOf(target).busName?.(target) ?? mediumName(target);
}

/** Drives with the same name lose their main power together. Null is this machine. */
export function hostNameOf(target: Target): string | null {
  return kindOf(target).hostName?.(target) ?? null;
}

export function isSmbus(target: Target): boolean {
  return kindOf(target).isSmbus?.(target) ?? false;
}
