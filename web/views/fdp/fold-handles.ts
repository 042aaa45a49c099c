import type { FdpHandle } from '../../../shared/api/drive.js';

export interface HandleFold extends Omit<FdpHandle, 'id'> {
  ids: number[];
}

/** One entry for all the handles that have the same use and isolation. */
export function foldHandles(handles: readonly FdpHandle[]): HandleFold[] {
  const folds = new Map<string, HandleFold>();
  for (const { id, use, isolation } of handles) {
    const key = `${use} ${isolation}`;
    const fold = folds.get(key) ?? { use, isolation, ids: [] };
    fold.ids.push(id);
    folds.set(key, fold);
  }
  return [...folds.values()];
}

/** Ascending numbers as `0, 2–5, 7`. */
export function runsText(ids: readonly number[]): string {
  const starts = ids.filter((id, at) => ids[at - 1] !== id - 1);
  const ends = ids.filter((id, at) => ids[at + 1] !== id + 1);
  return starts.map((start, at) => (start === ends[at] ? String(start) : `${start}–${ends[at]}`)).join(', ');
}
