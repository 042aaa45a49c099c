import { FEATURE_ID, FEATURE_SELECT, setFeaturesCommand } from '../../../shared/nvme/admin.js';
import { ALL_NAMESPACES } from '../../../shared/nvme/command.js';
import { NVME_STATUS } from '../../../shared/nvme/status.js';
import type { EnduranceGroup } from '../endurance-group.js';
import { failUnless, requireField, transfer } from '../failure.js';
import { EVENT_TYPES, eventBit } from '../fdp-events.js';
import type { FdpEventLogs } from '../fdp-events.js';
import { requireFdpEnabled } from './fdp-logs.js';
import type { FeatureRow } from './feature-row.js';
import { groupNamed, namesOneNamespace, requireWritable, withFdp } from './request.js';
import type { AdminRequest } from './request.js';

const { fields } = setFeaturesCommand.layout;

const groupOf = ({ model, command }: AdminRequest): EnduranceGroup =>
  groupNamed(model, command.cdw11 & 0xffff, fields.cdw11);

/** TP4146a, 5.27.1.TBD. It changes only when saved, so the current and saved values are one. */
const fdp: FeatureRow = {
  fid: FEATURE_ID.fdp,
  scope: 'enduranceGroup',
  saveable: true,
  offered: withFdp,
  get(query, select) {
    const { feature } = groupOf(query);
    return { dw0: select === FEATURE_SELECT.default ? 0 : feature };
  },
  set(query, save) {
    const group = groupOf(query);
    const value = query.command.cdw12 & 0xff01;
    const configuration = group.configurations[value >> 8];
    requireField(save, fields.sv);
    requireField(configuration && !(value & 1 && configuration.valid === false), fields.cdw12);
    if (value === group.feature) return;
    failUnless(group.namespaces.length === 0, NVME_STATUS.commandSequenceError);
    requireWritable(query.model);
    group.configure(value);
  },
};

function handleNamed({ model, controller, command }: AdminRequest): { events: FdpEventLogs; handle: number } {
  const { group, handles } = model.namespaces.active(controller, command.nsid);
  requireFdpEnabled(group);
  const handle = handles[command.cdw11 & 0xffff];
  requireField(handle !== undefined, fields.cdw11);
  return { events: group.events, handle };
}

/** TP4146a, 5.27.1.TBD1. The setting belongs to the reclaim unit handle, so namespaces that share one share it. */
const fdpEvents: FeatureRow = {
  fid: FEATURE_ID.fdpEvents,
  scope: 'namespace',
  saveable: true,
  offered: withFdp,
  precondition(request) {
    const { model, command } = request;
    failUnless(
      model.groups.some(({ configuration }) => configuration),
      NVME_STATUS.fdpDisabled,
    );
    requireField(command.nsid !== ALL_NAMESPACES, fields.nsid);
    if (namesOneNamespace(command.nsid)) handleNamed(request);
  },
  get(query, select) {
    const { events, handle } = handleNamed(query);
    const bits = (select === FEATURE_SELECT.saved ? events.saved : events.enabled).get(handle) ?? 0;
    const isOn = (type: number): number => Number(select !== FEATURE_SELECT.default && (bits & eventBit(type)) !== 0);
    return { dw0: EVENT_TYPES.length, data: Uint8Array.from(EVENT_TYPES.flatMap((type) => [type, isOn(type)])) };
  },
  set(query, save) {
    const { command, data } = query;
    const { events, handle } = handleNamed(query);
    const types = [...transfer(data, (command.cdw11 >> 16) & 0xff)];
    requireField(types.every((type) => EVENT_TYPES.includes(type)));
    const named = types.reduce((bits, type) => bits | eventBit(type), 0);
    const { enabled, saved } = events;
    const old = enabled.get(handle) ?? 0;
    const bits = command.cdw12 & 1 ? old | named : old & ~named;
    enabled.set(handle, bits);
    if (save) saved.set(handle, bits);
  },
};

export const FDP_FEATURES: readonly FeatureRow[] = [fdp, fdpEvents];
