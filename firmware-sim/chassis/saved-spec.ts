import { BASIC_BLOCK, basicIdentity } from '../../shared/mi/basic-management.js';
import { MI_OPCODE } from '../../shared/mi/commands.js';
import { subsystemInformation } from '../../shared/mi/structures.js';
import { OACS } from '../../shared/nvme/identify-controller.js';
import { SavedDrive } from '../../shared/snapshot/saved-drive.js';
import { dataOf } from '../../shared/snapshot/snapshot.js';
import type { Snapshot } from '../../shared/snapshot/snapshot.js';
import { decodeVpd } from '../../shared/vpd/index.js';
import { IDLE } from '../controller/spec.js';
import type { DriveSpec } from './spec.js';

/** Each costs a model of its own. */
const MAX_CONTROLLERS = 256;

const fitted = (text: string | null | undefined, length: number): string =>
  (text ?? '').replace(/[\u0100-\uffff]/g, '?').slice(0, length);

/** What differs from a plain drive in one that impersonates a saved one: `driveSpec(0, impersonating(snapshot))`. */
export function impersonating(snapshot: Snapshot): Partial<DriveSpec> {
  const saved = new SavedDrive(snapshot);
  const identity = saved.identity();
  const vpd = decodeVpd(saved.vpdImage);
  const block = dataOf(saved.find({ kind: 'basic', command: BASIC_BLOCK.identity }));
  const basic = block && basicIdentity.read(block);
  const subsystem = dataOf(saved.find({ kind: 'mi', opcode: MI_OPCODE.readDataStructure }));
  const others = saved.controllerIds.filter((id) => id !== saved.defaultController);
  return {
    saved,
    manufacturer: fitted(vpd.manufacturer, 63),
    model: fitted(identity?.mn ?? vpd.part_number, 40),
    serial: fitted(identity?.sn ?? basic?.serial, 20),
    firmware: fitted(identity?.fr, 8),
    vendorId: identity?.vid ?? basic?.vendor_id ?? 0,
    controllerIds: [saved.defaultController, ...others].slice(0, MAX_CONTROLLERS),
    namespaces: [],
    load: IDLE,
    // One that was saved in band gets the simulator's endpoint, so that a BMC can reach it too.
    mctp: saved.hasEndpoint || snapshot.origin.path === 'in-band',
    miVersion: subsystem && subsystemInformation.read(subsystem).major >= 2 ? '2.0' : '1.2',
    miInBand: ((identity?.oacs ?? 0) & OACS.miSendReceive) !== 0,
  };
}
