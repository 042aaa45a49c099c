import { ADMIN_OPCODE, CNS, COMMAND_SET, LOG_ID } from '../../shared/nvme/admin.js';
import { commandEffectsLog, EFFECT } from '../../shared/nvme/effects.js';
import { LPA } from '../../shared/nvme/identify-controller.js';
import {
  commandSetCombinations,
  DESCRIPTOR_TYPE,
  INVALID_UUID,
  namespaceDescriptors,
  namespaceList,
} from '../../shared/nvme/identify-lists.js';
import type { UuidEntry } from '../../shared/nvme/identify-lists.js';
import { identifyNamespace, independentNamespace } from '../../shared/nvme/identify-namespace.js';
import { OCP_UUID } from '../../shared/nvme/ocp.js';
import { NVME_STATUS } from '../../shared/nvme/status.js';
import type { Drive } from '../requester/drive.js';
import { unlessRefused } from '../requester/errors.js';
import { demand, demandEqual, demandNvmeStatus, skipUnless } from './check.js';
import type { Check } from './check.js';
import { isAscending } from './structure-checks.js';

/** Enough namespaces to see each kind, on a bus where each costs a tenth of a second. */
const SAMPLED = 8;
const LIST_BYTES = 256;

async function uuidsOf(drive: Drive): Promise<UuidEntry[]> {
  const list = await drive.vendor.uuids();
  skipUnless(list, 'The drive has no UUID list');
  return list.uuids;
}

async function someNamespaces(drive: Drive): Promise<number[]> {
  const ids = (await drive.namespaces.list()).slice(0, SAMPLED);
  skipUnless(ids.length > 0, 'No namespace is attached');
  return ids;
}

async function combinationsOf(drive: Drive): Promise<bigint[]> {
  const bytes = await unlessRefused(drive.admin.identify({ cns: CNS.commandSets, cntid: 0xffff }, 0, LIST_BYTES));
  skipUnless(bytes, 'The drive has no I/O Command Set data structure');
  return commandSetCombinations.read(bytes).iocsc;
}

const listOf = async (drive: Drive, cns: number, csi = 0): Promise<number[]> =>
  namespaceList.read(await drive.admin.identify({ cns, csi }, 0, LIST_BYTES)).nsid_list.map(({ nsid }) => nsid);

export const IDENTIFY_CHECKS: readonly Check[] = [
  {
    id: 'uuid.list',
    rule: 'The UUID list holds at least one valid UUID (TP4027, 5.15.TBD)',
    run: async (drive) =>
      demand(
        (await uuidsOf(drive)).some(({ uuid }) => uuid !== INVALID_UUID),
        'It holds none',
      ),
  },
  {
    id: 'uuid.empty-index',
    rule: 'The index of an empty entry is refused with Invalid Field (TP4027, 8.TBD.2)',
    async run(drive) {
      const uuids = await uuidsOf(drive);
      skipUnless(
        uuids.some(({ uuid }) => uuid === OCP_UUID),
        'No log of this drive is known to take an index',
      );
      await demandNvmeStatus(
        drive.admin.log({ lid: LOG_ID.ocpSmart, uuid_index: uuids.length + 1 }, { length: 512 }),
        NVME_STATUS.invalidField,
      );
    },
  },
  {
    id: 'uuid.effects',
    rule: 'Get Log Page is marked as selecting a UUID only on a drive with a UUID list (TP4027, 8.TBD.2)',
    async run(drive) {
      skipUnless((await drive.admin.summary()).lpa & LPA.commandEffects, 'The drive has no effects log');
      const { acs } = commandEffectsLog.read(
        await drive.admin.logPart({ lid: LOG_ID.commandEffects }, commandEffectsLog.size, 0, 12),
      );
      demand(
        !((acs[ADMIN_OPCODE.getLogPage] ?? 0) & EFFECT.selectsUuid) || (await drive.vendor.uuids()),
        'It is marked, and CTRATT bit 9 is clear',
      );
    },
  },
  {
    id: 'uuid.ocp-page',
    rule: "Log C0h under OCP's UUID ends in OCP's GUID",
    async run(drive) {
      skipUnless(
        (await uuidsOf(drive)).some(({ uuid }) => uuid === OCP_UUID),
        "OCP's UUID is not listed",
      );
      await drive.vendor.ocpSmart();
    },
  },
  {
    id: 'namespace.list-order',
    rule: 'Active namespaces are listed in increasing order (TP4056d, 5.15.2.3)',
    run: async (drive) => demand(isAscending(await listOf(drive, CNS.activeNamespaces)), 'They are not'),
  },
  {
    id: 'namespace.list-start',
    rule: 'A list that starts after FFFFFFFEh is refused with Invalid Namespace or Format (TP4056d, 5.15.2.3)',
    advisory: true,
    run: (drive) =>
      demandNvmeStatus(
        drive.admin.identify({ cns: CNS.activeNamespaces, nsid: 0xffff_fffe }),
        NVME_STATUS.invalidNamespaceOrFormat,
      ),
  },
  {
    id: 'namespace.allocated',
    rule: 'Each active namespace is an allocated one (TP4056d, 5.15.2.6)',
    async run(drive) {
      const allocated = await unlessRefused(drive.namespaces.list({ allocated: true }));
      skipUnless(allocated, 'The drive has no namespace management');
      for (const nsid of await someNamespaces(drive)) demand(allocated.includes(nsid), `Namespace ${nsid} is not`);
    },
  },
  {
    id: 'namespace.descriptors',
    rule: 'A namespace has an identifier, and no two descriptors of one type (TP4056d, 5.15.2.4)',
    async run(drive) {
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
    rule: 'CNS 08h and CNS 00h agree on sharing, reservations and the endurance group',
    async run(drive) {
      const shared = ['nmic', 'rescap', 'endgid'] as const;
      for (const nsid of await someNamespaces(drive)) {
        if ((await drive.namespaces.commandSet(nsid)) !== COMMAND_SET.nvm) continue;
        const independent = await unlessRefused(
          drive.admin.identifyAs(independentNamespace.pick(...shared), { cns: CNS.independentNamespace, nsid }),
        );
        skipUnless(independent, 'The drive has no CNS 08h');
        const blocks = await drive.admin.identifyAs(identifyNamespace.pick(...shared), { cns: CNS.namespace, nsid });
        for (const key of shared) demandEqual(`${key} of namespace ${nsid} in CNS 08h`, independent[key], blocks[key]);
      }
    },
  },
  {
    id: 'command-set.combinations',
    rule: 'Some command set combination covers the sets of all active namespaces (TP4056d, 5.15.2.TBD)',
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
    rule: 'A namespace is in the active list of the command set that its descriptor names (TP4056d, 5.15.2.TBDc)',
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
    rule: 'Identify Controller for an unsupported command set is refused with Invalid Field (TP4056d, 5.15.2.TBDb)',
    async run(drive) {
      await combinationsOf(drive);
      await demandNvmeStatus(
        drive.admin.identify({ cns: CNS.commandSetController, csi: 0x2f }),
        NVME_STATUS.invalidField,
      );
    },
  },
];
