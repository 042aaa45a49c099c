import { hex } from '../../shared/bytes.js';
import { CNS, COMMAND_SET } from '../../shared/nvme/admin.js';
import { ALL_NAMESPACES } from '../../shared/nvme/command.js';
import { LPA } from '../../shared/nvme/identify-controller.js';
import { isVendorsPage } from '../../shared/pages/page.js';
import type { IdentifyPage, LogPage } from '../../shared/pages/page.js';
import { FIRST_VENDOR_ID, THIS_CONTROLLER } from '../../shared/snapshot/asks.js';
import { ACTIVE_TWIN } from '../../shared/snapshot/deductions.js';
import { dataOf } from '../../shared/snapshot/snapshot.js';
import { ControllerSurvey, OF_ALLOCATED, OF_ONE_SET } from './controller-survey.js';
import type { Where } from './controller-survey.js';
import { logFields } from './reads.js';

/** Nothing says how long a vendor's own page is, and nearly all have this much. */
const UNKNOWN_LOG_BYTES = 512;

/** Saves the pages of `shared/pages/` through one controller, each for every place that it has one. */
export class ControllerPages extends ControllerSurvey {
  /** The vendors whose first page the drive has turned out not to have, where it has no list to say so. */
  private readonly absentVendors = new Set<string>();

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

  /** An attached namespace gives the same structure when asked for as an allocated one. In band that costs nothing. */
  private isSavedAsActive(where: Where & { cns: number }): boolean {
    const cns = ACTIVE_TWIN[where.cns];
    if (cns === undefined || this.interview.link.admin) return false;
    const ask = { ...where, kind: 'identify', controller: this.controller, cns } as const;
    return dataOf(this.interview.answerTo(ask) ?? this.wasSavedEarlier(ask)) !== undefined;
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
}
