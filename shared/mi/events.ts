import { bits, flag, list, namesByValue, nested, struct, u16, u32, u8 } from '../layout/index.js';
import type { Decoded, Field } from '../layout/index.js';
import { MI_TYPE_BYTE, miHeader, NMIMT } from './header.js';
import { withMic } from './mic.js';

export const EVENT_ID = {
  ready: 0x00,
  fatal: 0x01,
  shutdown: 0x02,
  enable: 0x03,
  namespace: 0x04,
  firmware: 0x05,
  temperature: 0x06,
  lifeUsed: 0x07,
  spare: 0x08,
  warnings: 0x09,
  telemetry: 0x0a,
  link: 0x0b,
  sanitizeFailure: 0x0c,
} as const;
export const EVENT_NAMES = namesByValue(EVENT_ID);

export const EVENT_SCOPE = {
  namespace: 0,
  controller: 1,
  subsystem: 2,
  endpoint: 3,
  port: 4,
  enduranceGroup: 5,
} as const;

const REFERENCE = 'NVMe-MI 2.0, asynchronous events';
const count = u8(0, 'Count');
const version = u8(1, 'Version');
const eventId = (offset: number): Field<number> => u8(offset, 'Event', { hex: true, names: EVENT_NAMES });

const eventSetting = struct('Event', REFERENCE, 3, {
  length: u8(0, 'Length'),
  id: eventId(1),
  enabled: flag(2, 7, 'Enabled'),
});
export type EventSetting = Pick<Decoded<typeof eventSetting>, 'id' | 'enabled'>;

/** Both the list that enables events and the list of those that are supported. */
export const eventSettings = struct('Event list', REFERENCE, 5, {
  count,
  version,
  total_length: u16(2, 'Total length', { unit: 'bytes' }),
  header_length: u8(4, 'Header length', { unit: 'bytes' }),
  events: list(5, nested(0, eventSetting), 'Events', count.read),
});

export function encodeEventSettings(settings: readonly EventSetting[]): Uint8Array {
  return eventSettings.encode({
    count: settings.length,
    total_length: eventSettings.size + settings.length * eventSetting.size,
    header_length: eventSettings.size,
    events: settings.map((setting) => ({ ...setting, length: eventSetting.size })),
  });
}

const OCCURRENCE_HEADER = 9;
const infoLength = u8(1, 'Information length', { unit: 'bytes' });
const vendorLength = u8(2, 'Vendor information length', { unit: 'bytes' });

const occurrence = struct('Occurrence', REFERENCE, OCCURRENCE_HEADER, {
  header_length: u8(0, 'Header length', { unit: 'bytes' }),
  info_length: infoLength,
  vendor_length: vendorLength,
  id: eventId(3),
  scope_id: u32(4, 'Scope identifier'),
  scope: bits(8, 0, 4, 'Scope', { names: namesByValue(EVENT_SCOPE) }),
  /** The event's own information, then the vendor's. */
  info: list(
    OCCURRENCE_HEADER,
    u8(0, 'Byte', { hex: true }),
    'Information',
    (bytes, base) => infoLength.read(bytes, base) + vendorLength.read(bytes, base),
  ),
});
export type EventOccurrence = Pick<Decoded<typeof occurrence>, 'id' | 'scope' | 'scope_id' | 'info'>;

const sizedOccurrence: Field<Decoded<typeof occurrence>> = {
  ...nested(0, occurrence),
  sizeIn: (bytes, base) => occurrence.sizeIn(bytes, base),
  sizeOf: (value) => occurrence.sizeOf(value),
};

export const eventOccurrences = struct('Event occurrence list', REFERENCE, 7, {
  count,
  version,
  total_length: bits(2, 0, 23, 'Total length', { unit: 'bytes' }),
  overflow: flag(2, 23, 'Overflow'),
  header_length: u8(5, 'Header length', { unit: 'bytes' }),
  generation: bits(6, 3, 5, 'Generation'),
  retry: bits(6, 0, 3, 'Retry count'),
  occurrences: list(7, sizedOccurrence, 'Occurrences', count.read),
});
export type EventOccurrences = Decoded<typeof eventOccurrences>;

export function encodeEventOccurrences(events: readonly EventOccurrence[], generation = 0, retry = 0): Uint8Array {
  const occurrences = events.map((event) => ({
    ...event,
    header_length: OCCURRENCE_HEADER,
    info_length: event.info.length,
  }));
  return eventOccurrences.encode({
    count: events.length,
    total_length: eventOccurrences.sizeOf({ occurrences }),
    header_length: eventOccurrences.size,
    generation,
    retry,
    occurrences,
  });
}

/** The message that a drive sends unasked: the NVMe-MI header, then an occurrence list. */
export function encodeEventMessage(occurrenceList: Uint8Array): Uint8Array {
  return withMic(miHeader.encode({ message_type: MI_TYPE_BYTE, nmimt: NMIMT.event }), occurrenceList);
}
