import { concatBytes, equalBytes, paddedSlice } from '../../../shared/bytes.js';
import { FEATURE_ID, FEATURE_SELECT } from '../../../shared/nvme/admin.js';
import { NVME_STATUS } from '../../../shared/nvme/status.js';
import { timestamp, TIMESTAMP_ORIGIN } from '../../../shared/nvme/units.js';
import { failUnless, requireField, transfer } from '../failure.js';
import { isAnonymous } from '../io/reservations.js';
import { joinHost } from './directives.js';
import type { FeatureQuery, FeatureRow } from './feature-row.js';

const isCurrent = (select: number): boolean => select === FEATURE_SELECT.current;

const timestampFeature: FeatureRow = {
  fid: FEATURE_ID.timestamp,
  scope: 'controller',
  saveable: false,
  get: ({ controller }, select) => ({ data: timestamp.encode(isCurrent(select) ? controller.timestamp() : {}) }),
  set({ controller, data }) {
    controller.setTimestamp(timestamp.read(transfer(data, timestamp.size)).timestamp, TIMESTAMP_ORIGIN.host);
  },
};

const idBytes = ({ command }: FeatureQuery): number => (command.cdw11 & 1 ? 16 : 8);

const hostIdentifier: FeatureRow = {
  fid: FEATURE_ID.hostIdentifier,
  scope: 'controller',
  saveable: false,
  get(query, select) {
    const { hostId } = query.controller;
    failUnless(isAnonymous(hostId) || hostId.length === idBytes(query), NVME_STATUS.hostIdentifierInconsistentFormat);
    return { data: paddedSlice(isCurrent(select) ? hostId : new Uint8Array(), 0, idBytes(query)) };
  },
  set(query) {
    const { model, controller } = query;
    const hostId = new Uint8Array(transfer(query.data, idBytes(query)));
    const named = model.controllers.filter((other) => other !== controller && !isAnonymous(other.hostId));
    failUnless(
      named.every((other) => other.hostId.length === hostId.length),
      NVME_STATUS.hostIdentifierInconsistentFormat,
    );
    const namespaces = model.namespaces.attachedTo(controller);
    const registered = namespaces.some(({ reservations }) => reservations.isRegistered(controller));
    failUnless(!registered || equalBytes(hostId, controller.hostId), NVME_STATUS.commandSequenceError);
    controller.hostId = hostId;
    joinHost(model, controller);
  },
};

const notificationMask: FeatureRow = {
  fid: FEATURE_ID.reservationNotificationMask,
  scope: 'namespace',
  statusForAll: NVME_STATUS.invalidField,
  saveable: false,
  get: ({ controller, command }, select) => ({ dw0: isCurrent(select) ? controller.notices.mask(command.nsid) : 0 }),
  set({ controller, command, namespaces }) {
    for (const { id } of namespaces) controller.notices.setMask(id, command.cdw11);
  },
};

const reservationPersistence: FeatureRow = {
  fid: FEATURE_ID.reservationPersistence,
  scope: 'namespace',
  statusForAll: NVME_STATUS.invalidField,
  saveable: false,
  get: ({ namespaces: [namespace] }, select) => ({
    dw0: Number(isCurrent(select) && namespace?.reservations.persistent),
  }),
  set({ command, namespaces }) {
    for (const { reservations } of namespaces) reservations.persistent = (command.cdw11 & 1) === 1;
  },
};

const METADATA_BYTES = 4096;
const ELEMENT_ACTION = { addOrReplace: 0, delete: 1, addAnother: 2 } as const;
const typeOf = (element: Uint8Array): number => (element[0] ?? 0) & 0x1f;

/** After a count and a reserved byte, each element is a type, a revision, a 16-bit length and that much text. */
function elementsIn(data: Uint8Array): Uint8Array[] {
  let at = 2;
  return Array.from({ length: transfer(data, 2)[0] ?? 0 }, () => {
    const start = at;
    at += 4 + (data[at + 2] ?? 0) + 256 * (data[at + 3] ?? 0);
    const element = new Uint8Array(data.subarray(start, at));
    requireField(at <= data.length && typeOf(element) !== 0);
    return element;
  });
}

function edited(fid: number, old: readonly Uint8Array[], { command, data }: FeatureQuery): Uint8Array[] {
  const action = (command.cdw11 >> 13) & 3;
  const adding =
    fid === FEATURE_ID.enhancedControllerMetadata ? ELEMENT_ACTION.addAnother : ELEMENT_ACTION.addOrReplace;
  requireField(action === adding || action === ELEMENT_ACTION.delete);
  const sent = elementsIn(data);
  const kept = old.filter(
    (element) => action === ELEMENT_ACTION.addAnother || !sent.map(typeOf).includes(typeOf(element)),
  );
  const elements = action === ELEMENT_ACTION.delete ? kept : [...kept, ...sent];
  requireField(elements.length <= 0xff && 2 + concatBytes(elements).length <= METADATA_BYTES);
  return elements;
}

function hostMetadata(fid: number, scope: 'controller' | 'namespace'): FeatureRow {
  return {
    fid,
    scope,
    saveable: false,
    get({ controller, namespaces: [namespace] }, select) {
      const elements = isCurrent(select) ? (namespace?.metadata ?? controller.metadata.get(fid) ?? []) : [];
      return { data: paddedSlice(concatBytes([[elements.length, 0], ...elements]), 0, METADATA_BYTES) };
    },
    set(query) {
      const { metadata } = query.controller;
      if (scope === 'controller') metadata.set(fid, edited(fid, metadata.get(fid) ?? [], query));
      // Any namespace may refuse, and then none changes.
      const edits = query.namespaces.map((namespace) => [namespace, edited(fid, namespace.metadata, query)] as const);
      for (const [namespace, elements] of edits) namespace.metadata = elements;
    },
  };
}

/** What a host tells the drive about itself. */
export const HOST_FEATURES: readonly FeatureRow[] = [
  timestampFeature,
  hostMetadata(FEATURE_ID.enhancedControllerMetadata, 'controller'),
  hostMetadata(FEATURE_ID.controllerMetadata, 'controller'),
  hostMetadata(FEATURE_ID.namespaceMetadata, 'namespace'),
  hostIdentifier,
  notificationMask,
  reservationPersistence,
];
