import { hex } from '../bytes.js';
import { LOG_ID } from '../nvme/admin.js';
import {
  FDP_EVENT_FLAG,
  FDP_EVENT_LOG,
  FDP_EVENT_TYPE,
  FDP_EVENTS_LOG_SIZE,
  fdpEventName,
  fdpEvents,
} from '../nvme/fdp.js';
import { eventTimeText } from '../present/fdp-events.js';
import { orNone } from '../present/structure.js';
import { table } from '../present/text.js';
import { NEEDS_FDP } from './needs.js';
import { logPage } from './page.js';

/** Bytes 16 to 31 of an event depend on its type, and only this one has a count of blocks and an LBA there. */
const isReallocation = ({ type }: { type: number | null }): boolean => type === FDP_EVENT_TYPE.mediaReallocated;
const NO_REALLOCATION = { flags: null, nlbam: null, lba: null };

export const fdpEventsPage = logPage({
  name: 'fdp-events',
  layout: fdpEvents,
  lid: LOG_ID.fdpEvents,
  scope: 'endurance-group',
  needs: NEEDS_FDP,
  lsp: Object.values(FDP_EVENT_LOG),
  whileFdpIsOn: true,
  sizeIn: (bytes) => fdpEvents.sizeIn(bytes),
  wholeBytes: () => FDP_EVENTS_LOG_SIZE,
  mayBeZeros: true,
  show: {
    json: ({ events }) => ({
      events:
        events?.map((event) => (!event || isReallocation(event) ? event : { ...event, ...NO_REALLOCATION })) ?? null,
    }),
    text({ events }) {
      const rows = events.map((event) => {
        const valid = <T>(flag: keyof typeof FDP_EVENT_FLAG, value: T): T | null =>
          event.fdpef & FDP_EVENT_FLAG[flag] ? value : null;
        const place = [
          valid('placementIdentifier', hex(event.pid, 4)),
          valid('location', event.rgid),
          valid('location', event.ruhid),
        ];
        return [
          eventTimeText(event),
          fdpEventName(event.type),
          valid('namespace', event.nsid),
          ...place,
          (isReallocation(event) && event.nlbam) || null,
        ];
      });
      return orNone(
        table(['Time', 'Event', 'Namespace', 'Placement', 'Group', 'Handle', 'Blocks moved'], rows),
        'No events',
      );
    },
  },
});
