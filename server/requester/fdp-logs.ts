import { NvmeMiError } from '../../shared/errors.js';
import { CNS } from '../../shared/nvme/admin.js';
import { hasVersion } from '../../shared/nvme/controller-summary.js';
import { FDP_EVENT_LOG, fdpConfigurations, fdpEvents, fdpHandleUsage } from '../../shared/nvme/fdp.js';
import type { FdpConfigurations, FdpEvents, FdpHandleUsage, FdpStatistics } from '../../shared/nvme/fdp.js';
import { CTRATT, identifyController } from '../../shared/nvme/identify-controller.js';
import { enduranceGroupList } from '../../shared/nvme/identify-lists.js';
import { fdpConfigsPage } from '../../shared/pages/fdp-configs.js';
import { fdpEventsPage } from '../../shared/pages/fdp-events.js';
import { fdpStatsPage } from '../../shared/pages/fdp-stats.js';
import { fdpUsagePage } from '../../shared/pages/fdp-usage.js';
import type { LogPage } from './admin-commands.js';
import { checkFiller, isFdpDisabled } from './errors.js';
import type { Memory } from './memory.js';
import { surveyNamespaces } from './namespace-survey.js';
import type { Surveyed } from './namespace-survey.js';
import type { PageReader } from './page-reader.js';

export type FdpState = 'unsupported' | 'off' | 'on';
export type FdpEventLog = keyof typeof FDP_EVENT_LOG;

/** The first request for the list of endurance groups has room for this many, which covers every drive seen. */
const USUAL_GROUPS = 7;

/** The Flexible Data Placement logs. Each is of the first endurance group with FDP on, unless another is named. */
export class FdpLogs {
  constructor(
    private readonly drive: Surveyed & { pages: PageReader },
    private readonly memory: Memory,
  ) {}

  /** In ascending order, read once. */
  enduranceGroups(): Promise<number[]> {
    return this.memory.once('groups', async () => (await this.readGroups()).toSorted((a, b) => a - b));
  }

  async supported(): Promise<boolean> {
    return (await this.drive.pages.lack(fdpStatsPage)) === null;
  }

  /**
   * Feature 1Dh is prohibited out of band, so the only way to tell is to ask for a log. On a drive with FDP off, that adds
   * an entry to its error log: do not poll this.
   */
  async state(group?: number): Promise<FdpState> {
    if (!(await this.supported())) return 'unsupported';
    try {
      await this.statistics(group);
      return 'on';
    } catch (error) {
      if (isFdpDisabled(error)) return 'off';
      throw error;
    }
  }

  /** The first endurance group with FDP on, or else the first of all. Found once. */
  defaultGroup(): Promise<number> {
    return this.memory.once('FDP group', async () => {
      const groups = await this.enduranceGroups();
      const [first] = groups;
      if (first === undefined) {
        throw new NvmeMiError('nvme', 'no-fdp', 'This drive names no endurance group', 'Name one with --endgrp-id');
      }
      if (groups.length === 1) return first;
      for (const group of groups) if ((await this.state(group)) === 'on') return group;
      return first;
    });
  }

  async configurations(group?: number): Promise<FdpConfigurations> {
    return fdpConfigurations.decode(await this.configurationBytes(group));
  }

  async configurationBytes(group?: number): Promise<Uint8Array> {
    return this.drive.pages.bytes(fdpConfigsPage, await this.page(fdpConfigsPage.lid, group));
  }

  async usage(group?: number): Promise<FdpHandleUsage> {
    return fdpHandleUsage.decode(await this.usageBytes(group));
  }

  async usageBytes(group?: number): Promise<Uint8Array> {
    return this.drive.pages.bytes(fdpUsagePage, await this.page(fdpUsagePage.lid, group));
  }

  async statistics(group?: number): Promise<FdpStatistics> {
    return this.drive.pages.value(fdpStatsPage, await this.page(fdpStatsPage.lid, group));
  }

  async events(log: FdpEventLog, group?: number): Promise<FdpEvents> {
    return fdpEvents.decode(await this.drive.pages.bytes(fdpEventsPage, await this.eventPage(log, group)));
  }

  async eventPage(log: FdpEventLog, group?: number): Promise<LogPage> {
    return { ...(await this.page(fdpEventsPage.lid, group)), lsp: FDP_EVENT_LOG[log] };
  }

  /** What selects one of these logs. Throws when the drive has no FDP, rather than send a command that it must refuse. */
  async page(lid: number, group?: number): Promise<LogPage> {
    await this.drive.pages.require(fdpStatsPage);
    return { lid, lsi: group ?? (await this.defaultGroup()), nsid: 0 };
  }

  forget(): void {
    this.memory.forget('groups', 'FDP group');
  }

  private async readGroups(): Promise<number[]> {
    const { admin } = this.drive;
    const summary = await admin.summary();
    if ((summary.ctratt & CTRATT.enduranceGroups) === 0) return [];
    const mayHaveList = hasVersion(summary, 2, 0) || (summary.ctratt & CTRATT.fdp) !== 0;
    const listed = mayHaveList ? await this.readGroupList() : [];
    if (listed.length > 0) return listed;

    // Identifiers may have gaps, so only a group that a namespace names is sure to exist.
    const { endgidmax } = await admin.identifyAs(identifyController.pick('endgidmax'), { cns: CNS.controller });
    if (endgidmax === 1) return [1];
    const named = (await surveyNamespaces(this.drive)).flatMap(({ detail }) => detail.endurance_group ?? []);
    return [...new Set(named)];
  }

  private async readGroupList(): Promise<number[]> {
    const { admin } = this.drive;
    const fields = { cns: CNS.enduranceGroups };
    const start = await admin.identifyIfKnown(fields, 0, 2 + 2 * USUAL_GROUPS);
    if (!start) return [];
    checkFiller(enduranceGroupList.name, start, { mayBeZeros: true });
    const fits = enduranceGroupList.fields.num_endgrp_id.read(start, 0) <= USUAL_GROUPS;
    const { endgrp_list } = enduranceGroupList.read(fits ? start : await admin.identify(fields));
    return endgrp_list.map(({ endgrp_id }) => endgrp_id);
  }
}
