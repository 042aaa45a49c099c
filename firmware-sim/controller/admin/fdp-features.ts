import { FEATURE_ID, FEATURE_SELECT, setFeaturesCommand } from '../../../shared/nvme/admin.js';
import { ALL_NAMESPACES } from '../../../shared/nvme/command.js';
import { NVME_STATUS } from '../../../shared/nvme/status.js';
import { ENDURANCE_GROUP_ID } from '../endurance-group.js';
import { failUnless, requireField, transfer } from '../failure.js';
import { EVENT_TYPES, eventBit } from '../fdp-events.js';
import { FDP_CONFIGURATIONS } from '../spec.js';
import { requireFdpEnabled } from './fdp-logs.js';
import type { FeatureQuery, FeatureRow } from './feature-row.js';
import { withFdp } from './request.js';

const { fields } = setFeaturesCommand.layout;

/** TP4146a, 5.27.1.TBD. It changes only when saved, so the current and saved values are one. */
const fdp: FeatureRow = {
  fid: FEATURE_ID.fdp,
  scope: 'enduranceGroup',
  saveable: true,
  offered: withFdp,
  precondition: ({ command }) => requireField((command.cdw11 & 0xffff) === ENDURANCE_GROUP_ID, fields.cdw11),
  get: ({ model }, select) => ({ dw0: select === FEATURE_SELECT.default ? 0 : model.group.feature }),
  set({ model, command }, save) {
    const value = command.cdw12 & 0xff01;
    requireField(save, fields.sv);
    requireField(value >> 8 < FDP_CONFIGURATIONS.length, fields.cdw12);
    if (value === model.group.feature) return;
    failUnless(model.namespaces.all.length === 0, NVME_STATUS.commandSequenceError);
    model.group.configure(value);
  },
};

function handleNamed({ command, namespaces: [namespace] }: FeatureQuery): number {
  const handle = namespace?.handles[command.cdw11 & 0xffff];
  requireField(handle !== undefined, fields.cdw11);
  return handle;
}

/** TP4146a, 5.27.1.TBD1. The setting belongs to the reclaim unit handle, so namespaces that share one share it. */
const fdpEvents: FeatureRow = {
  fid: FEATURE_ID.fdpEvents,
  scope: 'namespace',
  saveable: true,
  offered: withFdp,
  precondition({ model, command }) {
    requireFdpEnabled(model);
    requireField(command.nsid !== ALL_NAMESPACES, fields.nsid);
  },
  get(query, select) {
    const { enabled, saved } = query.model.group.events;
    const bits = (select === FEATURE_SELECT.saved ? saved : enabled).get(handleNamed(query)) ?? 0;
    const isOn = (type: number): number => Number(select !== FEATURE_SELECT.default && (bits & eventBit(type)) !== 0);
    return { dw0: EVENT_TYPES.length, data: Uint8Array.from(EVENT_TYPES.flatMap((type) => [type, isOn(type)])) };
  },
  set(query, save) {
    const { command, data, model } = query;
    const handle = handleNamed(query);
    const types = [...transfer(data, (command.cdw11 >> 16) & 0xff)];
    requireField(types.every((type) => EVENT_TYPES.includes(type)));
    const named = types.reduce((bits, type) => bits | eventBit(type), 0);
    const { enabled, saved } = model.group.events;
    const old = enabled.get(handle) ?? 0;
    const bits = command.cdw12 & 1 ? old | named : old & ~named;
    enabled.set(handle, bits);
    if (save) saved.set(handle, bits);
  },
};

export const FDP_FEATURES: readonly FeatureRow[] = [fdp, fdpEvents];
