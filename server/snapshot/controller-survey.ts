import { hex } from '../../shared/bytes.js';
import { CNS, COMMAND_SET, FEATURE_ID, LOG_ID } from '../../shared/nvme/admin.js';
import { hasVersion } from '../../shared/nvme/controller-summary.js';
import { supportedIn, supportedLogs } from '../../shared/nvme/effects.js';
import { CTRATT, identifyController, OACS } from '../../shared/nvme/identify-controller.js';
import type { IdentifyController } from '../../shared/nvme/identify-controller.js';
import {
  commandSetCombinations,
  enduranceGroupList,
  namespaceDescriptors,
  uuidIndexOf,
  uuidList,
} from '../../shared/nvme/identify-lists.js';
import { identifyNamespace } from '../../shared/nvme/identify-namespace.js';
import { NVME_STATUS, statusCode } from '../../shared/nvme/status.js';
import { fdpStatsPage } from '../../shared/pages/fdp-stats.js';
import { identifyPageOf, LOG_PAGES } from '../../shared/pages/index.js';
import { NEEDS_FDP } from '../../shared/pages/needs.js';
import type { IdentifyPage, LogPage } from '../../shared/pages/page.js';
import { supportedLogPagesPage } from '../../shared/pages/supported-log-pages.js';
import { THIS_CONTROLLER } from '../../shared/snapshot/asks.js';
import { inferredRefusal, namespacesIn } from '../../shared/snapshot/deductions.js';
import { dataOf } from '../../shared/snapshot/snapshot.js';
import type { Answer, Ask } from '../../shared/snapshot/snapshot.js';
import { commandSetIn } from '../requester/namespaces.js';
import type { Interview } from './interview.js';
import { readIdentify, readLog } from './reads.js';

export type Where = Omit<Ask, 'kind'>;

const MAX_COMMAND_SETS = 8;

export const OF_ALLOCATED: readonly number[] = [
  CNS.allocatedNamespaces,
  CNS.allocatedNamespace,
  CNS.namespaceControllers,
  CNS.controllers,
  CNS.commandSetAllocatedNamespaces,
  CNS.commandSetAllocatedNamespace,
];
export const OF_ONE_SET: readonly number[] = [CNS.commandSetActiveNamespaces, CNS.commandSetAllocatedNamespaces];
const OF_SETS: readonly number[] = [
  ...OF_ONE_SET,
  CNS.commandSetNamespace,
  CNS.commandSetAllocatedNamespace,
  CNS.commandSets,
];

/** The statistics lack the mark, since they are how the monitor finds out. */
export const needsFdpOn = (page: LogPage): boolean => page.whileFdpIsOn === true || page === fdpStatsPage;

/**
 * What one controller says that it has. Only that may be asked for, since any other question would add to its error
 * log. Each list that this goes by is saved when it is first needed.
 */
export class ControllerSurvey {
  constructor(
    readonly interview: Interview,
    readonly controller: number,
    /** The controllers that were saved before this one. */
    private readonly earlier: readonly number[],
  ) {}

  async identity(): Promise<IdentifyController | null> {
    const bytes = dataOf(await this.identify({ cns: CNS.controller }));
    return bytes ? identifyController.read(bytes) : null;
  }

  async namespaces(cns: number = CNS.activeNamespaces, csi = 0): Promise<number[]> {
    return ((await this.hasCns(cns)) && namespacesIn(await this.identify({ cns, csi }))) || [];
  }

  async enduranceGroups(): Promise<number[]> {
    const identity = await this.identity();
    if (!identity || !(identity.ctratt & CTRATT.enduranceGroups)) return [];
    const list = (await this.hasCns(CNS.enduranceGroups)) && dataOf(await this.identify({ cns: CNS.enduranceGroups }));
    const listed = list ? enduranceGroupList.read(list).endgrp_list.map(({ endgrp_id }) => endgrp_id) : [];
    if (listed.length > 0) return listed;
    if (identity.endgidmax === 1) return [1];
    const named = new Set<number>();
    for (const nsid of await this.namespacesOfBlocks(CNS.activeNamespaces)) {
      const bytes = dataOf(await this.identify({ cns: CNS.namespace, nsid }));
      if (bytes) named.add(identifyNamespace.read(bytes).endgid);
    }
    return [...named].filter(Boolean);
  }

