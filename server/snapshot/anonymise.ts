import type { FieldNode } from '../../shared/layout/index.js';
import { BASIC_BLOCK, blockPec } from '../../shared/mi/basic-management.js';
import { pcieConfigurationHeader } from '../../shared/mi/pcie.js';
import { CNS, FEATURE_ID, LOG_ID } from '../../shared/nvme/admin.js';
import { DESCRIPTOR_TYPE, namespaceDescriptors } from '../../shared/nvme/identify-lists.js';
import { eventLogHeader, persistentEvents } from '../../shared/nvme/persistent-events.js';
import { telemetryHeader } from '../../shared/nvme/telemetry.js';
import { FIRST_VENDOR_ID } from '../../shared/snapshot/asks.js';
import { fieldsOf, pageOf } from '../../shared/snapshot/fields.js';
import type { Answer, Ask, Entry, Snapshot } from '../../shared/snapshot/snapshot.js';
import { mendVpdChecksums, replaceInVpd } from './anonymise-vpd.js';
import { Substitutes } from './substitutes.js';

type Replace = (substitutes: Substitutes, bytes: Uint8Array) => Uint8Array;

const eui64: Replace = (substitutes, bytes) => substitutes.bytes(bytes, [0, 1, 2]);
const nguid: Replace = (substitutes, bytes) => substitutes.bytes(bytes, [8, 9, 10]);
const uuid: Replace = (substitutes, bytes) => substitutes.uuid(bytes);

/** By the key of a field, in whichever layout it stands. A new page that uses these names needs nothing here. */
const BY_KEY: Readonly<Record<string, Replace>> = {
  sn: (substitutes, bytes) => substitutes.text(bytes),
  serial: (substitutes, bytes) => substitutes.text(bytes),
  subnqn: (substitutes, bytes) => substitutes.nqn(bytes),
  fguid: nguid,
  nguid,
  eui64,
  uuid,
  vs: (_, bytes) => new Uint8Array(bytes.length),
};

const BY_DESCRIPTOR: Readonly<Record<number, Replace>> = {
  [DESCRIPTOR_TYPE.eui64]: eui64,
  [DESCRIPTOR_TYPE.nguid]: nguid,
  [DESCRIPTOR_TYPE.csi]: (_, bytes) => bytes,
};

/** Where the vendor's own bytes start in an Identify structure, by CNS. */
const VENDOR_AREA: Readonly<Record<number, number>> = {
  [CNS.controller]: 3072,
  [CNS.namespace]: 384,
  [CNS.allocatedNamespace]: 384,
  [CNS.commandSetNamespace]: 3840,
  [CNS.commandSetAllocatedNamespace]: 3840,
  [CNS.commandSetController]: 3840,
};

/** A host writes its name and that of its machine here. */
const METADATA: readonly (number | undefined)[] = [
  FEATURE_ID.enhancedControllerMetadata,
  FEATURE_ID.controllerMetadata,
  FEATURE_ID.namespaceMetadata,
  FEATURE_ID.hostIdentifier,
];

const isVpd = ({ kind }: Ask): boolean => kind === 'vpd' || kind === 'eeprom';

/** Nothing tells what these bytes hold. */
function isOpaque({ ask, answer }: Entry): boolean {
  if (!('data' in answer)) return false;
  if (ask.kind === 'feature')
    return answer.data.length > 0 && (METADATA.includes(ask.fid) || (ask.fid ?? 0) >= FIRST_VENDOR_ID);
  if (ask.kind !== 'log') return false;
  return ask.lid === LOG_ID.telemetryHost || ask.lid === LOG_ID.telemetryController || !pageOf(ask, answer.data);
}

function replaceFields(bytes: Uint8Array, nodes: readonly FieldNode[], substitutes: Substitutes): void {
  for (const { key, offset, size, children } of nodes) {
    const field = bytes.subarray(offset, offset + size);
    if (Object.hasOwn(BY_KEY, key)) field.set(BY_KEY[key]?.(substitutes, field) ?? field);
    else if (children) replaceFields(bytes, children, substitutes);
  }
}

