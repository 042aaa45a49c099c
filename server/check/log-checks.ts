import { hex } from '../../shared/bytes.js';
import { adminRequest } from '../../shared/mi/admin.js';
import { ADMIN_OPCODE, CNS, FEATURE_ID, LOG_ID } from '../../shared/nvme/admin.js';
import { featureEffectsLog, supportedIn } from '../../shared/nvme/effects.js';
import { CTRATT, LPA } from '../../shared/nvme/identify-controller.js';
import { enduranceGroupList, namespaceList } from '../../shared/nvme/identify-lists.js';
import { enduranceGroupLog } from '../../shared/nvme/logs.js';
import { EVENT_LOG_ACTION, eventLogHeader } from '../../shared/nvme/persistent-events.js';
import { NVME_STATUS } from '../../shared/nvme/status.js';
import { telemetryHeader } from '../../shared/nvme/telemetry.js';
import type { Drive } from '../requester/drive.js';
import { MiStatusError, NvmeStatusError, unlessRefused } from '../requester/errors.js';
import { demand, demandEqual, isAscending, skipUnless } from './check.js';
import type { Check } from './check.js';
import { identified, listedLogs, onlyFromNvme, onlyFromRevision, optionalLog } from './survey.js';

/** They take no namespace, parameter or data, so Invalid Field can only mean the feature itself. */
const PLAIN_FEATURES: readonly number[] = [0x01, 0x02, 0x04, 0x06, 0x07, 0x08, 0x0a, 0x0b, 0x10];
const WINDOW_OFFSETS = [adminRequest.fields.dofst.offset, adminRequest.fields.dlen.offset];
/** Spare, reliability and read-only. */
const GROUP_WARNINGS = 0b1101;
const MOST_GROUPS = 16;

async function refusesFeature(drive: Drive, fid: number): Promise<boolean> {
  try {
    await drive.admin.getFeature({ fid });
    return false;
  } catch (error) {
    if (error instanceof MiStatusError) return !WINDOW_OFFSETS.includes(error.location?.byte ?? 0);
    if (error instanceof NvmeStatusError)
      return PLAIN_FEATURES.includes(fid) && error.status === NVME_STATUS.invalidField;
    throw error;
  }
}

/** Has `read` try to take the Changed Namespace List, which must then still be there. */
async function demandListKept(drive: Drive, read: () => Promise<unknown>): Promise<void> {
  const first = async (): Promise<number> => {
    const bytes = await unlessRefused(drive.admin.logPart({ lid: LOG_ID.changedNamespaces }, namespaceList.size, 0, 4));
    skipUnless(bytes, 'The drive has no Changed Namespace List');
    return namespaceList.read(bytes).nsid_list[0]?.nsid ?? 0;
  };
  await onlyFromNvme(drive, 1, 3);
  skipUnless(await first(), 'No namespace change is waiting for the host');
  await read();
  demand(await first(), "The host's Changed Namespace List is empty afterwards");
}

