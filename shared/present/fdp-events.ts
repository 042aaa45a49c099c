import { hex } from '../bytes.js';
import { FDP_EVENT_FLAG, FDP_EVENT_TYPE, fdpEventName } from '../nvme/fdp.js';
import type { FdpEvent } from '../nvme/fdp.js';
import { TIMESTAMP_ORIGIN } from '../nvme/units.js';
import { grouped } from './text.js';

export interface Explanation {
  title: string;
  message: string;
  /** What the host could do about it. */
  advice: string | null;
}

/** An FDP event in words. It uses only the fields that the event marks as valid. */
export function explainFdpEvent(event: FdpEvent): Explanation {
  const handle = event.fdpef & FDP_EVENT_FLAG.location ? `handle ${event.ruhid}` : 'a handle';
  const where = event.fdpef & FDP_EVENT_FLAG.namespace ? ` in namespace ${event.nsid}` : '';
  switch (event.type) {
    case FDP_EVENT_TYPE.reclaimUnitNotFullyWritten:
      return {
        title: 'Reclaim unit not fully written',
        message: `The host moved ${handle}${where} on before its reclaim unit was full.`,
        advice: 'Fill a unit before updating its handle; the handle status says how much room is left.',
      };
    case FDP_EVENT_TYPE.reclaimUnitTimeLimitExceeded:
      return {
        title: 'Reclaim unit time limit exceeded',
        message: `The drive moved ${handle}${where} on because its reclaim unit was not filled in time.`,
        advice: 'Write through fewer handles at once, so that each fills its unit within the limit.',
      };
    case FDP_EVENT_TYPE.resetModifiedHandles:
      return {
        title: 'Reset moved handles',
        message: `A controller reset moved ${handle} to another reclaim unit.`,
        advice: 'Read the handle status again before relying on where a unit ends.',
      };
    case FDP_EVENT_TYPE.invalidPlacementIdentifier: {
      const isNamed = event.fdpef & FDP_EVENT_FLAG.placementIdentifier;
      const identifier = isNamed ? `placement identifier ${hex(event.pid, 4)}, which` : 'a placement identifier that';
      return {
        title: 'Invalid placement identifier',
        message: `A write${where} named ${identifier} does not exist, and went to ${handle}.`,
        advice: 'Use only the identifiers that the handle status lists for the namespace.',
      };
    }
    case FDP_EVENT_TYPE.mediaReallocated: {
      const blocks =
        event.nlbam === 0
          ? 'blocks'
          : `${event.nlbam === 0xffff ? 'at least ' : ''}${grouped(event.nlbam)} ${event.nlbam === 1 ? 'block' : 'blocks'}`;
      return {
        title: 'Media reallocated',
        message: `Garbage collection moved ${blocks} that the host wrote through ${handle}${where}.`,
        advice: 'Give data that lives longer a handle of its own, or deallocate it sooner.',
      };
    }
    case FDP_EVENT_TYPE.implicitlyModifiedHandle:
      return {
        title: 'Handle moved implicitly',
        message: `The drive moved ${handle}${where} on by itself, as when a write runs over the end of a reclaim unit.`,
        advice: 'End writes at the boundary of a unit if its contents are to be deallocated together.',
      };
    default:
      return {
        title: fdpEventName(event.type),
        message: `The drive reported a ${fdpEventName(event.type)}${where}.`,
        advice: null,
      };
  }
}

/** The drive's own time of an event: a date once the host has set its clock, and otherwise time since reset. */
export function eventTimeText({
  timestamp,
  timestamp_origin,
}: Pick<FdpEvent, 'timestamp' | 'timestamp_origin'>): string {
  return timestamp_origin === TIMESTAMP_ORIGIN.host
    ? new Date(timestamp).toISOString()
    : `reset + ${(timestamp / 1000).toFixed(3)} s`;
}
