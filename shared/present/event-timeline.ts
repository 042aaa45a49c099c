import type { FieldNode } from '../layout/index.js';
import {
  EVENT_DATA,
  eventHeader,
  eventLogHeader,
  PERSISTENT_EVENT,
  persistentEvents,
  timestampOf,
} from '../nvme/persistent-events.js';
import type { PersistentEvent } from '../nvme/persistent-events.js';
import { summaryOf, timeText } from './event-summaries.js';
import { revisionText } from './nvme-cli.js';
import type { Report } from './report.js';
import type { Structure } from './structure.js';
import { fieldTree, grouped, pairs, paragraphs, table } from './text.js';

/** By event type, as nvme-cli spells them in its JSON. */
const TITLES: Readonly<Record<number, string>> = {
  [PERSISTENT_EVENT.smartSnapshot]: 'SMART/Health Log Snapshot',
  [PERSISTENT_EVENT.firmwareCommit]: 'Firmware Commit',
  [PERSISTENT_EVENT.timestampChange]: 'Timestamp Change',
  [PERSISTENT_EVENT.powerOnOrReset]: 'Power-on or Reset',
  [PERSISTENT_EVENT.hardwareError]: 'NVM Subsystem Hardware Error',
  [PERSISTENT_EVENT.namespaceChange]: 'Change Namespace',
  [PERSISTENT_EVENT.formatStart]: 'Format NVM Start',
  [PERSISTENT_EVENT.formatCompletion]: 'Format NVM Completion',
  [PERSISTENT_EVENT.sanitizeStart]: 'Sanitize Start',
  [PERSISTENT_EVENT.sanitizeCompletion]: 'Sanitize Completion',
  [PERSISTENT_EVENT.setFeature]: 'Set Feature',
  [PERSISTENT_EVENT.telemetryCreated]: 'Set Telemetry CRT ',
  [PERSISTENT_EVENT.thermalExcursion]: 'Thermal Excursion',
  [PERSISTENT_EVENT.vendorSpecific]: 'Vendor Specific',
  [PERSISTENT_EVENT.tcgDefined]: 'TCG Defined',
};

const typeText = (type: number): string => `${TITLES[type] ?? 'Reserved'} Event(0x${type.toString(16)})`;

const CLOCK_CHANGES: readonly number[] = [PERSISTENT_EVENT.powerOnOrReset, PERSISTENT_EVENT.timestampChange];

/**
 * Times cannot order events, since the clock starts again at each reset. The specification only recommends the newest
 * first, so the times between resets say which way this drive's log runs.
 */
function oldestFirst(events: readonly PersistentEvent[]): PersistentEvent[] {
  let rises = 0;
  events.forEach(({ header }, index) => {
    const before = events[index - 1]?.header;
    if (!before || CLOCK_CHANGES.includes(before.etype) || CLOCK_CHANGES.includes(header.etype)) return;
    rises += Math.sign(timestampOf(header.event_time_stamp).timestamp - timestampOf(before.event_time_stamp).timestamp);
  });
  return rises > 0 ? [...events] : events.toReversed();
}

function dataJson({ kind, data }: PersistentEvent): object {
  switch (kind) {
    case null:
      return { data };
    case 'firmwareCommit': {
      const { old_fw_rev: old_revision, new_fw_rev: new_revision, ...rest } = EVENT_DATA[kind].read(data);
      const [old_fw_rev, new_fw_rev] = [0, 8].map((at) => revisionText(data.subarray(at, at + 8)));
      return { old_fw_rev, new_fw_rev, old_revision, new_revision, ...rest };
    }
    case 'powerOnOrReset': {
      const { fw_rev: revision, controllers } = EVENT_DATA[kind].read(data);
      // nvme-cli has room for only one controller.
      return { fw_rev: revisionText(data.subarray(0, 8)), revision, ...controllers.at(-1), controllers };
    }
    case 'hardwareError': {
      const { nss_hw_err_code, information } = EVENT_DATA[kind].read(data);
      return { nss_hw_err_code, information: Uint8Array.from(information) };
    }
    default:
      return EVENT_DATA[kind].read(data);
  }
}

function eventJson(event: PersistentEvent, event_number: number): object {
  const { header, vendorBytes } = event;
  return {
    event_number,
    event_type: typeText(header.etype),
    time: timeText(header.event_time_stamp),
    summary: summaryOf(event),
    ...header,
    ...(vendorBytes.length > 0 && { vu_info: vendorBytes }),
    ...dataJson(event),
  };
}

function supportJson(bitmap: Uint8Array | null): object {
  const supports = (type: number): boolean => (((bitmap?.[type >> 3] ?? 0) >> (type & 7)) & 1) === 1;
  const entryOf = (type: number): [string, string | null] => [
    `bitmap_${type.toString(16)}`,
    supports(type) ? `Support ${typeText(type)}` : null,
  ];
  return Object.fromEntries(Object.values(PERSISTENT_EVENT).map(entryOf));
}

function timeline(log: Uint8Array, events: readonly PersistentEvent[]): string[] {
  const header = eventLogHeader.read(log);
  const missing = header.total_num_of_events - events.length;
  const isCut = log.length < header.total_log_len;
  const rows = oldestFirst(events).map((event) => [
    timeText(event.header.event_time_stamp),
    event.header.ctrl_id,
    summaryOf(event),
  ]);
  return paragraphs(
    pairs([
      ['Drive', `${header.mn}, ${header.sn}`],
      ['As of', timeText(header.timestamp)],
      ['Power-on hours', grouped(header.power_on_hours)],
      ['Power cycles', grouped(header.power_cycle_count)],
      ['Events', grouped(header.total_num_of_events)],
    ]),
    rows.length > 0 ? table(['Time', 'Controller', 'Event'], rows) : [],
    missing > 0
      ? [`Not shown: ${grouped(missing)}, ${isCut ? 'past the bytes that were read' : 'from a damaged event on'}`]
      : [],
  );
}

function describeEvent(log: Uint8Array, event: PersistentEvent, index: number, origin: number): FieldNode {
  const { offset, dataOffset, kind, data } = event;
  const children = eventHeader.describe(log, offset, origin);
  if (kind) children.push(...EVENT_DATA[kind].describe(data, 0, origin + dataOffset));
  const size = dataOffset + data.length - offset;
  return {
    key: String(index),
    label: `Event [${index}]`,
    offset: origin + offset,
    size,
    text: summaryOf(event),
    children,
  };
}

function report(bytes: Uint8Array, from = 0): Report {
  // Without the header there is no telling where an event starts.
  const known = from === 0 ? bytes : new Uint8Array();
  const header = eventLogHeader.decodePartial(known);
  const events = persistentEvents(known);
  return {
    json: { ...header, ...supportJson(header.seb), list_of_event_entries: events.map(eventJson) },
    bytes,
    text: () =>
      known.length < eventLogHeader.size ? fieldTree(eventLogHeader.describe(known)) : timeline(known, events),
  };
}

/** The persistent event log: a timeline for people, and in JSON the log's own order with nvme-cli's keys. */
export const eventLogStructure: Structure = {
  title: eventLogHeader.name,
  sizeIn: (bytes) => Math.max(eventLogHeader.size, Number(eventLogHeader.read(bytes).total_log_len)),
  describe: (bytes, origin = 0) => [
    ...eventLogHeader.describe(bytes, 0, origin),
    ...persistentEvents(bytes).map((event, index) => describeEvent(bytes, event, index, origin)),
  ],
  report,
};
