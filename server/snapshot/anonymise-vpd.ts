import type { FieldNode } from '../../shared/layout/index.js';
import { describeVpd } from '../../shared/vpd/index.js';
import type { VpdPart } from '../../shared/vpd/index.js';
import { RECORD_TYPE, recordHeader, zeroChecksum } from '../../shared/vpd/layouts.js';
import { surveyVpd } from '../../shared/vpd/parts.js';
import type { Substitutes } from './substitutes.js';

const IDENTIFYING = /^(serial|asset_tag|custom_\d+)$/;
const KNOWN_RECORDS: readonly (number | null)[] = Object.values(RECORD_TYPE);
/** By the top two bits of a field's first byte. */
const ENCODING = { bcd: 1, text: 3 } as const;

function replaceField(image: Uint8Array, { offset, size }: FieldNode, substitutes: Substitutes): void {
  const encoding = (image[offset] ?? 0) >> 6;
  const body = image.subarray(offset + 1, offset + size);
  const substitute = encoding === ENCODING.text ? substitutes.text(body) : substitutes.bytes(body);
  const digits = (byte: number): number => (((byte >> 4) % 10) << 4) | ((byte & 0xf) % 10);
  body.set(encoding === ENCODING.bcd ? substitute.map(digits) : substitute);
}

/** Replaces serial numbers, tags and custom fields in place, and blanks what has no known layout. */
export function replaceInVpd(image: Uint8Array, substitutes: Substitutes): void {
  const { parts } = surveyVpd(image);
  const fields = describeVpd(image).flatMap(({ children = [] }) => children);
  for (const field of fields.filter(({ key }) => IDENTIFYING.test(key))) replaceField(image, field, substitutes);

  const isKnown = new Uint8Array(image.length);
  for (const { area, record_type, offset, size } of parts) {
    const isOpaque = area === 'multirecord' && !KNOWN_RECORDS.includes(record_type);
    isKnown.fill(1, offset, offset + (isOpaque ? recordHeader.size : size));
  }
  // FFh is what an EEPROM holds where nothing was written.
  const isBlank = image.every((byte, at) => isKnown[at] || byte === 0 || byte === 0xff);
  if (!isBlank) image.forEach((_, at) => isKnown[at] || (image[at] = 0));
}

/** Each run of bytes that a checksum guards, and where that lies. A record's header covers the checksum of its data. */
function guardedRuns({ area, offset, size }: VpdPart): [start: number, end: number, checksumAt: number][] {
  const end = offset + size;
  if (area !== 'multirecord') return [[offset, end - 1, end - 1]];
  const headerEnd = offset + recordHeader.size;
  return [
    [headerEnd, end, offset + recordHeader.fields.data_checksum.offset],
    [offset, headerEnd - 1, headerEnd - 1],
  ];
}

/** Makes each checksum of `image` as right, or as wrong, as it was in `original`. */
export function mendVpdChecksums(image: Uint8Array, original: Uint8Array): void {
  for (const [start, end, at] of surveyVpd(original).parts.flatMap(guardedRuns)) {
    const error = (original[at] ?? 0) - zeroChecksum(original.subarray(start, end));
    if (at < image.length) image[at] = zeroChecksum(image.subarray(start, end)) + error;
  }
}
