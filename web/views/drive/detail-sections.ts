import { SMBUS_CLOCK_NAMES } from '../../../shared/mi/commands.js';
import type { DriveDetail } from '../../../shared/api/drive.js';
import { hex } from '../../../shared/bytes.js';
import type { Field, Struct } from '../../../shared/layout/index.js';
import { isPciePort, isSmbusPort, showPcieSpeed } from '../../../shared/mi/structures.js';
import { errorEntry } from '../../../shared/nvme/logs.js';
import { OCP_UUID, ocpSmartLog } from '../../../shared/nvme/ocp.js';
import { smartLog } from '../../../shared/nvme/smart.js';
import { count, DASH, dateTime, size, text, yesNo } from '../../format.js';

export type Section = { title: string } & (
  { facts: [string, string][] | undefined } | { headings: string[]; rows: string[][] | undefined; empty?: string }
);

const PROTOCOLS = { mctp: 'NVMe-MI over MCTP', basic: 'Basic Management', admin: 'Admin commands' } as const;
const COMMAND_SETS: Readonly<Record<string, string>> = { nvm: 'NVM', 'key-value': 'Key Value', zoned: 'Zoned' };

/** The labels and units of a structure's own table. In JSON a wide counter is a string. */
function factsOf<T>(layout: Struct<T>, values: object | null): [string, string][] | undefined {
  if (!values) return undefined;
  return Object.entries(values).flatMap(([key, value]: [string, unknown]): [string, string][] => {
    const field = (layout.fields as Record<string, Field<unknown>>)[key];
    if (!field || (key.startsWith('temperature_sensor') && value === 0)) return [];
    const isCounter = typeof field.read(new Uint8Array(), 0) === 'bigint';
    return [[field.label, text(field.show(isCounter ? BigInt(String(value)) : value))]];
  });
}

function portRow(port: NonNullable<DriveDetail['ports']>[number]): string[] {
  const id = String(port.id);
  if (isPciePort(port)) return [id, 'PCIe', `${showPcieSpeed(port.speed)}, x${port.width} of x${port.max_width}`];
  if (!isSmbusPort(port)) return [id, 'Inactive', DASH];
  const clock = Object.values(SMBUS_CLOCK_NAMES)[port.endpoint_max_clock];
  return [id, 'SMBus', `up to ${clock}, packets of up to ${port.max_unit} bytes`];
}

function identity(drive: DriveDetail): [string, string][] {
  return [
    ['Model', text(drive.model)],
    ['Serial number', text(drive.serial)],
    ['Firmware', text(drive.firmware)],
    ['Vendor ID', drive.vendor_id === null ? DASH : hex(drive.vendor_id, 4)],
    ['Capacity', size(drive.capacity_bytes)],
    ['NVMe version', text(drive.nvme_version)],
    ['NVMe-MI version', text(drive.mi_version)],
    ['Subsystem NQN', text(drive.subsystem_nqn)],
    ['Read through', drive.protocol === null ? DASH : PROTOCOLS[drive.protocol]],
  ];
}

/** A section whose content is undefined is one that the drive has not given. */
export function detailSections(drive: DriveDetail): Section[] {
  const { vpd } = drive;
  const pair = (value: number): string => value.toString(16).padStart(2, '0');
  return [
    { title: 'Identity', facts: identity(drive) },
    {
      title: 'Vital product data',
      facts: vpd
        ? [
            ['Manufacturer', text(vpd.manufacturer)],
            ['Product', text(vpd.product_name)],
            ['Part number', text(vpd.part_number)],
            ['Version', text(vpd.version)],
            ['Serial number', text(vpd.serial)],
            ['Asset tag', text(vpd.asset_tag)],
            ['Capacity', size(vpd.capacity_bytes)],
            ['Checksums', vpd.valid ? 'valid' : text(vpd.problems.map(({ message }) => message).join('; '))],
          ]
        : undefined,
    },
    { title: 'Ports', headings: ['Port', 'Type', 'Link'], rows: drive.ports?.map(portRow) },
    {
      title: 'Controllers',
      headings: ['Controller', 'Port', 'PCI address', 'Vendor', 'Device'],
      rows: drive.controllers?.map(
        ({ id, port, routing_id_valid, pci_bus, pci_device, pci_function, vendor_id, device_id }) => [
          String(id),
          String(port),
          routing_id_valid ? `${pair(pci_bus)}:${pair(pci_device)}.${pci_function}` : DASH,
          hex(vendor_id, 4),
          hex(device_id, 4),
        ],
      ),
    },
    {
      title: 'Namespaces',
      headings: ['NSID', 'Command set', 'Size', 'Used', 'Block', 'Shared', 'Attached to'],
      empty: 'This drive has no namespace.',
      rows: drive.namespaces?.map((namespace) => [
        String(namespace.nsid),
        COMMAND_SETS[namespace.command_set] ?? namespace.command_set,
        size(namespace.size_bytes),
        size(namespace.used_bytes),
        namespace.block_bytes === null ? DASH : `${namespace.block_bytes} + ${namespace.metadata_bytes ?? 0}`,
        yesNo(namespace.shared),
        namespace.controllers.join(', ') || 'none',
      ]),
    },
    {
      title: 'Firmware slots',
      headings: ['Slot', 'Revision', 'Use'],
      rows: drive.firmware_slots?.map(({ slot, revision, active, next }) => [
        String(slot),
        revision === null ? 'empty' : text(revision),
        [active && 'active', next && 'active after the next reset'].filter(Boolean).join(', ') || DASH,
      ]),
    },
    {
      title: 'UUID list',
      headings: ['Index', 'UUID', 'Known as'],
      rows: drive.uuids?.map(({ uuid }, at) => [String(at + 1), uuid, uuid === OCP_UUID ? 'OCP' : DASH]),
    },
    {
      title: 'Error log',
      headings: ['Error', 'Status', 'Queue', 'Namespace', 'LBA'],
      empty: 'The drive has logged no error.',
      rows: drive.error_log?.map(({ error_count, status_field, sqid, nsid, lba }) => [
        count(error_count),
        errorEntry.fields.status_field.show(status_field),
        String(sqid),
        nsid === 0xffff_ffff ? 'all' : String(nsid),
        count(lba),
      ]),
    },
    { title: 'SMART log', facts: factsOf(smartLog, drive.smart) },
    { title: 'OCP log C0h', facts: factsOf(ocpSmartLog, drive.ocp) },
    {
      title: 'What is read',
      headings: ['Page', 'Of', 'State', 'Last read', 'Reason'],
      empty: 'Nothing has been read.',
      rows: drive.pages.map(({ name, scope, scope_id, state, read_at, reason }) => [
        name,
        [scope.replace('-', ' '), scope_id].join(' ').trim(),
        state,
        dateTime(read_at),
        text(reason),
      ]),
    },
  ];
}
