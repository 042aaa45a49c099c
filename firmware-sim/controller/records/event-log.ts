import { concatBytes, paddedToDwords } from '../../../shared/bytes.js';
import type { Draft } from '../../../shared/layout/index.js';
import {
  EVENT_DATA,
  EVENT_LOG_UNIT_BYTES,
  EVENT_PORT,
  eventHeader,
  eventLogHeader,
  PERSISTENT_EVENT,
  UNCOUNTED_HEADER_BYTES,
  wholeOf,
} from '../../../shared/nvme/persistent-events.js';
import type { EventData, EventKind, EventLogHeader } from '../../../shared/nvme/persistent-events.js';
import type { CommandPath } from '../contract.js';
import type { Controller } from '../controller.js';

/** PELS. */
export const EVENT_LOG_UNITS = 1;

/** The controller that records an event, and the path of the command that caused it, if one did. */
export interface Source {
  controller: Controller;
  path?: CommandPath;
}

export interface ReportingContext {
  /** What the header says of the context itself. */
  header: Draft<EventLogHeader>;
  events: Uint8Array;
  portType: number;
}

function portTypeOf(path: CommandPath | undefined): number {
  if (!path) return EVENT_PORT.none;
  return path === 'in-band' ? EVENT_PORT.host : EVENT_PORT.management;
}

/** The persistent event log of a subsystem. When it is full, the oldest events go. */
export class EventLog {
  context: ReportingContext | null = null;
  /** Newest first. */
  private readonly events: Uint8Array[] = [];
  private bytes = eventLogHeader.size;
  private generation = 0;
  private changed = false;

  record<Kind extends EventKind>(kind: Kind, source: Source, value: Draft<EventData<Kind>>): void {
    const layout: { encode(value: unknown): Uint8Array } = EVENT_DATA[kind];
    this.recordBytes(kind, source, layout.encode(value));
  }

  recordBytes(kind: EventKind, { controller, path }: Source, unpadded: Uint8Array): void {
    // nvme-cli asks for exactly the log's length, and a transfer is whole dwords.
    const data = paddedToDwords(unpadded);
    const header = eventHeader.encode({
      etype: PERSISTENT_EVENT[kind],
      event_type_rev: kind === 'namespaceChange' ? 2 : 1,
      event_header_len: eventHeader.size - UNCOUNTED_HEADER_BYTES,
      event_header_additional_info: portTypeOf(path),
      ctrl_id: controller.id,
      event_time_stamp: wholeOf(controller.timestamp()),
      event_len: data.length,
    });
    this.events.unshift(concatBytes([header, data]));
    this.bytes += header.length + data.length;
    while (this.bytes > EVENT_LOG_UNITS * EVENT_LOG_UNIT_BYTES) this.bytes -= this.events.pop()?.length ?? 0;
    this.changed = true;
  }

  /** Later events are kept, but are not in this context. */
  establish({ controller, path }: Source): ReportingContext {
    if (this.changed) this.generation = (this.generation + 1) & 0xffff;
    this.changed = false;
    const header = {
      total_num_of_events: this.events.length,
      total_log_len: BigInt(this.bytes),
      timestamp: wholeOf(controller.timestamp()),
      gen_number: this.generation,
    };
    return (this.context = { header, events: concatBytes(this.events), portType: portTypeOf(path) });
  }

  release(): void {
    this.context = null;
  }
}
