import { equalBytes, hex, latin1 } from '../../shared/bytes.js';
import { ADMIN_OPCODE, CNS, FEATURE_ID, identifyCommand, LOG_ID } from '../../shared/nvme/admin.js';
import { supportedIn, supportedLogs } from '../../shared/nvme/effects.js';
import { identifyController, LPA } from '../../shared/nvme/identify-controller.js';
import { firmwareLog } from '../../shared/nvme/logs.js';
import { NVME_STATUS } from '../../shared/nvme/status.js';
import type { Transfer } from '../requester/admin-commands.js';
import type { Drive } from '../requester/drive.js';
import { demand, demandEqual, demandMiStatus, demandNvmeStatus, refusalOf, skipUnless } from './check.js';
import type { Check } from './check.js';
import { unknownController } from './message-checks.js';

const RESERVED_CNS = 0xf0;
const IDENTIFY = identifyCommand({ cns: CNS.controller });

const identifyPart = async (drive: Drive, transfer: Transfer): Promise<Uint8Array> =>
  (await drive.admin.send(IDENTIFY, transfer)).data;

const refusesWindow = (id: string, rule: string, transfer: Transfer): Check => ({
  id,
  rule: `${rule} is refused with 04h`,
  run: async (drive) => demandMiStatus(identifyPart(drive, transfer), 'invalidParameter'),
});

export async function listedLogs(drive: Drive): Promise<number[]> {
  skipUnless((await drive.admin.summary()).lpa & LPA.supportedLogs, 'The drive has no Supported Log Pages log');
  return supportedIn(
    supportedLogs.read(await drive.admin.logPart({ lid: LOG_ID.supportedLogs }, supportedLogs.size, 0, 4 * 0x24))
      .lid_support,
  );
}

export const ADMIN_CHECKS: readonly Check[] = [
  {
    id: 'admin.identify-text',
    rule: 'The serial number, model and firmware revision are printable ASCII',
    run: async (drive) =>
      demand(
        /^[ -~]{68}$/.test(latin1(await drive.admin.identify({ cns: CNS.controller }, 4, 68))),
        'They hold other bytes',
      ),
  },
  {
    id: 'admin.controller-id',
    rule: 'Each controller identifies itself by the number that it was addressed by',
    async run(drive) {
      for (const controller of await drive.controllerIds()) {
        demandEqual(
          'CNTLID',
          (await drive.admin.identifyAs(identifyController.pick('cntlid'), { cns: CNS.controller, controller })).cntlid,
          controller,
        );
      }
    },
  },
  {
    id: 'admin.agrees-on-vendor',
    rule: 'Identify and Controller Information agree on the PCI vendor',
    run: async (drive) =>
      demandEqual(
        'The vendor in Controller Information',
        hex((await drive.mi.controller(await drive.controllerId())).vendor_id),
        hex((await drive.admin.summary()).vid),
      ),
  },
  {
    id: 'admin.window',
    rule: 'DOFST and DLEN select those bytes of the result',
    async run(drive) {
      const [start, part] = [
        await identifyPart(drive, { dlen: 72 }),
        await identifyPart(drive, { dofst: 24, dlen: 40 }),
      ];
      demand(equalBytes(part, start.subarray(24, 64)), 'Bytes 24 to 63 differ from those of a read from the start');
    },
  },
  refusesWindow('admin.misaligned-offset', 'A DOFST that is no multiple of 4', { dofst: 2, dlen: 4 }),
  refusesWindow('admin.misaligned-length', 'A DLEN that is no multiple of 4', { dlen: 6 }),
  refusesWindow('admin.length-too-large', 'A DLEN above 4096', { dlen: 4100 }),
  refusesWindow('admin.window-past-end', 'A window that ends past the result', { dofst: 4092, dlen: 8 }),
  {
    id: 'admin.prohibited-opcode',
    rule: 'Keep Alive, which is prohibited out of band, is refused with 03h or 04h',
    run: async (drive) =>
      demandMiStatus(drive.admin.send({ opcode: ADMIN_OPCODE.keepAlive }), 'invalidOpcode', 'invalidParameter'),
  },
  {
    id: 'admin.prohibited-feature',
    rule: 'Number of Queues, which is prohibited out of band, is refused',
    advisory: true,
    run: async (drive) => refusalOf(drive.admin.getFeature({ fid: FEATURE_ID.numberOfQueues })),
  },
  {
    id: 'admin.unknown-controller',
    rule: 'A command for a controller that does not exist is refused',
    run: async (drive) => refusalOf(identifyPart(drive, { dlen: 4, controller: await unknownController(drive) })),
  },
  {
    id: 'admin.two-statuses',
    rule: 'A sound message whose command fails has MI status 0 and an NVMe status: Invalid Field for a reserved CNS',
    run: (drive) =>
      demandNvmeStatus(
        drive.admin.send(identifyCommand({ cns: RESERVED_CNS }), { dlen: 4096 }),
        NVME_STATUS.invalidField,
      ),
  },
  {
    id: 'admin.log-offset',
    rule: 'The log page offset selects those bytes of a log',
    async run(drive) {
      skipUnless((await drive.admin.summary()).lpa & LPA.extendedData, 'The controller has no log page offset');
      const page = { lid: LOG_ID.firmwareSlot };
      const [start, part] = [
        await drive.admin.log(page, { length: 64 }),
        await drive.admin.log(page, { offset: 8, length: 16 }),
      ];
      demand(
        equalBytes(part, start.subarray(8, 24)),
        'Bytes 8 to 23 of the firmware log differ from those of a read from the start',
      );
    },
  },
  {
    id: 'admin.mandatory-logs',
    rule: 'Supported Log Pages lists itself, the error, SMART and firmware logs',
    async run(drive) {
      const listed = await listedLogs(drive);
      for (const lid of [LOG_ID.supportedLogs, LOG_ID.error, LOG_ID.smart, LOG_ID.firmwareSlot])
        demand(listed.includes(lid), `Log ${hex(lid)} is not listed`);
    },
  },
  {
    id: 'admin.agrees-on-firmware',
    rule: 'The active firmware slot holds the revision that Identify gives',
    async run(drive) {
      const { frs, active_slot } = firmwareLog.read(
        await drive.admin.logPart({ lid: LOG_ID.firmwareSlot }, firmwareLog.size, 0, 64),
      );
      demandEqual(`The revision in slot ${active_slot}`, frs[active_slot - 1], (await drive.admin.summary()).fr);
    },
  },
  {
    id: 'admin.smart-spare',
    rule: 'Available spare and its threshold are percentages, and the spare warning follows from them',
    async run(drive) {
      const { avail_spare, spare_thresh, critical_warning } = await drive.admin.smartLog();
      demand(avail_spare <= 100 && spare_thresh <= 100, `They are ${avail_spare} and ${spare_thresh}`);
      demandEqual('The spare warning', (critical_warning & 1) === 1, avail_spare < spare_thresh);
    },
  },
];
