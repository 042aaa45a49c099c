import { setImmediate } from 'node:timers/promises';
import type { HistoryQuery } from '../../shared/api/history.js';
import { mergeInSteps } from './sample.js';
import type { Sample } from './sample.js';
import { STEPS } from './sample-table.js';
import type { Range, Step } from './sample-table.js';

export interface Chart {
  stepSeconds: number;
  samples: Sample[];
}

/** One drive's samples. A page is the first of those in its range, and is empty at the end. */
export interface SampleReader {
  extent(range: Range): Range | null;
  page(range: Range, finest: Step): Sample[];
}

/** At most `maxSamples` over a range. It pauses after each page, so that writes do not wait for a long one. */
export async function chartOf(reader: SampleReader, { fromMs, toMs, maxSamples }: HistoryQuery): Promise<Chart> {
  // A young history fills only the end of a long range, and deserves the detail of its own length.
  const extent = reader.extent({ fromMs, toMs });
  if (!extent) return { stepSeconds: 0, samples: [] };
  const wantedSeconds = (extent.toMs - extent.fromMs) / 1000 / Math.max(1, maxSamples - 1);
  const finest = STEPS.findLast((step) => step <= wantedSeconds) ?? 0;
  const unit = Math.max(1, finest);
  const mergedSeconds = Math.max(1, Math.ceil(wantedSeconds / unit)) * unit;
  const stepOf = ({ at_ms }: Sample): number => Math.floor(at_ms / (1000 * mergedSeconds));

  const merged: Sample[] = [];
  let unmerged: Sample[] = [];
  let count = 0;
  for (let nextMs = fromMs; ; await setImmediate()) {
    const page = reader.page({ fromMs: nextMs, toMs }, finest);
    const last = page.at(-1);
    if (!last) break;
    nextMs = last.at_ms + 1;
    count += page.length;
    unmerged = unmerged.concat(page);
    if (count <= maxSamples) continue;
    const ended = unmerged.findIndex((sample) => stepOf(sample) === stepOf(last));
    merged.push(...mergeInSteps(unmerged.splice(0, ended), 1000 * mergedSeconds));
  }
  // The ends of the range come in finer parts.
  if (count <= maxSamples) {
    return { stepSeconds: finest, samples: finest === 0 ? unmerged : mergeInSteps(unmerged, 1000 * finest) };
  }
  merged.push(...mergeInSteps(unmerged, 1000 * mergedSeconds));
  return { stepSeconds: mergedSeconds, samples: merged.slice(-maxSamples) };
}
