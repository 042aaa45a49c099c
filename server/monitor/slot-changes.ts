import { isDeepStrictEqual } from 'node:util';
import type { SlotSettings } from '../config/slots.js';

/** The ids of the slots that a new list touches. */
export interface SlotChanges {
  added: string[];
  changed: string[];
  removed: string[];
}

/** What a running slot can take without reading its drive anew. */
export type Tuning = Pick<SlotSettings, 'label' | 'thresholds' | 'misses'>;

export function differsOnlyInTuning(before: SlotSettings, after: SlotSettings): boolean {
  const { label, thresholds, misses } = after;
  return isDeepStrictEqual({ ...before, label, thresholds, misses }, after);
}

export function changesBetween(before: readonly SlotSettings[], after: readonly SlotSettings[]): SlotChanges {
  const earlier = new Map(before.map((slot) => [slot.id, slot]));
  const changes: SlotChanges = { added: [], changed: [], removed: [] };
  for (const slot of after) {
    const old = earlier.get(slot.id);
    if (!old) changes.added.push(slot.id);
    else if (!isDeepStrictEqual(old, slot)) changes.changed.push(slot.id);
    earlier.delete(slot.id);
  }
  return { ...changes, removed: [...earlier.keys()] };
}
