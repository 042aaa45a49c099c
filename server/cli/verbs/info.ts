import { Option } from 'commander';
import { hex } from '../../../shared/bytes.js';
import { NvmeMiError } from '../../../shared/errors.js';
import { namesByValue } from '../../../shared/layout/index.js';
import { MI_OPCODE_NAMES, SMBUS_CLOCK_HZ } from '../../../shared/mi/commands.js';
import { NMIMT } from '../../../shared/mi/header.js';
import { PCIE_OPCODE_NAMES } from '../../../shared/mi/pcie.js';
import { isPciePort, isSmbusPort, showPcieSpeed } from '../../../shared/mi/structures.js';
import type { CommandEntry, PortInformation } from '../../../shared/mi/structures.js';
import { ADMIN_OPCODE } from '../../../shared/nvme/admin.js';
import { versionText } from '../../../shared/nvme/identify-controller.js';
import type { Report } from '../../../shared/present/report.js';
import { pairs } from '../../../shared/present/text.js';
import type { Cell } from '../../../shared/present/text.js';
import { vpdReport } from '../../../shared/present/vpd.js';
import { decodeVpd } from '../../../shared/vpd/index.js';
import type { Drive } from '../../requester/drive.js';
import { unlessRefused } from '../../requester/errors.js';
import { readPorts } from '../../requester/ports.js';
import type { VpdSource } from '../../requester/vpd.js';
import { driveVerb } from '../drive-verb.js';
import { EXIT } from '../terminal.js';

const COMMAND_NAMES: Readonly<Record<number, Record<number, string>>> = {
  [NMIMT.mi]: MI_OPCODE_NAMES,
  [NMIMT.admin]: namesByValue(ADMIN_OPCODE),
  [NMIMT.pcie]: PCIE_OPCODE_NAMES,
};
const commandName = ({ nmimt, opcode }: CommandEntry): string => COMMAND_NAMES[nmimt]?.[opcode] ?? hex(opcode);

function portText(port: PortInformation): string {
  if (isPciePort(port)) return `PCIe, ${showPcieSpeed(port.speed)}, ${port.width} of ${port.max_width} lanes`;
  if (!isSmbusPort(port)) return 'inactive';
  return `SMBus up to ${(SMBUS_CLOCK_HZ[port.endpoint_max_clock] ?? 0) / 1000} kHz, packets up to ${port.max_unit} bytes, buffer of ${port.buffer_size} bytes`;
}

async function overMctp(drive: Drive): Promise<Report> {
  const { mi_version, ports, controllers } = await readPorts(drive);
  const summary = await unlessRefused(drive.admin.summary());
  const groups = summary && (await unlessRefused(drive.fdp.enduranceGroups()));
  const commands = await unlessRefused(drive.mi.optionalCommands({ controller: await drive.controllerId() }));
  // An endpoint that is a program on Linux leaves MCTP control to mctpd, which may not be running.
  const eid = await drive.control.getEid({ retries: 1 }).then(
    (answer) => answer.eid,
    () => null,
  );
  const json = {
    protocol: drive.link.admin ? 'admin' : 'mctp',
    serial: summary?.sn ?? null,
    model: summary?.mn ?? null,
    firmware: summary?.fr ?? null,
    vendor_id: summary?.vid ?? null,
    nvme_version: summary && versionText(summary.ver),
    mi_version,
    eid,
    uuid: eid === null ? null : await unlessRefused(drive.control.uuid()),
    ports,
    controllers,
    endurance_groups: groups,
    fdp_supported: summary && (await drive.fdp.supported()),
    optional_commands: commands,
  };
  const rows: [string, Cell][] = [
    ['Model', json.model],
    ['Serial number', json.serial],
    ['Firmware', json.firmware],
    ['Versions', `NVMe ${json.nvme_version ?? 'unknown'}, NVMe-MI ${json.mi_version}`],
    [
      'Endpoint',
      drive.link.admin ? 'not used in band' : `EID ${json.eid ?? 'unknown'}, UUID ${json.uuid ?? 'unknown'}`,
    ],
    ...ports.map((port, id): [string, Cell] => [`Port ${id}`, portText(port)]),
    ...controllers.map(({ id, port, vendor_id, device_id }): [string, Cell] => [
      `Controller ${id}`,
      `port ${port}, vendor ${hex(vendor_id, 4)}, device ${hex(device_id, 4)}`,
    ]),
    ['Endurance groups', groups && (groups.join(', ') || 'none')],
    ['Supports FDP', json.fdp_supported],
    ['Optional commands', commands && (commands.map(commandName).join(', ') || 'none')],
  ];
  return { json, text: () => pairs(rows) };
}

async function withoutMctp(drive: Drive, problem: NvmeMiError): Promise<Report> {
  const { serial, vendor_id } = await drive.smbus.identity();
  const vpd = drive.smbus.hasEeprom ? await drive.vpd('eeprom').catch(() => null) : null;
  const model = vpd?.valid ? vpd.part_number || vpd.product_name : null;
  const mctp_problem = [problem.message, problem.layer === 'link' && problem.hint].filter(Boolean).join('. ');
  return {
    json: { protocol: 'basic', serial, model, vendor_id, mctp_problem },
    text: () =>
      pairs([
        ['Model', model],
        ['Serial number', serial],
        ['Vendor', hex(vendor_id, 4)],
        ['Read by', 'Basic Management and VPD'],
        ['No MCTP', mctp_problem],
      ]),
  };
}

/** In band, for a drive that takes no NVMe-MI command there. */
async function byAdminAlone(drive: Drive): Promise<Report> {
  const summary = await drive.admin.summary();
  const groups = await unlessRefused(drive.fdp.enduranceGroups());
  const json = {
    protocol: 'admin',
    serial: summary.sn,
    model: summary.mn,
    firmware: summary.fr,
    vendor_id: summary.vid,
    nvme_version: versionText(summary.ver),
    controllers: [{ id: summary.cntlid }],
    endurance_groups: groups,
    fdp_supported: await drive.fdp.supported(),
  };
  const rows: [string, Cell][] = [
    ['Model', json.model],
    ['Serial number', json.serial],
    ['Firmware', json.firmware],
    ['Version', `NVMe ${json.nvme_version}`],
    [`Controller ${summary.cntlid}`, `vendor ${hex(summary.vid, 4)}`],
    ['Endurance groups', groups && (groups.join(', ') || 'none')],
    ['Supports FDP', json.fdp_supported],
  ];
  return { json, text: () => pairs(rows) };
}

export const info = driveVerb({
  examples: ['info sim:3', 'info mctp:1,9 -o json'],
  async run(drive) {
    try {
      await drive.topology();
    } catch (error) {
      if (error instanceof NvmeMiError && drive.smbus.hasBasicManagement) return withoutMctp(drive, error);
      if (error instanceof NvmeMiError && drive.link.admin) return byAdminAlone(drive);
      throw error;
    }
    return overMctp(drive);
  },
});

export const vpd = driveVerb<{ source?: VpdSource }>({
  examples: ['vpd sim:4', 'vpd i2c:3 -o binary > drive.fru'],
  binary: true,
  options: (command) =>
    command.addOption(
      new Option('--source <way>', 'use only this way (default: MCTP, then the EEPROM)').choices(['mctp', 'eeprom']),
    ),
  async run(drive, { source }, terminal) {
    const image = await drive.vpdImage(source);
    if (!decodeVpd(image).valid) terminal.exitStatus = EXIT.failed;
    return vpdReport(image);
  },
});
