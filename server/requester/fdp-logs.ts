import { NvmeMiError } from '../../shared/errors.js';
import type { Struct } from '../../shared/layout/index.js';
import { CNS, LOG_ID } from '../../shared/nvme/admin.js';
import {
  FDP_EVENT_LOG,
  FDP_EVENTS_LOG_SIZE,
  fdpConfigurations,
  fdpEvents,
  fdpHandleUsage,
  fdpStatistics,
} from '../../shared/nvme/fdp.js';
import type { FdpConfigurations, FdpEvents, FdpHandleUsage, FdpStatistics } from '../../shared/nvme/fdp.js';
import { CTRATT, identifyController } from '../../shared/nvme/identify-controller.js';
import { enduranceGroupList } from '../../shared/nvme/identify-lists.js';
import { NVME_STATUS } from '../../shared/nvme/status.js';
import type { AdminCommands, LogPage } from './admin-commands.js';
import { NvmeStatusError, unlessRefused } from './errors.js';
import { Remembered } from './remembered.js';

export type FdpState = 'unsupported' | 'off' | 'on';
export type FdpEventLog = keyof typeof FDP_EVENT_LOG;

/** The first request for the list of endurance groups has room for this many, which covers every drive seen. */
const USUAL_GROUPS = 7;
/** A size field beyond this is damage, not a log. */
const MAX_LOG_BYTES = 1 << 20;
/** The three counters; the rest of the page is reserved. */
const STATISTICS_BYTES_USED = 48;

/** The Flexible Data Placement logs. Each is of the drive's first endurance group unless another is named. */
export class FdpLogs {
  private readonly groups = new Remembered(() => this.readGroups());

  constructor(private readonly admin: AdminCommands) {}

  enduranceGroups(): Promise<number[]> {
    return this.groups.get();
  }

  async supported(): Promise<boolean> {
    return ((await this.admin.summary()).ctratt & CTRATT.fdp) !== 0;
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
      if (error instanceof NvmeStatusError && error.status === NVME_STATUS.fdpDisabled) return 'off';
      throw error;
    }
  }

  async configurations(group?: number): Promise<FdpConfigurations> {
    return fdpConfigurations.decode(await this.configurationBytes(group));
  }

  async configurationBytes(group?: number): Promise<Uint8Array> {
    const page = await this.page(LOG_ID.fdpConfigurations, group);
    return this.readSized(page, fdpConfigurations, (bytes) => fdpConfigurations.fields.size.read(bytes, 0));
  }

  async usage(group?: number): Promise<FdpHandleUsage> {
    return fdpHandleUsage.decode(await this.usageBytes(group));
  }

  async usageBytes(group?: number): Promise<Uint8Array> {
    return this.readSized(await this.page(LOG_ID.fdpHandleUsage, group), fdpHandleUsage);
  }

  async statistics(group?: number): Promise<FdpStatistics> {
    const page = await this.page(LOG_ID.fdpStatistics, group);
    return fdpStatistics.read(await this.admin.logPart(page, fdpStatistics.size, 0, STATISTICS_BYTES_USED));
  }

  async events(log: FdpEventLog, group?: number): Promise<FdpEvents> {
    return fdpEvents.decode(await this.readSized(await this.eventPage(log, group), fdpEvents));
  }

  async eventPage(log: FdpEventLog, group?: number): Promise<LogPage> {
    return { ...(await this.page(LOG_ID.fdpEvents, group)), lsp: FDP_EVENT_LOG[log] };
  }

  /** What selects one of these logs. Throws when the drive has no FDP, rather than send a command that it must refuse. */
  async page(lid: number, group?: number): Promise<LogPage> {
    if (!(await this.supported())) {
      throw new NvmeMiError('nvme', 'no-fdp', 'This drive does not support Flexible Data Placement (CTRATT bit 19)');
    }
    const lsi = group ?? (await this.enduranceGroups())[0];
    if (lsi === undefined) throw new NvmeMiError('nvme', 'no-fdp', 'This drive has no endurance group');
    return { lid, lsi, nsid: 0 };
  }

  forget(): void {
    this.groups.forget();
  }

  /** Reads the header for the size, then all from the start again, so that count and entries are of one moment. */
  private async readSized<T>(
    page: LogPage,
    layout: Struct<T>,
    sizeIn = (bytes: Uint8Array): number => layout.sizeIn(bytes),
  ): Promise<Uint8Array> {
    const read = (size: number): Promise<Uint8Array> =>
      this.admin.logPart(page, Math.max(size, FDP_EVENTS_LOG_SIZE), 0, size);
    let bytes = await read(layout.size);
    for (let size = sizeIn(bytes); size > bytes.length; size = sizeIn(bytes)) {
      if (size > MAX_LOG_BYTES) {
        throw new NvmeMiError(
          'nvme',
          'too-long',
          `The ${layout.name} claims ${size} bytes; the limit is ${MAX_LOG_BYTES}`,
        );
      }
      bytes = await read(size);
    }
    return bytes;
  }

  private async readGroups(): Promise<number[]> {
    if (((await this.admin.summary()).ctratt & CTRATT.enduranceGroups) === 0) return [];
    const fields = { cns: CNS.enduranceGroups };
    const start = await unlessRefused(this.admin.identify(fields, 0, 2 + 2 * USUAL_GROUPS));
    if (start) {
      const fits = enduranceGroupList.fields.num_endgrp_id.read(start, 0) <= USUAL_GROUPS;
      const { endgrp_list } = enduranceGroupList.read(fits ? start : await this.admin.identify(fields));
      return endgrp_list.map(({ endgrp_id }) => endgrp_id);
    }
    // Drives older than NVMe 2.0 have no list, and number their groups from 1.
    const { endgidmax } = await this.admin.identifyAs(identifyController.pick('endgidmax'), { cns: CNS.controller });
    return Array.from({ length: endgidmax }, (_, index) => index + 1);
  }
}
