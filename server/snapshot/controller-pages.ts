import { hex } from '../../shared/bytes.js';
import { CNS, COMMAND_SET, FEATURE_ID, LOG_ID } from '../../shared/nvme/admin.js';
import { ALL_NAMESPACES } from '../../shared/nvme/command.js';
import { hasVersion } from '../../shared/nvme/controller-summary.js';
import { supportedIn, supportedLogs } from '../../shared/nvme/effects.js';
import { CTRATT, identifyController, LPA, OACS } from '../../shared/nvme/identify-controller.js';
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
import { isVendorsPage } from '../../shared/pages/page.js';
import type { IdentifyPage, LogPage } from '../../shared/pages/page.js';
import { supportedLogPagesPage } from '../../shared/pages/supported-log-pages.js';
import { FIRST_VENDOR_ID, THIS_CONTROLLER } from '../../shared/snapshot/asks.js';
import { ACTIVE_TWIN, inferredRefusal, namespacesIn } from '../../shared/snapshot/deductions.js';
import { dataOf } from '../../shared/snapshot/snapshot.js';
import type { Answer, Ask } from '../../shared/snapshot/snapshot.js';
import { commandSetIn } from '../requester/namespaces.js';
import type { Interview } from './interview.js';
import { logFields, readIdentify, readLog } from './reads.js';

type Where = Omit<Ask, 'kind'>;

/** Nothing says how long a vendor's own page is, and nearly all have this much. */
const UNKNOWN_LOG_BYTES = 512;
const MAX_COMMAND_SETS = 8;

const OF_ALLOCATED: readonly number[] = [
  CNS.allocatedNamespaces,
  CNS.allocatedNamespace,
  CNS.namespaceControllers,
  CNS.controllers,
  CNS.commandSetAllocatedNamespaces,
  CNS.commandSetAllocatedNamespace,
];
const OF_ONE_SET: readonly number[] = [CNS.commandSetActiveNamespaces, CNS.commandSetAllocatedNamespaces];
const OF_SETS: readonly number[] = [
  ...OF_ONE_SET,
  CNS.commandSetNamespace,
  CNS.commandSetAllocatedNamespace,
  CNS.commandSets,
];

/** The statistics lack the mark, since they are how the monitor finds out. */
export const needsFdpOn = (page: LogPage): boolean => page.whileFdpIsOn === true || page === fdpStatsPage;

/**
 * Saves the pages of `shared/pages/` through one controller. It asks only for what the drive says it has, since any
 * other question would add to its error log. Each list that it goes by is saved when it is first needed.
 */
export class ControllerPages {
  /** The vendors whose first page the drive has turned out not to have, where it has no list to say so. */
  private readonly absentVendors = new Set<string>();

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

  async saveIdentify(page: IdentifyPage): Promise<void> {
    for (const cns of page.cns) {
      if (!(await this.hasCns(cns, page))) continue;
      for (const where of await this.placesOfIdentify(page, cns)) {
        if (!this.isSavedAsActive({ ...where, cns })) await this.identify({ ...where, cns });
      }
    }
  }

  /** Structures that have no page of their own here, and that hosts ask for. */
  async saveUnnamedIdentify(): Promise<void> {
    if (!(await this.hasCommandSets())) return;
    for (const csi of await this.commandSets()) await this.identify({ cns: CNS.commandSetController, csi });
    for (const nsid of await this.namespacesOf(CNS.activeNamespaces, COMMAND_SET.nvm)) {
      await this.identify({ cns: CNS.commandSetNamespace, nsid });
    }
  }

  async saveLog(page: LogPage): Promise<void> {
    const uuid_index = page.vendor ? await this.uuidIndex(page.vendor.uuid) : 0;
    if (uuid_index === null || this.absentVendors.has(page.vendor?.name ?? '')) return;
    const has = await this.hasLog(page, uuid_index);
    if (has === false) return;
    for (const where of await this.placesOfLog(page)) {
      const bytes = dataOf(await this.log(page, { ...where, uuid_index }));
      if (page.vendor && has === null && !(bytes && isVendorsPage(page, bytes)))
        this.absentVendors.add(page.vendor.name);
    }
  }

