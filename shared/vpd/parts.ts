import { hex } from '../bytes.js';
import { AREA_UNIT, commonHeader, FORMAT_VERSION, recordHeader, zeroChecksum } from './layouts.js';

/** VPD Read takes a 16-bit offset. */
const MAX_VPD_SIZE = 0x10000;
const INFO_AREAS = ['chassis', 'board', 'product'] as const;

export interface VpdProblem {
  code: 'truncated' | 'bad-checksum' | 'bad-version' | 'bad-length';
  /** The first byte that is wrong or missing. */
  offset: number;
  message: string;
}

/** The header, an info area or one multirecord. */
export interface VpdPart {
  area: 'header' | (typeof INFO_AREAS)[number] | 'multirecord';
  record_type: number | null;
  offset: number;
  size: number;
  /** Null when the bytes end before the part does. */
  checksum_ok: boolean | null;
}

interface Survey {
  parts: VpdPart[];
  problems: VpdProblem[];
}

/** Finds the parts of an image and checks their sums. It follows no offset or length from a header that is damaged. */
export function surveyVpd(bytes: Uint8Array): Survey {
  const survey: Survey = { parts: [], problems: [] };

  function checkSum(name: string, start: number, end: number, checksumAt: number): boolean {
    const expected = zeroChecksum(bytes.subarray(start, end));
    const found = bytes[checksumAt] ?? 0;
    if (found === expected) return true;
    const message = `The ${name} checksum is ${hex(found)}, but the bytes give ${hex(expected)}`;
    survey.problems.push({ code: 'bad-checksum', offset: checksumAt, message });
    return false;
  }

  function add(area: VpdPart['area'], offset: number, size: number): VpdPart {
    const end = offset + size;
    const record_type = area === 'multirecord' ? (bytes[offset] ?? null) : null;
    const name = `VPD ${area}${area === 'header' || area === 'multirecord' ? '' : ' area'}`;
    const part: VpdPart = { area, record_type, offset, size, checksum_ok: null };
    survey.parts.push(part);
    if (end > bytes.length) {
      const message = `The ${name} needs ${end} bytes, but only ${bytes.length} are there`;
      survey.problems.push({ code: 'truncated', offset: bytes.length, message });
    } else if (area === 'multirecord') {
      const dataChecksumAt = offset + recordHeader.fields.data_checksum.offset;
      part.checksum_ok = checkSum(`${name} data`, offset + recordHeader.size, end, dataChecksumAt);
    } else {
      part.checksum_ok = checkSum(name, offset, end - 1, end - 1);
    }
    return part;
  }

  function addRecords(first: number): void {
    for (let offset = first; offset < MAX_VPD_SIZE;) {
      const headerEnd = offset + recordHeader.size;
      if (headerEnd > bytes.length) return void add('multirecord', offset, recordHeader.size);
      const { type, length, last, format } = recordHeader.read(bytes, offset);
      // A run of zeros has valid checksums, and would otherwise read as records without end.
      const blank = format === 0 && type === 0 && length === 0;
      if (blank) survey.problems.push({ code: 'bad-version', offset, message: 'A VPD multirecord header is blank' });
      if (blank || !checkSum('VPD multirecord header', offset, headerEnd - 1, headerEnd - 1)) {
        survey.parts.push({
          area: 'multirecord',
          record_type: null,
          offset,
          size: recordHeader.size,
          checksum_ok: false,
        });
        return;
      }
      offset += add('multirecord', offset, recordHeader.size + length).size;
      if (last) return;
    }
  }

  const header = commonHeader.read(bytes);
  const versionOk = bytes.length === 0 || header.version === FORMAT_VERSION;
  if (!versionOk) {
    const message = `The VPD header starts with version ${hex(header.version)}, not ${hex(FORMAT_VERSION)}`;
    survey.problems.push({ code: 'bad-version', offset: 0, message });
  }
  if (!add('header', 0, commonHeader.size).checksum_ok || !versionOk) return survey;

  for (const area of INFO_AREAS.filter((name) => header[name] !== 0)) {
    const offset = header[area] * AREA_UNIT;
    const units = bytes[offset + 1] ?? 1;
    if (units > 0) add(area, offset, units * AREA_UNIT);
    else survey.problems.push({ code: 'bad-length', offset: offset + 1, message: `The VPD ${area} area has length 0` });
  }
  if (header.multirecord !== 0) addRecords(header.multirecord * AREA_UNIT);
  return survey;
}

/** How many bytes from offset 0 the image is now known to need. Read up to there and ask again, until it stops growing. */
export function vpdBytesNeeded(bytesSoFar: Uint8Array): number {
  const end = surveyVpd(bytesSoFar).parts.reduce((most, { offset, size }) => Math.max(most, offset + size), 0);
  return Math.min(end, MAX_VPD_SIZE);
}
