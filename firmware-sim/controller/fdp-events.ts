import type { Draft } from '../../shared/layout/index.js';
import {
  FDP_EVENT_FLAG,
  FDP_EVENT_TYPE,
  FDP_EVENTS_LOG_SIZE,
  fdpEvent,
  fdpEvents,
  isHostEvent,
  MAX_FDP_EVENTS,
} from '../../shared/nvme/fdp.js';
import type { FdpEvent } from '../../shared/nvme/fdp.js';
import type { Timestamp } from '../../shared/nvme/units.js';

/** In ascending order, as feature 1Eh lists them. */
export const EVENT_TYPES: readonly number[] = Object.values(FDP_EVENT_TYPE);

/** Bit N stands for `EVENT_TYPES[N]`. */
export const ALL_EVENTS = 2 ** EVENT_TYPES.length - 1;

export const eventBit = (type: number): number => 1 << EVENT_TYPES.indexOf(type);

export type EventFields = Draft<FdpEvent> & { type: number; ruhid: number };

/** The two FDP Events logs of an endurance group, and which events each handle reports (TP4146a, 5.16.1.TBDLog3). */
export class FdpEventLogs {
  /** Event bits by reclaim unit handle. */
  enabled = new Map<number, number>();
  saved = new Map<number, number>();
  private readonly logs = { host: [] as Uint8Array[], controller: [] as Uint8Array[] };

  constructor(private readonly now: () => Timestamp) {}

  isEnabled(type: number, handle: number): boolean {
    return ((this.enabled.get(handle) ?? 0) & eventBit(type)) !== 0;
  }

  raise(event: EventFields): void {
    if (!this.isEnabled(event.type, event.ruhid)) return;
    const valid = (value: unknown, flag: number): number => (value === undefined ? 0 : flag);
    const fdpef =
      valid(event.pid, FDP_EVENT_FLAG.placementIdentifier) |
      valid(event.nsid, FDP_EVENT_FLAG.namespace) |
      valid(event.rgid, FDP_EVENT_FLAG.location);
    const ruhid = event.rgid === undefined ? 0 : event.ruhid;
    const log = this.logs[isHostEvent(event.type) ? 'host' : 'controller'];
    if (log.push(fdpEvent.encode({ ...event, ...this.now(), fdpef, ruhid })) > MAX_FDP_EVENTS) log.shift();
  }

  page(log: 'host' | 'controller'): Uint8Array {
    const page = new Uint8Array(FDP_EVENTS_LOG_SIZE);
    fdpEvents.write(page, 0, { n: this.logs[log].length });
    this.logs[log].forEach((event, index) => page.set(event, fdpEvents.size + index * fdpEvent.size));
    return page;
  }

  reset(): void {
    this.enabled = new Map(this.saved);
  }
}
