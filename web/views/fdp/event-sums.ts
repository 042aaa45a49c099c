import type { DriveEvent } from '../../../shared/api/events.js';
import { FDP_EVENT_FLAG, FDP_EVENT_TYPE } from '../../../shared/nvme/fdp.js';

/** The most blocks that one event can count. It stands for that many or more. */
const MOST_BLOCKS = 0xffff;

export interface HandleSum {
  /** Null for events that name no handle. */
  handle: number | null;
  count: number;
  /** Blocks that collection moved; only Media Reallocated counts any. */
  blocks: number;
  hasMoreBlocks: boolean;
  lastAt: string;
}

export interface KindSum {
  title: string;
  advice: string | null;
  count: number;
  /** The busiest first. */
  handles: HandleSum[];
}

const mostFirst = (a: { count: number }, b: { count: number }): number => b.count - a.count;

function groupedBy<Key>(events: readonly DriveEvent[], keyOf: (event: DriveEvent) => Key): Map<Key, DriveEvent[]> {
  const groups = new Map<Key, DriveEvent[]>();
  for (const event of events) {
    const group = groups.get(keyOf(event)) ?? [];
    group.push(event);
    groups.set(keyOf(event), group);
  }
  return groups;
}

const handleOf = ({ fdp }: DriveEvent): number | null =>
  fdp && fdp.fdpef & FDP_EVENT_FLAG.location ? fdp.ruhid : null;
const blocksOf = ({ fdp }: DriveEvent): number => (fdp?.type === FDP_EVENT_TYPE.mediaReallocated ? fdp.nlbam : 0);

function handleSum(handle: number | null, events: readonly DriveEvent[]): HandleSum {
  const blocks = events.map(blocksOf);
  return {
    handle,
    count: events.length,
    blocks: blocks.reduce((sum, each) => sum + each, 0),
    hasMoreBlocks: blocks.includes(MOST_BLOCKS),
    lastAt: events[0]?.at ?? '',
  };
}

/** Sums FDP events, given newest first, by kind and then by handle. The commonest kind comes first. */
export function sumEvents(events: readonly DriveEvent[]): KindSum[] {
  const logged = events.filter(({ kind }) => kind === 'fdp');
  const kinds = Array.from(
    groupedBy(logged, ({ title }) => title),
    ([title, own]) => {
      const handles = Array.from(groupedBy(own, handleOf), ([handle, its]) => handleSum(handle, its));
      return { title, advice: own[0]?.advice ?? null, count: own.length, handles: handles.sort(mostFirst) };
    },
  );
  return kinds.sort(mostFirst);
}
