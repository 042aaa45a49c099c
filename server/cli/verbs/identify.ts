import { Option } from 'commander';
import { NO_BYTES } from '../../../shared/bytes.js';
import { CNS } from '../../../shared/nvme/admin.js';
import type { Report } from '../../../shared/present/report.js';
import { identifyKind, STRUCTURES } from '../../../shared/present/structures.js';
import { hexDump } from '../../../shared/present/text.js';
import type { IdentifyFields } from '../../requester/admin-commands.js';
import type { Drive } from '../../requester/drive.js';
import { driveVerb } from '../drive-verb.js';
import { addSynonym, unsigned } from '../options.js';
import { commandSetOption, namespaceOf, namespaceOption, oneNamespaceOption, rawReport } from './nvme-options.js';

interface Flags {
  namespaceId?: number;
  csi?: number;
  force?: boolean;
  all?: boolean;
  cntid?: number;
  vendorSpecific?: boolean;
}

async function identify(drive: Drive, fields: IdentifyFields & { cns: number }): Promise<Report> {
  const bytes = await drive.admin.identify(fields);
  const kind = identifyKind(fields.cns, fields.csi ?? 0);
  return kind ? STRUCTURES[kind].report(bytes) : rawReport({}, [], bytes);
}

const controllerOption = (description: string): Option =>
  new Option('-c, --cntid <id>', description).argParser(unsigned(16));

/** Where the vendor's bytes start in each structure. */
const VENDOR_OFFSET = { controller: 3072, namespace: 384 } as const;

const vendorOption = (): Option => new Option('-v, --vendor-specific', "also show the vendor's bytes");

function withVendorBytes(report: Report, offset: number): Report {
  const vs = report.bytes?.subarray(offset) ?? NO_BYTES;
  return {
    ...report,
    json: { ...(report.json as object), vs },
    text: () => [...report.text(), '', 'Vendor specific', ...hexDump(vs, offset)],
  };
}

export const idCtrl = driveVerb<Flags>({
  examples: ['id-ctrl sim:0', 'id-ctrl mctp:1,9:1 -o json'],
  binary: true,
  options: (command) => command.addOption(vendorOption()),
  async run(drive, { vendorSpecific }) {
    const report = await identify(drive, { cns: CNS.controller });
    return vendorSpecific ? withVendorBytes(report, VENDOR_OFFSET.controller) : report;
  },
});

export const idNs = driveVerb<Flags>({
  examples: ['id-ns sim:0 -n 1', 'id-ns sim:3 -n 3 --csi 2'],
  binary: true,
  options: (command) =>
    command
      .addOption(oneNamespaceOption())
      .addOption(commandSetOption())
      .addOption(vendorOption())
      .option('-f, --force', 'also for a namespace that is not attached'),
  async run(drive, flags) {
    const { csi, force, vendorSpecific } = flags;
    const [active, allocated] = csi
      ? [CNS.commandSetNamespace, CNS.commandSetAllocatedNamespace]
      : [CNS.namespace, CNS.allocatedNamespace];
    const report = await identify(drive, {
      cns: force ? allocated : active,
      csi,
      nsid: await namespaceOf(drive, flags),
    });
    return vendorSpecific && !csi ? withVendorBytes(report, VENDOR_OFFSET.namespace) : report;
  },
});

export const listNs = driveVerb<Flags>({
  examples: ['list-ns sim:3', 'list-ns sim:3 --all --csi 1'],
  binary: true,
  options: (command) =>
    command
      .addOption(namespaceOption('start the list here'))
      .addOption(commandSetOption())
      .option('-a, --all', 'also those that are not attached'),
  run(drive, { namespaceId = 1, csi, all }) {
    const [active, allocated] =
      csi === undefined
        ? [CNS.activeNamespaces, CNS.allocatedNamespaces]
        : [CNS.commandSetActiveNamespaces, CNS.commandSetAllocatedNamespaces];
    return identify(drive, { cns: all ? allocated : active, csi, nsid: Math.max(0, namespaceId - 1) });
  },
});

export const listCtrl = driveVerb<Flags>({
  examples: ['list-ctrl sim:3 -n 1'],
  binary: true,
  options: (command) =>
    command
      .addOption(namespaceOption('only those that have this namespace attached'))
      .addOption(controllerOption('start the list here')),
  run: (drive, { namespaceId: nsid, cntid }) =>
    identify(drive, { cns: nsid === undefined ? CNS.controllers : CNS.namespaceControllers, nsid, cntid }),
});

export const idIocs = driveVerb<Flags>({
  examples: ['id-iocs sim:3'],
  binary: true,
  options: (command) =>
    addSynonym(
      command.addOption(controllerOption("the controller (default: the target's)")),
      '--controller-id',
      '--cntid',
    ),
  run: (drive, { cntid = 0xffff }) => identify(drive, { cns: CNS.commandSets, cntid }),
});
