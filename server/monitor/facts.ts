import type { Clock } from '../../shared/clock.js';
import type { PageScope } from '../../shared/pages/page.js';
import { Fact } from './fact.js';
import type { Nameplate } from './nameplate.js';

/** Names something that is read from a drive, and the type of its value. */
export interface Topic<T = unknown> {
  name: string;
  scope: PageScope;
  /** Never set: it carries the type. */
  valueType?: T;
}

/** The number of a controller, endurance group or namespace. Null for the subsystem. */
export type ScopeId = number | null;

/** All that is known of one drive, by topic and scope. */
export class Facts {
  /** When the drive's namespaces were last seen to change, or the drive to restart. */
  reshapedMs = -Infinity;
  private readonly byName = new Map<string, { topic: Topic; byId: Map<ScopeId, Fact> }>();

  constructor(
    readonly nameplate: Nameplate,
    readonly clock: Clock,
    private readonly intervalMs: number,
  ) {}

  /** By scope, in the order of `keep`. */
  each<T>({ name }: Topic<T>): ReadonlyMap<ScopeId, Fact<T>> {
    return (this.byName.get(name)?.byId ?? new Map()) as ReadonlyMap<ScopeId, Fact<T>>;
  }

  /** Without an id, that of the first scope: the subsystem, or the target's controller. */
  get<T>(topic: Topic<T>, id?: ScopeId): Fact<T> | undefined {
    const byId = this.each(topic);
    return id === undefined ? byId.values().next().value : byId.get(id);
  }

  /** The last good value, however old. */
  value<T>(topic: Topic<T>, id?: ScopeId): T | null {
    return this.get(topic, id)?.value ?? null;
  }

  /** Keeps a fact for each of these scopes, and drops any other. */
  keep<T>(topic: Topic<T>, ids: readonly ScopeId[]): ReadonlyMap<ScopeId, Fact<T>> {
    const before = this.each(topic);
    if (before.size === ids.length && ids.every((id) => before.has(id))) return before;
    const byId = new Map(ids.map((id) => [id, before.get(id) ?? new Fact<T>(this.clock, this.intervalMs)]));
    this.byName.set(topic.name, { topic, byId });
    return byId;
  }

  *all(): Iterable<{ topic: Topic; id: ScopeId; fact: Fact }> {
    for (const { topic, byId } of this.byName.values()) for (const [id, fact] of byId) yield { topic, id, fact };
  }
}