  /** The start of each listed vendor's log that no page describes. */
  async saveUnknownLogs(): Promise<void> {
    const uuids = (await this.uuids())?.uuids ?? [];
    for (let uuid_index = 0; uuid_index <= uuids.length; uuid_index++) {
      const listed = (await this.listedLogs(uuid_index)) ?? [];
      for (const lid of listed.filter((id) => id >= FIRST_VENDOR_ID)) {
        const ask = { kind: 'log', controller: this.controller, lid, uuid_index } as const;
        await this.interview.ask(`log ${hex(lid)}`, ask, async (drive) => ({
          data: await drive.admin.log(logFields(drive, ask), { length: UNKNOWN_LOG_BYTES }),
          partial: true,
        }));
      }
    }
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

  private async identify(where: Where & { cns: number }): Promise<Answer | null> {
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

  /** An attached namespace gives the same structure when asked for as an allocated one. In band that costs nothing. */
  private isSavedAsActive(where: Where & { cns: number }): boolean {
    const cns = ACTIVE_TWIN[where.cns];
    if (cns === undefined || this.interview.link.admin) return false;
    const ask = { ...where, kind: 'identify', controller: this.controller, cns } as const;
    return dataOf(this.interview.answerTo(ask) ?? this.wasSavedEarlier(ask)) !== undefined;
  }

  private wasSavedEarlier(ask: Ask): Answer | null {
    return this.earlier.map((controller) => this.interview.answerTo({ ...ask, controller })).find(Boolean) ?? null;
  }

  private async hasCns(cns: number, page: IdentifyPage | undefined = identifyPageOf(cns, 0)): Promise<boolean> {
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
  private async hasCommandSets(): Promise<boolean> {
    const identity = await this.identity();
    if (identity && hasVersion(identity, 2, 0)) return true;
    const [first] = await this.namespaces();
    return first !== undefined && (await this.namedCommandSet(first)) !== null;
  }

  private async commandSets(): Promise<number[]> {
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
  private async namespacesOf(cns: number, csi: number): Promise<number[]> {
    if (!(await this.hasCommandSets())) return csi === COMMAND_SET.nvm ? this.namespaces(cns) : [];
    if (!(await this.commandSets()).includes(csi)) return [];
    const isActive = cns === CNS.activeNamespaces;
    return this.namespaces(isActive ? CNS.commandSetActiveNamespaces : CNS.commandSetAllocatedNamespaces, csi);
  }

  /** Key Value has a structure of its own. Every set of logical blocks shares that of NVM. */
  private async namespacesOfBlocks(cns: number): Promise<number[]> {
    if (!(await this.hasCommandSets())) return this.namespaces(cns);
    const ofBlocks = [];
    for (const csi of await this.commandSets()) {
      if (csi !== COMMAND_SET.keyValue) ofBlocks.push(...(await this.namespacesOf(cns, csi)));
    }
    return ofBlocks.toSorted((a, b) => a - b);
  }

  private async placesOfIdentify(page: IdentifyPage, cns: number): Promise<Where[]> {
    if (cns === CNS.commandSets) return [{ cntid: THIS_CONTROLLER }];
    if (OF_ONE_SET.includes(cns)) return (await this.commandSets()).map((csi) => ({ csi }));
    if (page.scope !== 'namespace' && cns !== CNS.namespaceControllers) return [{ csi: page.csi }];
    const list = OF_ALLOCATED.includes(cns) ? CNS.allocatedNamespaces : CNS.activeNamespaces;
    if (page.csi !== undefined)
      return (await this.namespacesOf(list, page.csi)).map((nsid) => ({ nsid, csi: page.csi }));
    const isOfBlocks = page.cns.includes(CNS.namespace);
    const nsids = isOfBlocks ? await this.namespacesOfBlocks(list) : await this.namespaces(list);
    // This gives the formats that a new namespace may have.
    const common = cns === CNS.namespace && (await this.hasCns(CNS.allocatedNamespaces)) ? [ALL_NAMESPACES] : [];
    return [...nsids, ...common].map((nsid) => ({ nsid }));
  }

  private async placesOfLog(page: LogPage): Promise<Where[]> {
    const { scope, verb, lsp: fields = [0] } = page;
    const ofNamespaces = async (): Promise<Where[]> => (await this.namespaces()).map((nsid) => ({ nsid }));
    let places: Where[] = [{}];
    if (scope === 'endurance-group') places = (await this.enduranceGroups()).map((lsi) => ({ lsi }));
    if (scope === 'namespace') places = await ofNamespaces();
    if (verb?.takes === 'command-set') places = (await this.commandSets()).map((csi) => ({ csi }));
    const isPerNamespace = verb?.takes === 'namespace' && ((await this.identity())?.lpa ?? 0) & LPA.smartPerNamespace;
    if (isPerNamespace) places.push(...(await ofNamespaces()));
    return places.flatMap((place) => fields.map((lsp) => ({ ...place, lsp })));
  }

  private async listedLogs(uuid_index: number): Promise<number[] | null> {
    const bytes =
      (await this.hasLog(supportedLogPagesPage)) && dataOf(await this.log(supportedLogPagesPage, { uuid_index }));
    const listed = bytes ? supportedIn(supportedLogs.read(bytes).lid_support) : [];
    return listed.length > 0 ? listed : null;
  }

  private async uuids(): Promise<ReturnType<typeof uuidList.read> | null> {
    const bytes = (await this.hasCns(CNS.uuidList)) && dataOf(await this.identify({ cns: CNS.uuidList }));
    return bytes ? uuidList.read(bytes) : null;
  }

  /** 0 on a drive without a list, and null when the list lacks it. */
  private async uuidIndex(uuid: string): Promise<number | null> {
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
