import { NO_BYTES } from '../bytes.js';
import { CNS, LOG_ID } from '../nvme/admin.js';
import { ALL_NAMESPACES } from '../nvme/command.js';
import { featureEffectsLog, supportedIn, supportedLogs } from '../nvme/effects.js';
import { identifyController } from '../nvme/identify-controller.js';
import { controllerList, enduranceGroupList, namespaceList } from '../nvme/identify-lists.js';
import { NVME_STATUS, STATUS_FLAG } from '../nvme/status.js';
import { identifyPageOf, logPageOf } from '../pages/index.js';
import { dataOf } from './snapshot.js';
import type { Answer, Ask } from './snapshot.js';

// What the specification lets one conclude about a question that the drive was never asked.

type Find = (ask: Ask) => Answer | null;

const OF_ACTIVE: readonly number[] = [CNS.namespace, CNS.commandSetNamespace, CNS.independentNamespace];
const OF_ALLOCATED: readonly number[] = [
  CNS.allocatedNamespace,
  CNS.commandSetAllocatedNamespace,
  CNS.namespaceControllers,
];

/** For each structure of an allocated namespace, the one that an attached namespace gives alike. */
export const ACTIVE_TWIN: Readonly<Record<number, number>> = {
  [CNS.allocatedNamespace]: CNS.namespace,
  [CNS.commandSetAllocatedNamespace]: CNS.commandSetNamespace,
};

export function inferredRefusal(status: number): Answer {
  return { refused: { layer: 'nvme', status: status | STATUS_FLAG.doNotRetry, inferred: true } };
}

export function namespacesIn(answer: Answer | null): number[] | null {
  const bytes = dataOf(answer);
  return bytes ? namespaceList.read(bytes).nsid_list.map(({ nsid }) => nsid) : null;
}

/** A list that is asked for from some identifier on is the end of the whole one. */
function restOfList(ask: Ask, find: Find): Answer | null {
  const { cns = 0, csi = 0, nsid = 0, cntid = 0, cnssid = 0 } = ask;
  const name = identifyPageOf(cns, csi)?.name;
  const whole = dataOf(find({ ...ask, nsid: name === 'list-ns' ? 0 : nsid, cntid: 0, cnssid: 0 }));
  if (!whole) return null;
  if (name === 'list-ns') {
    if (nsid >= ALL_NAMESPACES - 1) return inferredRefusal(NVME_STATUS.invalidNamespaceOrFormat);
    const nsid_list = namespaceList.read(whole).nsid_list.filter((entry) => entry.nsid > nsid);
    return { data: namespaceList.encode({ nsid_list }) };
  }
  if (name === 'list-ctrl') {
    const ctrl_list = controllerList.read(whole).ctrl_list.filter(({ ctrl_id }) => ctrl_id >= cntid);
    return { data: controllerList.encode({ num_ctrl: ctrl_list.length, ctrl_list }) };
  }
  if (name !== 'list-endgrp') return null;
  const endgrp_list = enduranceGroupList.read(whole).endgrp_list.filter(({ endgrp_id }) => endgrp_id >= cnssid);
  return { data: enduranceGroupList.encode({ num_endgrp_id: endgrp_list.length, endgrp_list }) };
}

/** A namespace that is not there reads as zeros, and one that cannot be there is refused. */
function absentNamespace({ controller, cns = 0, nsid = 0 }: Ask, find: Find): Answer | null {
  const isOfActive = OF_ACTIVE.includes(cns) || cns === CNS.namespaceDescriptors;
  if ((!isOfActive && !OF_ALLOCATED.includes(cns)) || nsid === ALL_NAMESPACES) return null;
  const list = isOfActive ? CNS.activeNamespaces : CNS.allocatedNamespaces;
  const listed = namespacesIn(find({ kind: 'identify', controller, cns: list }));
  const identity = dataOf(find({ kind: 'identify', controller, cns: CNS.controller }));
  if (!listed || !identity || listed.includes(nsid)) return null;
  const isValid = nsid > 0 && nsid <= identifyController.read(identity).nn;
  if (!isValid) return inferredRefusal(NVME_STATUS.invalidNamespaceOrFormat);
  return cns === CNS.namespaceDescriptors ? inferredRefusal(NVME_STATUS.invalidField) : { data: NO_BYTES };
}

/** What does not belong to one controller is saved through the first that can give it. */
function throughAnother(ask: Ask, find: Find, controllers: readonly number[]): Answer | null {
  const page = ask.kind === 'log' ? logPageOf(ask.lid ?? 0) : identifyPageOf(ask.cns ?? 0, ask.csi ?? 0);
  const isShared = ask.kind === 'identify' && ask.nsid ? true : page !== undefined && page.scope !== 'controller';
  if (ask.kind === 'feature' || !isShared || !controllers.includes(ask.controller ?? 0)) return null;
  return controllers.map((controller) => find({ ...ask, controller })).find(Boolean) ?? null;
}

/** The drive's own lists of logs and features, or its Identify data, say that it has no such thing. */
function notOffered(
  { kind, controller, uuid_index, lid = 0, fid = 0, cns = 0, csi = 0 }: Ask,
  find: Find,
): Answer | null {
  if (kind === 'feature') {
    const list = dataOf(find({ kind: 'log', controller, lid: LOG_ID.featureEffects }));
    const isListed = !list || uuid_index || supportedIn(featureEffectsLog.read(list).fid_support).includes(fid);
    return isListed ? null : inferredRefusal(NVME_STATUS.invalidField);
  }
  const refusal = inferredRefusal(kind === 'log' ? NVME_STATUS.invalidLogPage : NVME_STATUS.invalidField);
  const list = kind === 'log' && dataOf(find({ kind: 'log', controller, lid: LOG_ID.supportedLogs, uuid_index }));
  if (list) return supportedIn(supportedLogs.read(list).lid_support).includes(lid) ? null : refusal;
  const needs = (kind === 'log' ? logPageOf(lid) : identifyPageOf(cns, csi))?.needs;
  const identity = dataOf(find({ kind: 'identify', controller, cns: CNS.controller }));
  return needs && identity && !needs.isMet(identifyController.read(identity)) ? refusal : null;
}

/** For an Admin question in its plain form. Null when nothing follows. */
export function deduce(ask: Ask, find: Find, controllers: readonly number[]): Answer | null {
  const findAnywhere: Find = (other) => find(other) ?? throughAnother(other, find, controllers);
  const twin = ask.nsid === ALL_NAMESPACES ? undefined : ACTIVE_TWIN[ask.cns ?? 0];
  const asActive = twin === undefined ? null : findAnywhere({ ...ask, cns: twin });
  const ofIdentify = ask.kind === 'identify' ? (absentNamespace(ask, find) ?? restOfList(ask, findAnywhere)) : null;
  return ofIdentify ?? throughAnother(ask, find, controllers) ?? asActive ?? notOffered(ask, find);
}
