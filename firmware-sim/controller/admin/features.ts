import { isOutOfBandFeature } from '../../../shared/mi/admin.js';
import {
  FEATURE_CAPABILITY,
  FEATURE_SELECT,
  getFeaturesCommand,
  setFeaturesCommand,
} from '../../../shared/nvme/admin.js';
import { ALL_NAMESPACES } from '../../../shared/nvme/command.js';
import { EFFECT, EFFECT_SCOPE } from '../../../shared/nvme/effects.js';
import { NVME_STATUS } from '../../../shared/nvme/status.js';
import { failUnless, requireField } from '../failure.js';
import { DWORD_FEATURES } from './dword-features.js';
import { FDP_FEATURES } from './fdp-features.js';
import type { FeatureRow } from './feature-row.js';
import { HOST_FEATURES } from './host-features.js';
import { namesOneNamespace, offeredBy, selectDefinition, selectedUuid, withUuidList } from './request.js';
import type { AdminReply, AdminRequest } from './request.js';

const FEATURES: readonly FeatureRow[] = [...DWORD_FEATURES, ...HOST_FEATURES, ...FDP_FEATURES];
const FIRST_VENDOR_FEATURE = 0xc0;
const { fields } = getFeaturesCommand.layout;

/** Only a vendor's feature takes a UUID index (TP4027, 5.13 and 5.21). */
function rowFor(request: AdminRequest, fid: number): FeatureRow {
  const rows = offeredBy(request.model, FEATURES).filter((row) => row.fid === fid);
  const row = fid >= FIRST_VENDOR_FEATURE ? selectDefinition(request, rows) : rows[0];
  requireField(row, fields.fid);
  return row;
}

/** For log 12h, which describes the interface that it is read through. */
export function featureEffects(request: AdminRequest): [fid: number, effects: number][] {
  const uuid = selectedUuid(request);
  const selecting = withUuidList(request.model) ? EFFECT.selectsUuid : 0;
  return offeredBy(request.model, FEATURES)
    .filter((row) => !uuid || !row.uuid || row.uuid === uuid)
    .filter((row) => request.path === 'in-band' || isOutOfBandFeature(row.fid))
    .map((row) => [row.fid, EFFECT_SCOPE[row.scope] | (row.uuid ? selecting : 0)]);
}

export function getFeatures(request: AdminRequest): AdminReply {
  const { fid, sel, nsid } = getFeaturesCommand.parse(request.command);
  const { model, controller } = request;
  const row = rowFor(request, fid);
  const ofNamespace = row.scope === 'namespace';
  requireField(sel <= FEATURE_SELECT.capabilities, fields.sel);
  row.precondition?.(request);
  // For a feature that is not a namespace's, a valid NSID gives the controller's value (NVMe 1.2 errata, 7.8).
  if (namesOneNamespace(nsid)) model.namespaces.allocated(nsid);
  // Capabilities need no namespace, since they are how a host learns that the feature takes one.
  if (sel === FEATURE_SELECT.capabilities) {
    const { changeable, saveable, namespaceSpecific } = FEATURE_CAPABILITY;
    return { dw0: changeable | (row.saveable ? saveable : 0) | (ofNamespace ? namespaceSpecific : 0) };
  }
  failUnless(!ofNamespace || nsid !== ALL_NAMESPACES, row.statusForAll ?? NVME_STATUS.invalidNamespaceOrFormat);
  const namespaces = ofNamespace ? [model.namespaces.active(controller, nsid)] : [];
  const select = sel === FEATURE_SELECT.saved && !row.saveable ? FEATURE_SELECT.default : sel;
  return row.get({ ...request, namespaces }, select);
}

export function setFeatures(request: AdminRequest): AdminReply {
  const { fid, sv, nsid } = setFeaturesCommand.parse(request.command);
  const { model, controller } = request;
  const row = rowFor(request, fid);
  row.precondition?.(request);
  if (row.scope !== 'namespace' && namesOneNamespace(nsid)) {
    model.namespaces.allocated(nsid);
    failUnless(false, NVME_STATUS.featureNotNamespaceSpecific, { field: fields.nsid });
  }
  failUnless(!sv || row.saveable, NVME_STATUS.featureNotSaveable);
  const namespaces = row.scope === 'namespace' ? model.namespaces.activeOrAll(controller, nsid) : [];
  return row.set({ ...request, namespaces }, sv) ?? {};
}
