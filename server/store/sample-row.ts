import { parsed } from './connection.js';
import type { Cell } from './connection.js';
import { SAMPLE_COLUMNS } from './sample.js';
import type { GroupCounters, Sample } from './sample.js';

/** A sample as the table and the journal hold it, in the order of `SAMPLE_COLUMNS`. Every byte is written many times a day. */
export type SampleRow = Cell[];

/** A group whose figures are the sample's own is its id alone. */
type PackedGroup = number | [number, string | null, string | null, string | null, number, number];

const FDP_KEYS = ['hbmw', 'mbmw', 'mbe', 'host_bytes', 'media_bytes'] as const;

function pack(group: GroupCounters, sample: Sample): PackedGroup {
  const { id, hbmw, mbmw, mbe, host_bytes, media_bytes } = group;
  const isOwn = FDP_KEYS.every((key) => group[key] === sample[key]);
  return isOwn ? id : [id, hbmw, mbmw, mbe, host_bytes, media_bytes];
}

function unpack(packed: PackedGroup, own: Sample): GroupCounters {
  const [id, hbmw, mbmw, mbe, host_bytes, media_bytes] =
    typeof packed === 'number' ? [packed, own.hbmw, own.mbmw, own.mbe, own.host_bytes, own.media_bytes] : packed;
  return { id, hbmw, mbmw, mbe, host_bytes, media_bytes };
}

const listOrNull = (list: unknown[] | undefined): string | null => (list?.length ? JSON.stringify(list) : null);
const listIn = <T>(cell: Cell | undefined): T[] => parsed<T[]>(cell)[0] ?? [];

export function rowOf(sample: Sample): SampleRow {
  const cells = {
    ...sample,
    gap_before: Number(sample.gap_before),
    sensors: JSON.stringify(sample.sensors),
    groups: listOrNull(sample.groups?.map((group) => pack(group, sample))),
  };
  return SAMPLE_COLUMNS.map((column) => cells[column]);
}

export function sampleOf(row: SampleRow): Sample {
  const cells = Object.fromEntries(SAMPLE_COLUMNS.map((column, index) => [column, row[index]]));
  const sample = { ...cells } as unknown as Sample;
  sample.gap_before = cells.gap_before === 1;
  sample.sensors = listIn(cells.sensors);
  sample.groups = listIn<PackedGroup>(cells.groups).map((packed) => unpack(packed, sample));
  return sample;
}
