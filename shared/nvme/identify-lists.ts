import { fromHex, toHex } from '../bytes.js';
import { bits, list, namesByValue, nested, struct, u16, u32, u64, u8, uuid } from '../layout/index.js';
import type { Decoded, Field } from '../layout/index.js';
import { BYTES, unlessZero } from '../present/displays.js';
import { IDENTIFY_SIZE } from './admin.js';

export const MAX_LISTED_NAMESPACES = 1024;

/** A list with no count, which ends at the first entry that `isEnd` picks out. */
function endedList<T>(
  offset: number,
  element: Field<T>,
  label: string,
  maxCount: number,
  isEnd: (item: T) => boolean,
): Field<T[]> {
  function count(bytes: Uint8Array, base: number): number {
    let items = 0;
    for (let at = base + offset; items < maxCount && !isEnd(element.read(bytes, at)); items++) {
      at += element.sizeIn?.(bytes, at) ?? element.size;
    }
    return items;
  }
  return list(offset, element, label, count, maxCount);
}

const namespaceEntry = struct('Namespace', 'NVMe 2.0, Namespace List', 4, { nsid: u32(0, 'Namespace') });

/** CNS 02h, 07h, 10h and 1Ah, and log 04h. */
export const namespaceList = struct('Namespace List', 'NVMe 2.0, Namespace List', IDENTIFY_SIZE, {
  nsid_list: endedList(0, nested(0, namespaceEntry), 'Namespaces', MAX_LISTED_NAMESPACES, ({ nsid }) => nsid === 0),
});
export type NamespaceList = Decoded<typeof namespaceList>;

const COUNT = u16(0, 'Number of entries');
const MAX_IDENTIFIERS = 2047;
const controllerEntry = struct('Controller', 'NVMe 2.0, Controller List', 2, { ctrl_id: u16(0, 'Controller') });
const groupEntry = struct('Endurance group', 'NVMe 2.0, CNS 19h', 2, { endgrp_id: u16(0, 'Endurance group') });

/** CNS 12h and 13h, and the data of Namespace Attachment. */
export const controllerList = struct('Controller List', 'NVMe 2.0, Controller List', IDENTIFY_SIZE, {
  num_ctrl: COUNT,
  ctrl_list: list(2, nested(0, controllerEntry), 'Controllers', COUNT.read, MAX_IDENTIFIERS),
});

export const enduranceGroupList = struct('Endurance Group List', 'NVMe 2.0, CNS 19h', IDENTIFY_SIZE, {
  num_endgrp_id: COUNT,
  endgrp_list: list(2, nested(0, groupEntry), 'Endurance groups', COUNT.read, MAX_IDENTIFIERS),
});

export const DESCRIPTOR_TYPE = { eui64: 1, nguid: 2, uuid: 3, csi: 4 } as const;

const NIDL = u8(1, 'Length', { unit: 'bytes' });
const identifierBytes = (bytes: Uint8Array, base: number): Uint8Array =>
  bytes.subarray(base + 4, base + 4 + NIDL.read(bytes, base));
const identifier: Field<string> = {
  offset: 4,
  size: 0,
  label: 'Identifier',
  read: (bytes, base) => toHex(identifierBytes(bytes, base)),
  write: (bytes, base, value) => bytes.set(fromHex(value), base + 4),
  show: (value) => value,
  sizeIn: NIDL.read,
  sizeOf: (value) => fromHex(value).length,
};

const descriptor = struct('Descriptor', 'TP4056d, Namespace Identification Descriptor', 4, {
  nidt: u8(0, 'Type', { names: namesByValue(DESCRIPTOR_TYPE) }),
  nidl: NIDL,
  /** In hex. */
  nid: identifier,
});

const sizedDescriptor: Field<Decoded<typeof descriptor>> = {
  ...nested(0, descriptor),
  sizeIn: (bytes, base) => descriptor.sizeIn(bytes, base),
  sizeOf: (value) => descriptor.sizeOf(value),
};

export const namespaceDescriptors = struct('Namespace Identification Descriptors', 'TP4056d, CNS 03h', IDENTIFY_SIZE, {
  ns_descs: endedList(0, sizedDescriptor, 'Descriptors', IDENTIFY_SIZE / descriptor.size, ({ nidl }) => nidl === 0),
});
export type NamespaceDescriptors = Decoded<typeof namespaceDescriptors>;

export const NIL_UUID = '00000000-0000-0000-0000-000000000000';

/** Stands in for a UUID that a later firmware withdrew, so that the other entries keep their index. */
export const INVALID_UUID = 'ffffffff-ffff-ffff-7fff-ffffffffffff';

export const UUID_ASSOCIATION = { none: 0, vendor: 1, subsystemVendor: 2 } as const;
export const MAX_UUIDS = 126;

export const uuidEntry = struct('UUID', 'TP4027, Figure TBD5', 32, {
  association: bits(0, 0, 2, 'Association', { names: namesByValue(UUID_ASSOCIATION) }),
  uuid: uuid(16, 'UUID'),
});
export type UuidEntry = Decoded<typeof uuidEntry>;

export const uuidList = struct('UUID List', 'TP4027, Figure TBD4 (CNS 17h)', IDENTIFY_SIZE, {
  uuids: endedList(32, nested(0, uuidEntry), 'UUIDs', MAX_UUIDS, (entry) => entry.uuid === NIL_UUID),
});
export type UuidList = Decoded<typeof uuidList>;

/** The UUID index that selects `wanted`, counted from 1; or 0, which selects none, when it is not listed. */
export function uuidIndexOf({ uuids }: UuidList, wanted: string): number {
  return uuids.findIndex((entry) => entry.uuid === wanted.toLowerCase()) + 1;
}

/** Bit N of a combination stands for the command set with identifier N. */
export const commandSetCombinations = struct('I/O Command Set combinations', 'TP4056d, CNS 1Ch', IDENTIFY_SIZE, {
  iocsc: endedList(0, u64(0, 'Combination', { hex: true }), 'Combinations', 512, (vector) => vector === 0n),
});

const granularity = struct('Granularity', 'NVM Command Set 1.0, CNS 16h', 16, {
  nszegran: u64(0, 'Size granularity', unlessZero(BYTES)),
  ncapgran: u64(8, 'Capacity granularity', unlessZero(BYTES)),
});

const LAST_DESCRIPTOR = u8(4, 'Descriptors minus one');

export const namespaceGranularity = struct(
  'Namespace Granularity List',
  'NVM Command Set 1.0, CNS 16h',
  IDENTIFY_SIZE,
  {
    attributes: u32(0, 'Attributes', { flags: { oneForEachFormat: 1 } }),
    num_descriptors: LAST_DESCRIPTOR,
    entries: list(
      32,
      nested(0, granularity),
      'Descriptors',
      (bytes, base) => LAST_DESCRIPTOR.read(bytes, base) + 1,
      16,
    ),
  },
);
