import { ALL_NAMESPACES } from '../../shared/nvme/command.js';
import { ADMIN_OPCODE, CNS, COMMAND_SET, LOG_ID } from '../../shared/nvme/admin.js';
import { commandEffectsLog, EFFECT } from '../../shared/nvme/effects.js';
import { LPA, OACS } from '../../shared/nvme/identify-controller.js';
import {
  commandSetCombinations,
  DESCRIPTOR_TYPE,
  INVALID_UUID,
  namespaceDescriptors,
  namespaceList,
} from '../../shared/nvme/identify-lists.js';
import type { UuidEntry } from '../../shared/nvme/identify-lists.js';
import { identifyNamespace, independentNamespace, NSFEAT } from '../../shared/nvme/identify-namespace.js';
import { OCP_UUID } from '../../shared/nvme/ocp.js';
import { NVME_STATUS } from '../../shared/nvme/status.js';
import type { Drive } from '../requester/drive.js';
import { unlessRefused } from '../requester/errors.js';
import { demand, demandEqual, demandNvmeStatus, forEachApplying, isAscending, skipUnless } from './check.js';
import type { Check } from './check.js';
import { onlyFromNvme, optionalLog, someNamespaces } from './survey.js';

const LIST_BYTES = 256;

async function uuidsOf(drive: Drive): Promise<UuidEntry[]> {
  const list = await drive.vendor.uuids();
  skipUnless(list, 'The drive has no UUID list');
  return list.uuids;
}

async function forBlockNamespaces(drive: Drive, run: (nsid: number) => Promise<void>): Promise<void> {
  await forEachApplying(await someNamespaces(drive), 'Namespace', async (nsid) => {
    skipUnless((await drive.namespaces.commandSet(nsid)) === COMMAND_SET.nvm, 'No namespace is of the NVM command set');
    await run(nsid);
  });
}

const isZero = (bytes: Uint8Array): boolean => bytes.every((byte) => byte === 0);

async function combinationsOf(drive: Drive): Promise<bigint[]> {
  const bytes = await unlessRefused(drive.admin.identify({ cns: CNS.commandSets, cntid: 0xffff }, 0, LIST_BYTES));
  skipUnless(bytes, 'The drive has no I/O Command Set data structure');
  return commandSetCombinations.read(bytes).iocsc;
}

const listOf = async (drive: Drive, cns: number, csi = 0): Promise<number[]> =>
  namespaceList.read(await drive.admin.identify({ cns, csi }, 0, LIST_BYTES)).nsid_list.map(({ nsid }) => nsid);