export const LOG_CHECKS: readonly Check[] = [
  {
    id: 'log.retains-events',
    section: 'NVMe-MI 1.2, Figure 114, note 2',
    rule: "A read out of band without RAE takes nothing of the host's",
    writes: true,
    async run(drive) {
      await onlyFromRevision(drive, 1.2);
      const page = { lid: LOG_ID.changedNamespaces, rae: false };
      await demandListKept(drive, () => unlessRefused(drive.admin.log(page, { length: namespaceList.size })));
    },
  },
  {
    id: 'log.refused-read',
    section: 'TP4056d, 5.14.1.4',
    via: 'in-band',
    rule: 'A read that is refused does not empty the Changed Namespace List',
    writes: true,
    async run(drive) {
      skipUnless((await drive.admin.summary()).lpa & LPA.extendedData, 'The controller has no log page offset');
      const page = { lid: LOG_ID.changedNamespaces, rae: false };
      const pastEnd = { offset: 2 * namespaceList.size, length: 16 };
      await demandListKept(drive, async () =>
        skipUnless(!(await unlessRefused(drive.admin.log(page, pastEnd))), 'A read past the end was not refused'),
      );
    },
  },
  {
    id: 'log.listed-features',
    section: 'NVMe 2.0, 5.16.1.18',
    via: 'admin',
    rule: 'Log 12h lists only features that can be read through the same interface',
    async run(drive) {
      const lid = LOG_ID.featureEffects;
      skipUnless((await listedLogs(drive)).includes(lid), 'The drive has no log 12h');
      const { fid_support } = featureEffectsLog.read(
        await drive.admin.log({ lid }, { length: featureEffectsLog.size }),
      );
      // In band, a feature with data cannot be read without room for it. A vendor's may need its UUID.
      const tried = supportedIn(fid_support).filter((fid) =>
        drive.link.admin ? PLAIN_FEATURES.includes(fid) : fid < 0xc0,
      );
      skipUnless(tried.length > 0, 'It lists none that can be tried');
      const refused = [];
      for (const fid of tried) if (await refusesFeature(drive, fid)) refused.push(hex(fid));
      demand(refused.length === 0, `The drive refuses ${refused.join(', ')}`);
    },
  },
  {
    id: 'log.telemetry-header',
    section: 'NVMe 2.0, Figures 215 and 216',
    via: 'admin',
    rule: 'Each telemetry log starts with its own identifier, and its data areas grow',
    async run(drive) {
      skipUnless((await drive.admin.summary()).lpa & LPA.telemetry, 'The drive has no telemetry');
      for (const lid of [LOG_ID.telemetryHost, LOG_ID.telemetryController]) {
        const bytes = await optionalLog(drive, drive.admin.log({ lid }, { length: telemetryHeader.size }));
        const { dalb1, dalb2, dalb3 } = telemetryHeader.read(bytes);
        demandEqual('Byte 0', hex(bytes[0] ?? 0), hex(lid));
        demand(dalb1 <= dalb2 && dalb2 <= dalb3, `The areas of log ${hex(lid)} end at ${dalb1}, ${dalb2} and ${dalb3}`);
      }
    },
  },
  {
    id: 'log.persistent-header',
    section: 'NVMe 2.0, 5.16.1.14',
    via: 'admin',
    rule: 'The persistent event log starts with its identifier, and names the serial number that Identify gives',
    writes: true,
    async run(drive) {
      const { lpa, sn } = await drive.admin.summary();
      skipUnless(lpa & LPA.persistentEvents, 'The drive has no persistent event log');
      const act = (lsp: number): Promise<Uint8Array | null> =>
        unlessRefused(drive.admin.log({ lid: LOG_ID.persistentEvents, lsp }, { length: eventLogHeader.size }));
      const established = await act(EVENT_LOG_ACTION.establish);
      // A context that was there already is another reader's, and stays.
      if (established) await act(EVENT_LOG_ACTION.release);
      const bytes = established ?? (await act(EVENT_LOG_ACTION.read));
      skipUnless(bytes, 'It cannot be read through this link');
      demandEqual('Byte 0', hex(bytes[0] ?? 0), hex(LOG_ID.persistentEvents));
      demandEqual('Its serial number', eventLogHeader.read(bytes).sn.trim(), sn.trim());
    },
  },
  {
    id: 'group.list',
    section: 'NVMe 2.0, Endurance Group List',
    via: 'admin',
    rule: 'Endurance groups are listed in ascending order, from 1 to ENDGIDMAX',
    async run(drive) {
      skipUnless((await drive.admin.summary()).ctratt & CTRATT.enduranceGroups, 'The drive has no endurance groups');
      const bytes = await drive.admin.identifyIfKnown({ cns: CNS.enduranceGroups });
      const ids = bytes ? enduranceGroupList.read(bytes).endgrp_list.map(({ endgrp_id }) => endgrp_id) : [];
      skipUnless(ids.length > 0, 'The drive lists none');
      const { endgidmax } = await identified(drive, 'endgidmax');
      const shown = ids.slice(0, MOST_GROUPS).join(', ');
      demand(isAscending([0, ...ids, endgidmax + 1]), `The list is [${shown}], and ENDGIDMAX is ${endgidmax}`);
    },
  },
  {
    id: 'group.warning-summary',
    section: 'TP4056d, Figure 194',
    via: 'admin',
    rule: "The SMART log's summary holds the warnings of every endurance group",
    async run(drive) {
      await onlyFromNvme(drive, 1, 4);
      const groups = (await drive.fdp.enduranceGroups()).slice(0, MOST_GROUPS);
      skipUnless(groups.length > 0, 'The drive has no endurance groups');
      let warnings = 0;
      for (const lsi of groups) {
        const page = { lid: LOG_ID.enduranceGroup, lsi };
        const bytes = await unlessRefused(drive.admin.logPart(page, enduranceGroupLog.size, 0, 4));
        skipUnless(bytes, 'Log 09h cannot be read through this link');
        warnings |= (bytes[0] ?? 0) & GROUP_WARNINGS;
      }
      skipUnless(warnings, 'No group has a warning');
      const summary = (await drive.admin.smartLog()).endurance_grp_critical_warning_summary;
      demand((summary & warnings) === warnings, `It is ${hex(summary)}, and the groups have ${hex(warnings)}`);
    },
  },
  {
    id: 'feature.thermal-limits',
    section: 'NVMe 2.0, Identify Controller',
    via: 'admin',
    rule: 'A drive with host controlled thermal management gives its range, and has feature 10h',
    async run(drive) {
      const { hctma, mntmt, mxtmt } = await identified(drive, 'hctma', 'mntmt', 'mxtmt');
      skipUnless(hctma & 1, 'The drive has none');
      skipUnless(mxtmt !== 0 || drive.link.admin, 'It gives no upper limit');
      demand(mxtmt === 0 || mntmt <= mxtmt, `The range is ${mntmt} K to ${mxtmt} K`);
      // It is optional out of band.
      if (drive.link.admin) await drive.admin.getFeature({ fid: FEATURE_ID.thermalManagement });
    },
  },
  {
    id: 'feature.interrupts',
    section: 'The 2015 errata, Figure 108',
    via: 'in-band',
    rule: 'A PCIe controller has features 08h and 09h',
    async run(drive) {
      skipUnless((await identified(drive, 'ioccsz')).ioccsz === 0, 'The controller is on a fabric');
      await drive.admin.getFeature({ fid: FEATURE_ID.interruptCoalescing });
      await drive.admin.getFeature({ fid: FEATURE_ID.interruptVector });
    },
  },
  {
    id: 'feature.own-threshold',
    section: 'The 2015 errata, 7.8',
    rule: "One controller's temperature threshold is not another's",
    writes: true,
    async run(drive) {
      const [own, other] = await drive.controllerIds();
      skipUnless(own !== undefined && other !== undefined, 'The drive has one controller');
      const cdw10 = FEATURE_ID.temperatureThreshold;
      const get = async (controller: number): Promise<number> => {
        const got = await unlessRefused(drive.admin.send({ opcode: ADMIN_OPCODE.getFeatures, cdw10 }, { controller }));
        skipUnless(got, 'The threshold cannot be read');
        return got.dw0 & 0xffff;
      };
      const set = (cdw11: number): Promise<unknown> =>
        drive.admin.send({ opcode: ADMIN_OPCODE.setFeatures, cdw10, cdw11 }, { controller: own });
      const ownBefore = await get(own);
      const otherBefore = await get(other);
      skipUnless(await unlessRefused(set(Math.min(ownBefore, otherBefore) - 1)), 'The threshold cannot be set');
      const otherAfter = await get(other).finally(() => set(ownBefore));
      demandEqual(`The threshold of controller ${other}`, otherAfter, otherBefore);
    },
  },
];