  /** Null when the drive does not say whether it has the page. */
  async hasLog(page: LogPage, uuid_index = 0): Promise<boolean | null> {
    const identity = await this.identity();
    if (page.needs && !(identity && page.needs.isMet(identity))) return false;
    const listed = page === supportedLogPagesPage ? null : await this.listedLogs(uuid_index);
    if (listed) return listed.includes(page.lid);
    if (page.lid === LOG_ID.sanitizeStatus) return Boolean(identity?.sanicap);
    return page.vendor ? null : true;
  }

  async log(page: LogPage, where: Where = {}): Promise<Answer | null> {
    // The namespace of an FDP log is reserved.
    const nsid = page.needs === NEEDS_FDP ? 0 : where.nsid;
    const ask = { ...where, kind: 'log', controller: this.controller, lid: page.lid, nsid } as const;
    if (page.scope !== 'controller' && this.wasSavedEarlier(ask)) return null;
    if (needsFdpOn(page) && !this.interview.answerTo(ask) && (await this.isFdpOff(where.lsi))) {
      this.interview.keep(page.name, ask, this.fdpRefusal(where.lsi) ?? inferredRefusal(NVME_STATUS.fdpDisabled));
    }
    const identity = await this.identity();
    const wholeBytes = identity && page.wholeBytes ? page.wholeBytes(identity) : page.size;
    return this.interview.ask(page.name, ask, (drive) => readLog(drive, ask, page, wholeBytes));
  }

  protected async identify(where: Where & { cns: number }): Promise<Answer | null> {
    const ask = { ...where, kind: 'identify', controller: this.controller } as const;
    const page = identifyPageOf(where.cns, where.csi ?? 0);
    const isShared = page ? page.scope !== 'controller' : where.nsid !== undefined;
    const earlier = isShared ? this.wasSavedEarlier(ask) : null;
    const name = page?.name ?? `identify ${hex(where.cns)}`;
    return (
      earlier ??
      this.interview.ask(name, ask, (drive) => readIdentify(drive, ask, page?.zeroFilled ?? !page, page?.structure))
    );
  }

  protected wasSavedEarlier(ask: Ask): Answer | null {
    return this.earlier.map((controller) => this.interview.answerTo({ ...ask, controller })).find(Boolean) ?? null;
  }

  protected async hasCns(cns: number, page: IdentifyPage | undefined = identifyPageOf(cns, 0)): Promise<boolean> {
    const identity = await this.identity();
    if (!identity || page?.needs?.isMet(identity) === false) return false;
    if (OF_ALLOCATED.includes(cns) && !(identity.oacs & OACS.namespaceManagement)) return false;
    if (OF_SETS.includes(cns)) return this.hasCommandSets();
    if (cns === CNS.namespaceDescriptors) return hasVersion(identity, 1, 3);
    if (cns === CNS.independentNamespace) return hasVersion(identity, 2, 0);
    if (cns === CNS.enduranceGroups) return hasVersion(identity, 2, 0) || NEEDS_FDP.isMet(identity);
    return true;
  }

  /** Some drives of NVMe 1.4 have them too, and show it by naming a namespace's. */
  protected async hasCommandSets(): Promise<boolean> {
    const identity = await this.identity();
    if (identity && hasVersion(identity, 2, 0)) return true;
    const [first] = await this.namespaces();
    return first !== undefined && (await this.namedCommandSet(first)) !== null;
  }