const THROUGH_ANY_PORT: readonly Check[] = [
  {
    id: 'uuid.list',
    section: 'TP4027, 5.15.TBD',
    rule: 'The UUID list holds at least one valid UUID',
    run: async (drive) =>
      demand(
        (await uuidsOf(drive)).some(({ uuid }) => uuid !== INVALID_UUID),
        'It holds none',
      ),
  },
  {
    id: 'uuid.empty-index',
    section: 'TP4027, 8.TBD.2',
    rule: 'The index of an empty entry is refused with Invalid Field',
    async run(drive) {
      const uuids = await uuidsOf(drive);
      skipUnless(
        uuids.some(({ uuid }) => uuid === OCP_UUID),
        'No log of this drive is known to take an index',
      );
      await optionalLog(drive, drive.vendor.ocpSmart());
      await demandNvmeStatus(
        drive.admin.log({ lid: LOG_ID.ocpSmart, uuid_index: uuids.length + 1 }, { length: 512 }),
        NVME_STATUS.invalidField,
      );
    },
  },
  {
    id: 'uuid.effects',
    section: 'TP4027, 8.TBD.2',
    rule: 'Get Log Page is marked as selecting a UUID only on a drive with a UUID list',
    async run(drive) {
      skipUnless((await drive.admin.summary()).lpa & LPA.commandEffects, 'The drive has no effects log');
      skipUnless(!(await drive.vendor.uuids()), 'The drive has a UUID list');
      const { acs } = commandEffectsLog.read(
        await optionalLog(drive, drive.admin.logPart({ lid: LOG_ID.commandEffects }, commandEffectsLog.size, 0, 12)),
      );
      demand(!((acs[ADMIN_OPCODE.getLogPage] ?? 0) & EFFECT.selectsUuid), 'It is marked, and CTRATT bit 9 is clear');
    },
  },
  {
    id: 'uuid.ocp-page',
    section: 'TP4027, 8.TBD.2',
    rule: "Log C0h under OCP's UUID ends in OCP's GUID",
    async run(drive) {
      skipUnless(
        (await uuidsOf(drive)).some(({ uuid }) => uuid === OCP_UUID),
        "OCP's UUID is not listed",
      );
      await optionalLog(drive, drive.vendor.ocpSmart());
    },
  },
  {
    id: 'namespace.list-order',
    section: 'TP4056d, 5.15.2.3',
    rule: 'Active namespaces are listed in increasing order',
    async run(drive) {
      await onlyFromNvme(drive, 1, 1);
      const ids = await listOf(drive, CNS.activeNamespaces);
      skipUnless(ids.length > 1, 'Fewer than two are attached');
      demand(isAscending(ids), 'They are not');
    },
  },
  {
    id: 'namespace.list-start',
    section: 'TP4056d, 5.15.2.3',
    rule: 'A list that starts after FFFFFFFEh is refused with Invalid Namespace or Format',
    advisory: true,
    async run(drive) {
      await onlyFromNvme(drive, 1, 1);
      const identify = drive.admin.identify({ cns: CNS.activeNamespaces, nsid: 0xffff_fffe });
      await demandNvmeStatus(identify, NVME_STATUS.invalidNamespaceOrFormat);
    },
  },
  {
    id: 'namespace.allocated',
    section: 'TP4056d, 5.15.2.6',
    rule: 'Each active namespace is an allocated one',
    async run(drive) {
      const allocated = await unlessRefused(drive.namespaces.list({ allocated: true }));
      skipUnless(allocated, 'The drive has no namespace management');
      for (const nsid of await someNamespaces(drive)) demand(allocated.includes(nsid), `Namespace ${nsid} is not`);
    },
  },
  {
    id: 'namespace.descriptors',
    section: 'TP4056d, 5.15.2.4',
    rule: 'A namespace has an identifier, and no two descriptors of one type',
    async run(drive) {
      await onlyFromNvme(drive, 1, 3);
      for (const nsid of await someNamespaces(drive)) {
        const types = namespaceDescriptors
          .read(await drive.admin.identify({ cns: CNS.namespaceDescriptors, nsid }, 0, 128))
          .ns_descs.map(({ nidt }) => nidt);
        demand(
          new Set(types).size === types.length && types.some((type) => type < DESCRIPTOR_TYPE.csi),
          `Namespace ${nsid} has types [${types.join(', ')}]`,
        );
      }
    },
  },
  {
    id: 'namespace.independent',
    section: 'Independent Identify Namespace, 5.15.2',
    rule: 'CNS 08h and CNS 00h agree on sharing, reservations and the endurance group',
    async run(drive) {
      const shared = ['nmic', 'rescap', 'endgid'] as const;
      await forBlockNamespaces(drive, async (nsid) => {
        const independent = await unlessRefused(
          drive.admin.identifyAs(independentNamespace.pick(...shared), { cns: CNS.independentNamespace, nsid }),
        );
        skipUnless(independent, 'The drive has no CNS 08h');
        const blocks = await drive.admin.identifyAs(identifyNamespace.pick(...shared), { cns: CNS.namespace, nsid });
        for (const key of shared) demandEqual(`${key} of namespace ${nsid} in CNS 08h`, independent[key], blocks[key]);
      });
    },
  },
  {
    id: 'namespace.sizes',
    section: 'TP4056d, Figure 245',
    rule: 'A namespace uses no more than its capacity, which is no more than its size',
    run: (drive) =>
      forBlockNamespaces(drive, async (nsid) => {
        const layout = identifyNamespace.pick('nsze', 'ncap', 'nuse');
        const { nsze, ncap, nuse } = await drive.admin.identifyAs(layout, { cns: CNS.namespace, nsid });
        demand(nuse <= ncap && ncap <= nsze, `NUSE is ${nuse}, NCAP ${ncap} and NSZE ${nsze}`);
      }),
  },
  {
    id: 'namespace.uid-reuse',
    section: 'Independent Identify Namespace, Figure 271',
    rule: 'UIDREUSE is clear where there is neither an NGUID nor an EUI-64',
    run: (drive) =>
      forBlockNamespaces(drive, async (nsid) => {
        const layout = identifyNamespace.pick('nsfeat', 'nguid', 'eui64');
        const { nsfeat, nguid, eui64 } = await drive.admin.identifyAs(layout, { cns: CNS.namespace, nsid });
        skipUnless(isZero(nguid) && isZero(eui64), 'Each namespace has one');
        demand(!(nsfeat & NSFEAT.uidReuse), 'It is set');
      }),
  },
  {
    id: 'namespace.unique',
    section: 'TP4056d, 5.15.2.4',
    rule: 'No two namespaces have the same identifier',
    async run(drive) {
      const owners = new Map<string, number>();
      for (const nsid of await someNamespaces(drive)) {
        for (const { nidt, nid } of await drive.namespaces.descriptors(nsid)) {
          if (nidt >= DESCRIPTOR_TYPE.csi) continue;
          const key = `${nidt} ${nid}`;
          demand(!owners.has(key), `Namespaces ${owners.get(key)} and ${nsid} are both ${nid}`);
          owners.set(key, nsid);
        }
      }
      skipUnless(new Set(owners.values()).size > 1, 'Fewer than two namespaces have one');
    },
  },
  {
    id: 'namespace.broadcast',
    section: 'TP4056d, 5.15.2.7',
    rule: 'CNS 11h refuses NSID FFFFFFFFh with Invalid Namespace or Format',
    advisory: true,
    async run(drive) {
      await onlyFromNvme(drive, 1, 4);
      skipUnless(
        (await drive.admin.summary()).oacs & OACS.namespaceManagement,
        'The drive has no namespace management',
      );
      const identify = drive.admin.identify({ cns: CNS.allocatedNamespace, nsid: ALL_NAMESPACES });
      await demandNvmeStatus(identify, NVME_STATUS.invalidNamespaceOrFormat);
    },
  },
  {
    id: 'command-set.effects',
    section: 'TP4056d, 5.14.1.6 and 5.23',
    rule: 'Log 05h of each command set in use lists Format NVM, if OACS announces it',
    // A drive may be unable to format the namespaces of one set.
    advisory: true,
    async run(drive) {
      const { lpa, oacs } = await drive.admin.summary();
      skipUnless(lpa & LPA.commandEffects && oacs & OACS.format, 'The drive lacks the log or the command');
      const sets = new Set<number>();
      for (const nsid of await someNamespaces(drive)) sets.add(await drive.namespaces.commandSet(nsid));
      for (const csi of sets) {
        const page = { lid: LOG_ID.commandEffects, csi };
        const [entry = 0] = await optionalLog(
          drive,
          drive.admin.logPart(page, commandEffectsLog.size, 4 * ADMIN_OPCODE.format, 4),
        );
        demand(entry & EFFECT.supported, `That of set ${csi} does not`);
      }
    },
  },
  {
    id: 'command-set.combinations',
    section: 'TP4056d, 5.15.2.TBD',
    rule: 'Some command set combination covers the sets of all active namespaces',
    async run(drive) {
      const combinations = await combinationsOf(drive);
      let needed = 0n;
      for (const nsid of await someNamespaces(drive)) needed |= 1n << BigInt(await drive.namespaces.commandSet(nsid));
      demand(
        combinations.some((vector) => (vector & needed) === needed),
        'None does',
      );
    },
  },
  {
    id: 'command-set.lists',
    section: 'TP4056d, 5.15.2.TBDc',
    rule: 'A namespace is in the active list of the command set that its descriptor names',
    async run(drive) {
      await combinationsOf(drive);
      for (const nsid of await someNamespaces(drive)) {
        const csi = await drive.namespaces.commandSet(nsid);
        demand(
          (await listOf(drive, CNS.commandSetActiveNamespaces, csi)).includes(nsid),
          `Namespace ${nsid} is not in that of set ${csi}`,
        );
      }
    },
  },
  {
    id: 'command-set.unsupported',
    section: 'TP4056d, 5.15.2.TBDb',
    rule: 'Identify Controller for an unsupported command set is refused with Invalid Field',
    async run(drive) {
      await combinationsOf(drive);
      await demandNvmeStatus(
        drive.admin.identify({ cns: CNS.commandSetController, csi: 0x2f }),
        NVME_STATUS.invalidField,
      );
    },
  },
];

export const IDENTIFY_CHECKS: readonly Check[] = THROUGH_ANY_PORT.map((check) => ({ ...check, via: 'admin' }));
