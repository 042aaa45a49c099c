import type { DriveItem } from '../../shared/api/drive.js';
import { NvmeMiError } from '../../shared/errors.js';
import { CNS } from '../../shared/nvme/admin.js';
import type { ControllerSummary } from '../../shared/nvme/controller-summary.js';
import { identifyController } from '../../shared/nvme/identify-controller.js';
import { NIL_UUID } from '../../shared/nvme/identify-lists.js';
import type { Drive } from '../requester/drive.js';
import { checkFiller } from '../requester/errors.js';

export type Protocol = NonNullable<DriveItem['protocol']>;

/** Who a drive says it is. */
export interface Nameplate {
  protocol: Protocol;
  vendorId: number;
  serial: string;
  /** Null when only Basic Management has said who it is. */
  summary: ControllerSummary | null;
  /** The one that Admin commands go to, if any can. */
  controller: number | null;
  /** The MCTP endpoint's. Null when it cannot tell this drive from another. */
  uuid: string | null;
}

const serialOnly = identifyController.pick('vid', 'sn');

async function orNull<T>(answer: Promise<T>): Promise<T | null> {
  try {
    return await answer;
  } catch (error) {
    if (error instanceof NvmeMiError) return null;
    throw error;
  }
}

/** The UUID is asked first, so that a drive which is swapped meanwhile is found out by the next check. */
export async function readNameplate(drive: Drive, protocol: Protocol): Promise<Nameplate> {
  if (protocol === 'basic') return readBasicNameplate(drive, protocol);
  const uuid = protocol === 'mctp' ? await orNull(drive.control.uuid({ retries: 1 })) : null;
  const summary = await drive.admin.summary();
  const controller = await drive.controllerId();
  return {
    protocol,
    vendorId: summary.vid,
    serial: summary.sn,
    summary,
    controller,
    uuid: uuid === NIL_UUID ? null : uuid,
  };
}

/** Also for an MCTP drive that will not give Identify Controller: its other pages are still worth having. */
export async function readBasicNameplate(drive: Drive, protocol: Protocol): Promise<Nameplate> {
  const { vendor_id, serial } = await drive.smbus.identity();
  const controller = protocol === 'mctp' ? await orNull(drive.controllerId()) : null;
  return { protocol, vendorId: vendor_id, serial, summary: null, controller, uuid: null };
}

/** Vouches for all that was read before it, by the shortest question there is. A drive can be swapped between two polls. */
export async function isSameDrive(drive: Drive, { uuid, summary, serial }: Nameplate): Promise<boolean> {
  if (uuid) return (await drive.control.uuid()) === uuid;
  if (!summary) return (await drive.smbus.identity()).serial === serial;
  const bytes = await drive.admin.identify({ cns: CNS.controller }, 0, serialOnly.size);
  checkFiller(serialOnly.name, bytes);
  return serialOnly.decode(bytes).sn === serial;
}

/** Vendor and serial number, which MCTP, Basic Management and an Admin port all give. */
export function identityOf({ vendorId, serial }: Nameplate): string {
  const safe = serial
    .trim()
    .replace(/[^a-z\d-]/gi, (character) => `_${character.charCodeAt(0).toString(16).padStart(2, '0')}`);
  return `${vendorId.toString(16).padStart(4, '0')}-${safe}`;
}

/** Whether what was learned of one still holds for the other. */
export function isSameNameplate(a: Nameplate, b: Nameplate): boolean {
  const keyOf = ({ protocol, vendorId, serial, summary, controller, uuid }: Nameplate): string =>
    JSON.stringify([protocol, vendorId, serial, summary?.fr, controller, uuid]);
  return keyOf(a) === keyOf(b);
}