function replaceDescriptors(bytes: Uint8Array, substitutes: Substitutes): void {
  let offset = 0;
  for (const { nidt, nidl } of namespaceDescriptors.read(bytes).ns_descs) {
    const identifier = bytes.subarray(offset + 4, offset + 4 + nidl);
    identifier.set((BY_DESCRIPTOR[nidt] ?? uuid)(substitutes, identifier));
    offset += 4 + nidl;
  }
}

/** Keeps each event, without what a vendor or a host has put in it. */
function replaceInEventLog(bytes: Uint8Array, substitutes: Substitutes): void {
  replaceFields(bytes, eventLogHeader.describe(bytes), substitutes);
  let end = eventLogHeader.size;
  for (const { kind, data, dataOffset, vendorBytes } of persistentEvents(bytes)) {
    vendorBytes.fill(0);
    if (kind === null) data.fill(0);
    if (kind === 'setFeature') data.fill(0, 4 + 4 * ((data[0] ?? 0) & 7));
    if (kind === 'telemetryCreated') data.fill(0, telemetryHeader.fields.rsnident.offset);
    end = dataOffset + data.length;
  }
  bytes.fill(0, end);
}

function replaceInPlace(ask: Ask, bytes: Uint8Array, substitutes: Substitutes): void {
  if (isVpd(ask)) return replaceInVpd(bytes, substitutes);
  if (ask.cns === CNS.namespaceDescriptors) return replaceDescriptors(bytes, substitutes);
  if (ask.lid === LOG_ID.persistentEvents) return replaceInEventLog(bytes, substitutes);
  // These name the definitions of vendors' pages, and are the same in every drive of a model.
  if (ask.cns === CNS.uuidList) return;
  replaceFields(bytes, fieldsOf(ask, bytes), substitutes);
  if (ask.kind === 'identify') bytes.fill(0, VENDOR_AREA[ask.cns ?? 0] ?? bytes.length);
  if (ask.kind === 'pcie') bytes.fill(0, pcieConfigurationHeader.size);
}

/** A checksum that was wrong stays wrong by as much, since that is a fault of the drive's. */
function mendChecksums(ask: Ask, bytes: Uint8Array, original: Uint8Array): void {
  if (isVpd(ask)) mendVpdChecksums(bytes, original);
  if (ask.kind !== 'basic' || ask.command !== BASIC_BLOCK.identity || bytes.length === 0) return;
  // The PEC is linear, so the address that it also covers cancels out.
  const change = blockPec(0, 0, bytes) ^ blockPec(0, 0, original);
  bytes[bytes.length - 1] = (original.at(-1) ?? 0) ^ change;
}

/** The message of a link may name a machine, a user or a path. */
function withoutPlaces(answer: Answer): Answer {
  if (!('failed' in answer) || answer.failed.layer !== 'link') return answer;
  return { failed: { ...answer.failed, message: `The link failed (${answer.failed.code})`, hint: null } };
}

/** A copy with substitutes for serial numbers and unique identifiers, and without the pages that could hide some. */
export function anonymise({ origin, entries, ending }: Snapshot): Snapshot {
  const substitutes = new Substitutes();
  const copies: { ask: Ask; bytes: Uint8Array; original: Uint8Array }[] = [];
  const kept = entries
    .filter((entry) => !isOpaque(entry))
    .map(({ name, ask, answer }): Entry => {
      if (!('data' in answer)) return { name, ask, answer: withoutPlaces(answer) };
      const bytes = Uint8Array.from(answer.data);
      copies.push({ ask, bytes, original: answer.data });
      return { name, ask, answer: { ...answer, data: bytes } };
    });
  for (const { ask, bytes } of copies) replaceInPlace(ask, bytes, substitutes);
  for (const { ask, bytes, original } of copies) {
    if (ask.cns !== CNS.uuidList) substitutes.replaceAllIn(bytes);
    mendChecksums(ask, bytes, original);
  }
  return { origin: { ...origin, target: null, anonymised: true }, entries: kept, ending };
}
