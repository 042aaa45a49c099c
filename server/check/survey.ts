import { NMIMT } from '../../shared/mi/header.js';
import { isSmbusPort } from '../../shared/mi/structures.js';
import type { CommandEntry, SmbusPortInformation } from '../../shared/mi/structures.js';
import { CNS, LOG_ID } from '../../shared/nvme/admin.js';
import { hasVersion } from '../../shared/nvme/controller-summary.js';
import { supportedIn, supportedLogs } from '../../shared/nvme/effects.js';
import { identifyController, LPA } from '../../shared/nvme/identify-controller.js';
import type { IdentifyController } from '../../shared/nvme/identify-controller.js';
import type { Drive } from '../requester/drive.js';
import { isUnsupported } from '../requester/errors.js';
import { skipUnless } from './check.js';

// What a check needs to know of a drive before it can tell whether its rule applies.

/** Enough namespaces to see each kind, on a bus where each costs a tenth of a second. */
const SAMPLED = 8;

/** Of NVMe-MI, such as 1.2. */
export async function revisionOf(drive: Drive): Promise<number> {
  const { major, minor } = (await drive.topology()).subsystem;
  return Number(`${major}.${minor}`);
}

export async function onlyFromRevision(drive: Drive, first: number): Promise<void> {
  skipUnless((await revisionOf(drive)) >= first, `The drive is older than NVMe-MI ${first}`);
}

export async function onlyInRevision1(drive: Drive): Promise<void> {
  skipUnless((await revisionOf(drive)) < 2, 'NVMe-MI 2.0 changed this rule');
}

export async function onlyFromNvme(drive: Drive, major: number, minor: number): Promise<void> {
  skipUnless(hasVersion(await drive.admin.summary(), major, minor), `The drive is older than NVMe ${major}.${minor}`);
}

export function identified<Key extends keyof IdentifyController>(
  drive: Drive,
  ...keys: Key[]
): Promise<Pick<IdentifyController, Key>> {
  return drive.admin.identifyAs(identifyController.pick(...keys), { cns: CNS.controller });
}

export async function smbusPortOf(drive: Drive): Promise<SmbusPortInformation & { id: number }> {
  const port = (await drive.topology()).ports.map((each, id) => ({ ...each, id })).find(isSmbusPort);
  skipUnless(port, 'The drive has no SMBus port');
  return port;
}

/** A drive whose endpoint is on PCIe may have an SMBus port without MCTP, and gives 0 for its packet size (Figure 94). */
export async function smbusEndpointOf(drive: Drive): Promise<SmbusPortInformation & { id: number }> {
  const port = await smbusPortOf(drive);
  skipUnless(port.max_unit > 0 || drive.link.smbus, 'The SMBus port has no MCTP');
  return port;
}

export async function someControllers(drive: Drive): Promise<number[]> {
  // The requester makes up for a count of 0, which may turn padding into a controller.
  const listed = drive.link.admin ? await drive.controllerIds() : await drive.mi.controllerIds();
  skipUnless(listed.length > 0, 'The drive lists no controller');
  return listed.toSorted((a, b) => a - b);
}

/** The first identifier that no controller has. */
export async function unknownController(drive: Drive): Promise<number> {
  const ids = await drive.controllerIds();
  return [...Array(ids.length + 1).keys()].find((id) => !ids.includes(id)) ?? 0;
}

export function lists(commands: readonly CommandEntry[], type: keyof typeof NMIMT, opcode: number): boolean {
  return commands.some((entry) => entry.nmimt === NMIMT[type] && entry.opcode === opcode);
}

/** Whether the endpoint has this optional command. */
export async function offers(drive: Drive, type: keyof typeof NMIMT, opcode: number): Promise<boolean> {
  return lists(await drive.mi.optionalCommands({ controller: await drive.controllerId() }), type, opcode);
}

/** An endpoint may leave out most logs that its controllers have (NVMe-MI 1.2, Figure 121). */
export async function optionalLog<T>(drive: Drive, reading: Promise<T>): Promise<T> {
  try {
    return await reading;
  } catch (error) {
    skipUnless(drive.link.admin || !isUnsupported(error), 'The endpoint does not offer the log');
    throw error;
  }
}

/** Those up to 23h. */
export async function listedLogs(drive: Drive): Promise<number[]> {
  skipUnless((await drive.admin.summary()).lpa & LPA.supportedLogs, 'The drive has no Supported Log Pages log');
  const start = await drive.admin.logPart({ lid: LOG_ID.supportedLogs }, supportedLogs.size, 0, 4 * 0x24);
  return supportedIn(supportedLogs.read(start).lid_support);
}

export async function someNamespaces(drive: Drive): Promise<number[]> {
  await onlyFromNvme(drive, 1, 1);
  const ids = (await drive.namespaces.list()).slice(0, SAMPLED);
  skipUnless(ids.length > 0, 'No namespace is attached');
  return ids;
}
