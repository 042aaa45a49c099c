import { hex, toHex } from '../bytes.js';
import type { FieldNode, Incomplete, Struct } from '../layout/index.js';
import { printable } from '../text.js';
import {
  BOARD_FIELDS,
  boardHead,
  CHASSIS_FIELDS,
  chassisHead,
  commonHeader,
  ENGLISH,
  manufacturedAt,
  nvmeRecord,
  pciePortRecord,
  PRODUCT_FIELDS,
  productHead,
  RECORD_TYPE,
  recordHeader,
} from './layouts.js';
import type { NvmeRecord, PciePortRecord } from './layouts.js';
import { surveyVpd } from './parts.js';
import type { VpdPart, VpdProblem } from './parts.js';
import { decodeTextField, END_OF_FIELDS, fieldLength } from './text-field.js';
import { decodeTopology, describeTopology, topologyRecord } from './topology.js';
import type { TopologyElement } from './topology.js';

type Texts<Labels> = Record<keyof Labels, string | null> & { custom: string[] };

/** The product area's fields are at the top. Whatever is absent or cut off is null. */
export type Vpd = Texts<typeof PRODUCT_FIELDS> & {
  capacity_bytes: bigint | null;
  nvme: Incomplete<NvmeRecord> | null;
  ports: Incomplete<PciePortRecord>[];
  topology: TopologyElement[];
  board: (Texts<typeof BOARD_FIELDS> & { manufactured_at: string | null }) | null;
  chassis: (Texts<typeof CHASSIS_FIELDS> & { type: number | null }) | null;
  areas: VpdPart[];
  /** Every part is there, and every checksum holds. */
  valid: boolean;
  problems: VpdProblem[];
};

const INFO_AREA = {
  chassis: { head: chassisHead, labels: CHASSIS_FIELDS },
  board: { head: boardHead, labels: BOARD_FIELDS },
  product: { head: productHead, labels: PRODUCT_FIELDS },
};
type InfoArea = keyof typeof INFO_AREA;

const RECORDS: Readonly<Record<number, Pick<Struct<unknown>, 'name' | 'describe'>>> = {
  [RECORD_TYPE.nvme]: nvmeRecord,
  [RECORD_TYPE.pciePort]: pciePortRecord,
  [RECORD_TYPE.topology]: topologyRecord,
};

/** Never throws: what is wrong with the image is in `problems`. */
export function decodeVpd(bytes: Uint8Array): Vpd {
  const { parts, problems } = surveyVpd(bytes);
  const area = (name: InfoArea): Uint8Array | undefined => cut(parts.filter((part) => part.area === name))[0];
  const records = (type: number): Uint8Array[] => cut(parts.filter((part) => part.record_type === type));
  const cut = (some: VpdPart[]): Uint8Array[] => some.map((part) => bytesOf(bytes, part));

  function texts<Name extends InfoArea>(name: Name): Texts<(typeof INFO_AREA)[Name]['labels']> {
    const fields = textFields(name, area(name) ?? new Uint8Array());
    const named = Object.keys(INFO_AREA[name].labels).map((key, index) => [key, fields[index]?.text ?? null] as const);
    const custom = fields.slice(named.length).flatMap(({ text }) => (text ? [text] : []));
    return { ...Object.fromEntries(named), custom } as Texts<(typeof INFO_AREA)[Name]['labels']>;
  }

  const [board, chassis] = [area('board'), area('chassis')];
  const nvme = records(RECORD_TYPE.nvme).map((record) => nvmeRecord.decodePartial(record))[0] ?? null;
  return {
    ...texts('product'),
    capacity_bytes: nvme?.capacity_bytes ?? null,
    nvme,
    ports: records(RECORD_TYPE.pciePort).map((record) => pciePortRecord.decodePartial(record)),
    topology: decodeTopology(records(RECORD_TYPE.topology)),
    board: board
      ? { ...texts('board'), manufactured_at: manufacturedAt(boardHead.decodePartial(board).minutes ?? 0) }
      : null,
    chassis: chassis ? { ...texts('chassis'), type: chassisHead.decodePartial(chassis).type } : null,
    areas: parts,
    valid: problems.length === 0,
    problems,
  };
}

/** The labelled field tree. `origin` is added to every offset. */
export function describeVpd(bytes: Uint8Array, origin = 0): FieldNode[] {
  return surveyVpd(bytes).parts.map((part) => {
    const { label, children } = describePart(part, bytesOf(bytes, part), origin + part.offset);
    const text = part.checksum_ok === null ? null : `checksum ${part.checksum_ok ? 'valid' : 'wrong'}`;
    return { key: part.area, label, offset: origin + part.offset, size: part.size, text, children };
  });
}

function describePart(part: VpdPart, bytes: Uint8Array, origin: number): { label: string; children: FieldNode[] } {
  if (part.area === 'header') return { label: commonHeader.name, children: commonHeader.describe(bytes, 0, origin) };
  if (part.area !== 'multirecord') {
    const { head } = INFO_AREA[part.area];
    const fields = textFields(part.area, bytes).map((field) => ({
      ...field,
      offset: origin + field.offset,
      text: field.text && printable(field.text),
    }));
    return { label: head.name, children: [...head.describe(bytes, 0, origin), ...fields] };
  }
  const layout = RECORDS[part.record_type ?? -1];
  const data = bytes.subarray(recordHeader.size);
  const body = layout?.describe(bytes, 0, origin) ?? [
    { key: 'data', label: 'Data', offset: origin + recordHeader.size, size: data.length, text: toHex(data) },
  ];
  const elements = part.record_type === RECORD_TYPE.topology ? describeTopology(bytes, origin) : [];
  const label = layout?.name ?? (part.record_type === null ? 'Record' : `Record ${hex(part.record_type)}`);
  return { label, children: [...recordHeader.describe(bytes, 0, origin), ...body, ...elements] };
}

function bytesOf(bytes: Uint8Array, { offset, size }: VpdPart): Uint8Array {
  return bytes.subarray(offset, offset + size);
}

function textFields(name: InfoArea, area: Uint8Array): FieldNode[] {
  const { head, labels } = INFO_AREA[name];
  const named = Object.entries(labels);
  const languageIsEnglish = name === 'chassis' || area[2] === 0 || area[2] === ENGLISH;
  const fields: FieldNode[] = [];
  for (let offset = head.size; offset < area.length && area[offset] !== END_OF_FIELDS;) {
    const typeAndLength = area[offset] ?? 0;
    const size = 1 + fieldLength(typeAndLength);
    const [key, label] = named[fields.length] ?? [`custom_${fields.length - named.length}`, 'Custom field'];
    // Serial numbers and the board's part number are English whatever the area's language.
    const english = languageIsEnglish || key === 'serial' || (name === 'board' && key === 'part_number');
    const body = area.subarray(offset + 1, offset + size);
    const text = offset + size <= area.length ? decodeTextField(typeAndLength, body, english) : null;
    fields.push({ key, label, offset, size, text });
    offset += size;
  }
  return fields;
}
