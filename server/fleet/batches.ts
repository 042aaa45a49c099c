import { equalTo, oneOf } from './prometheus.js';
import type { Labels } from './prometheus.js';

/** The store works on one answer while we parse another. */
const QUERIES_AT_ONCE = 2;

export function inBatches<Item>(items: Item[], sizeOf: (item: Item) => number, most: number): Item[][] {
  const batches: Item[][] = [];
  let size = Infinity;
  for (const item of items) {
    if (size + sizeOf(item) > most) {
      batches.push([]);
      size = 0;
    }
    batches.at(-1)?.push(item);
    size += sizeOf(item);
  }
  return batches;
}

/** Fails with the first failure, once no work is under way. */
export async function inTurns<Item>(items: readonly Item[], work: (item: Item) => Promise<void>): Promise<void> {
  const waiting = items.values();
  const takeTurns = async (): Promise<void> => {
    for (const item of waiting) await work(item);
  };
  const outcomes = await Promise.allSettled(Array.from({ length: QUERIES_AT_ONCE }, takeTurns));
  for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
}

/** Label matchers that together select just these drives: one for each server or for each slot name, whichever is fewer. */
export function matchersOf(drives: readonly Labels[]): string[] {
  function groupedBy(shared: string, other: string): string[] {
    const groups = new Map<string, string[]>();
    for (const { [shared]: key = '', [other]: value = '' } of drives)
      groups.set(key, [...(groups.get(key) ?? []), value]);
    return Array.from(groups, ([key, values]) => `${equalTo({ [shared]: key })},${oneOf(other, values)}`);
  }
  const byServer = groupedBy('instance', 'slot');
  const bySlot = groupedBy('slot', 'instance');
  return byServer.length <= bySlot.length ? byServer : bySlot;
}
