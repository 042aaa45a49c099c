import { SMBUS_CLOCK_NAMES } from '../../../shared/mi/commands.js';
import type { DriveDetail, NamespaceDetail, PageFact, PageState } from '../../../shared/api/drive.js';
import { hex } from '../../../shared/bytes.js';
import { isPciePort, isSmbusPort, showPcieSpeed } from '../../../shared/mi/structures.js';
import { errorEntry } from '../../../shared/nvme/logs.js';
import { OCP_UUID } from '../../../shared/nvme/ocp.js';
import { LOG_PAGES } from '../../../shared/pages/index.js';
import { count, DASH, duration, size, text, yesNo } from '../../format.js';
import { pageTitle } from './page-title.js';

export type Section = { title: string; note?: string; isWide?: boolean } & (
  { facts: [string, string][] | undefined } | { headings: string[]; rows: string[][] | undefined; empty?: string }
);

const PROTOCOLS = { mctp: 'NVMe-MI over MCTP', basic: 'Basic Management', admin: 'Admin commands, in band' } as const;
const COMMAND_SETS: Readonly<Record<string, string>> = { nvm: 'NVM', 'key-value': 'Key Value', zoned: 'Zoned' };

const PAGE_STATE_WORDS: Readonly<Record<PageState, string>> = {
  fresh: 'Read',
  due: 'Waiting for its turn',
  failing: 'Failing',
  unsupported: 'Not available',
  off: 'Not read while FDP is off',
};

/** These logs have a table here, or are on the FDP tab. */
const isShownElsewhere = (name: string): boolean => ['error-log', 'fw-log'].includes(name) || name.startsWith('fdp-');

const ageText = ({ read_at }: PageFact, nowMs: number): string =>
  read_at ? `${duration(nowMs - Date.parse(read_at))} ago` : 'never';

/** Each other log that has been read, with the labels and units of its own declaration. */
function logSections({ pages }: DriveDetail, nowMs: number): Section[] {
  return pages.flatMap((page): Section[] => {
    const declared = LOG_PAGES.find(({ name }) => name === page.name);
    if (!declared || !page.value || isShownElsewhere(page.name)) return [];
    const note = `${page.failing_since ? 'Last good reading' : 'Read'} ${ageText(page, nowMs)}`;
    const facts = declared.rowsOf(page.value).map(([label, value]): [string, string] => [label, text(value)]);
    return [{ title: pageTitle(page, pages), note, isWide: true, facts }];
  });
}

function pageRow(page: PageFact, all: readonly PageFact[], nowMs: number): string[] {
  const { state, reason, failing_since } = page;
  return [
    pageTitle(page, all),
    PAGE_STATE_WORDS[state] + (failing_since && reason ? `: ${text(reason)}` : ''),
    ageText(page, nowMs),
  ];
}

function blockText({ block_bytes: data, metadata_bytes: metadata }: NamespaceDetail): string {
  if (data === null) return DASH;
  return `${count(data)} bytes${metadata ? ` + ${metadata} of metadata` : ''}`;
}

function attachmentText({ controllers }: NamespaceDetail): string {
  if (controllers.length === 0) return 'no controller';
  return `${controllers.length === 1 ? 'controller' : 'controllers'} ${controllers.join(', ')}`;
}

function portRow(port: NonNullable<DriveDetail['ports']>[number]): string[] {
  const id = String(port.id);
  if (isPciePort(port)) return [id, 'PCIe', `${showPcieSpeed(port.speed)}, x${port.width} of x${port.max_width}`];
  if (!isSmbusPort(port)) return [id, 'Inactive', DASH];
  const clock = Object.values(SMBUS_CLOCK_NAMES)[port.endpoint_max_clock];
  return [id, 'SMBus', `up to ${clock}, packets of up to ${port.max_unit} bytes`];
}

function identity(drive: DriveDetail): [string, string][] {
  const facts: [string, string][] = [
    ['Model', text(drive.model)],
    ['Serial number', text(drive.serial)],
    ['Firmware', text(drive.firmware)],
    ['Vendor ID', drive.vendor_id === null ? DASH : hex(drive.vendor_id, 4)],
    ['Capacity', size(drive.capacity_bytes)],
    ['NVMe version', text(drive.nvme_version)],
    ['NVMe-MI version', text(drive.mi_version)],
    ['Subsystem NQN', text(drive.subsystem_nqn)],
    ['Read through', drive.protocol === null ? DASH : PROTOCOLS[drive.protocol]],
    ['Target', text(drive.target)],
    ['Bus', text(drive.bus)],
  ];
  return facts.filter(([, value]) => value !== DASH);
}

/** A section whose content is undefined is one that the drive has not given. */
export function detailSections(drive: DriveDetail, nowMs: number): Section[] {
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
      isWide: true,
      headings: ['NSID', 'Command set', 'Size', 'Used', 'Block size', 'Endurance group', 'Shared', 'Attached to'],
      empty: 'This drive has no namespace.',
      rows: drive.namespaces?.map((namespace) => [
        String(namespace.nsid),
        COMMAND_SETS[namespace.command_set] ?? namespace.command_set,
        size(namespace.size_bytes),
        size(namespace.used_bytes),
        blockText(namespace),
        text(namespace.endurance_group),
        yesNo(namespace.shared),
        attachmentText(namespace),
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
      isWide: Boolean(drive.error_log?.length),
      headings: ['Error', 'Status', 'Queue', 'Namespace', 'LBA'],
      empty: 'The drive has logged no error.',
      rows: drive.error_log?.map(({ error_count, status_field, sqid, nsid, lba }) => [
        count(error_count),
        errorEntry.fields.status_field.show(status_field),
        errorEntry.fields.sqid.show(sqid),
        errorEntry.fields.nsid.show(nsid),
        count(lba),
      ]),
    },
    ...logSections(drive, nowMs),
    {
      title: 'What is read',
      isWide: true,
      headings: ['Page', 'State', 'Last read'],
      rows: drive.pages.length > 0 ? drive.pages.map((page) => pageRow(page, drive.pages, nowMs)) : undefined,
    },
  ];
}