  protected async commandSets(): Promise<number[]> {
    const ask = { cns: CNS.commandSets, cntid: THIS_CONTROLLER };
    const bytes = (await this.hasCommandSets()) && dataOf(await this.identify(ask));
    const combinations = bytes ? commandSetCombinations.read(bytes).iocsc : [];
    const all = Array.from({ length: MAX_COMMAND_SETS }, (_, csi) => csi);
    const named = all.filter((csi) => combinations.some((sets) => (sets >> BigInt(csi)) & 1n));
    return named.length > 0 ? named : [COMMAND_SET.nvm];
  }

  private async namedCommandSet(nsid: number): Promise<number | null> {
    const ask = { cns: CNS.namespaceDescriptors, nsid };
    const bytes = (await this.hasCns(ask.cns)) && dataOf(await this.identify(ask));
    return bytes ? commandSetIn(namespaceDescriptors.read(bytes).ns_descs) : null;
  }

  /** `cns` names the list of active or of allocated namespaces. */
  protected async namespacesOf(cns: number, csi: number): Promise<number[]> {
    if (!(await this.hasCommandSets())) return csi === COMMAND_SET.nvm ? this.namespaces(cns) : [];
    if (!(await this.commandSets()).includes(csi)) return [];
    const isActive = cns === CNS.activeNamespaces;
    return this.namespaces(isActive ? CNS.commandSetActiveNamespaces : CNS.commandSetAllocatedNamespaces, csi);
  }

  /** Key Value has a structure of its own. Every set of logical blocks shares that of NVM. */
  protected async namespacesOfBlocks(cns: number): Promise<number[]> {
    if (!(await this.hasCommandSets())) return this.namespaces(cns);
    const ofBlocks = [];
    for (const csi of await this.commandSets()) {
      if (csi !== COMMAND_SET.keyValue) ofBlocks.push(...(await this.namespacesOf(cns, csi)));
    }
    return ofBlocks.toSorted((a, b) => a - b);
  }

  protected async listedLogs(uuid_index: number): Promise<number[] | null> {
    const bytes =
      (await this.hasLog(supportedLogPagesPage)) && dataOf(await this.log(supportedLogPagesPage, { uuid_index }));
    const listed = bytes ? supportedIn(supportedLogs.read(bytes).lid_support) : [];
    return listed.length > 0 ? listed : null;
  }

  protected async uuids(): Promise<ReturnType<typeof uuidList.read> | null> {
    const bytes = (await this.hasCns(CNS.uuidList)) && dataOf(await this.identify({ cns: CNS.uuidList }));
    return bytes ? uuidList.read(bytes) : null;
  }

  /** 0 on a drive without a list, and null when the list lacks it. */
  protected async uuidIndex(uuid: string): Promise<number | null> {
    const list = await this.uuids();
    return list ? uuidIndexOf(list, uuid) || null : 0;
  }

  /** The drive's own refusal of one page of a group, which stands for that of the others. */
  private fdpRefusal(lsi: number | undefined): Answer | null {
    for (const { lid } of LOG_PAGES.filter(needsFdpOn)) {
      const answer = this.interview.answerTo({ kind: 'log', controller: this.controller, lid, lsi });
      if (!answer || !('refused' in answer) || statusCode(answer.refused.status) !== NVME_STATUS.fdpDisabled) continue;
      return { refused: { ...answer.refused, inferred: true } };
    }
    return null;
  }

  /** In band a feature says so. Out of band that is prohibited, and only the first refusal does. */
  private async isFdpOff(group: number | undefined): Promise<boolean> {
    if (!this.interview.link.admin) return this.fdpRefusal(group) !== null;
    const fields = { fid: FEATURE_ID.fdp, cdw11: group };
    const answer = await this.interview.ask(
      'feature',
      { ...fields, kind: 'feature', controller: this.controller },
      async (drive) => {
        const { dw0, data } = await drive.admin.getFeature(fields);
        return { data, result: dw0 };
      },
    );
    return answer !== null && 'data' in answer && ((answer.result ?? 0) & 1) === 0;
  }
}
