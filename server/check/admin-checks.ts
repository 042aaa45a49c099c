import { equalBytes, hex, latin1 } from '../../shared/bytes.js';
import { ADMIN_OPCODE, CNS, FEATURE_ID, identifyCommand, LOG_ID } from '../../shared/nvme/admin.js';
import { adminRequest, encodeAdminRequest } from '../../shared/mi/admin.js';
import { identifyController, LPA } from '../../shared/nvme/identify-controller.js';
import { firmwareLog } from '../../shared/nvme/logs.js';
import { NVME_STATUS } from '../../shared/nvme/status.js';
import type { Transfer } from '../requester/admin-commands.js';
import type { Drive } from '../requester/drive.js';
import { unlessRefused } from '../requester/errors.js';
import { demand, demandBlame, demandEqual, demandMiStatus, demandNvmeStatus, refusalOf, skipUnless } from './check.js';
import type { Check } from './check.js';
import { sendRaw } from './probes.js';
import {
  listedLogs,
  onlyFromNvme,
  onlyFromRevision,
  revisionOf,
  someControllers,
  someNamespaces,
  unknownController,
} from './survey.js';

/** An arbitration burst without limit, and no weights. */
const PLAIN_ARBITRATION = 7;
const RESERVED_CNS = 0xf0;
const IDENTIFY = identifyCommand({ cns: CNS.controller });

const identifyPart = async (drive: Drive, transfer: Transfer): Promise<Uint8Array> =>
  (await drive.admin.send(IDENTIFY, transfer)).data;

const refusesWindow = (id: string, rule: string, transfer: Transfer): Check => ({
  id,
  section: 'NVMe-MI 1.2, Figure 116',
  rule: `${rule} is refused with 04h`,
  run: async (drive) => demandMiStatus(identifyPart(drive, transfer), 'invalidParameter'),
});

export const ADMIN_CHECKS: readonly Check[] = [
  {
    id: 'admin.identify-text',
    section: 'NVMe 2.0, Identify Controller',
    via: 'admin',
    rule: 'The serial number, model and firmware revision are printable ASCII',
    run: async (drive) =>
      demand(
        /^[ -~]{68}$/.test(latin1(await drive.admin.identify({ cns: CNS.controller }, 4, 68))),
        'They hold other bytes',
      ),
  },
  {
    id: 'admin.controller-id',
    section: 'NVMe-MI 1.2, Figure 116',
    rule: 'Each controller identifies itself by the number that it was addressed by',
    async run(drive) {
      for (const controller of await someControllers(drive)) {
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
    section: 'NVMe-MI 1.2, 5.7',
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
    section: 'NVMe-MI 1.2, 6.1',
    rule: 'DOFST and DLEN select those bytes of the result',
    async run(drive) {
      const [start, part] = [
        await identifyPart(drive, { dlen: 72 }),
        await identifyPart(drive, { dofst: 24, dlen: 40 }),
      ];
      demand(equalBytes(part, start.subarray(24, 64)), 'Bytes 24 to 63 differ from those of a read from the start');
    },
  },
  {
    ...refusesWindow('admin.misaligned-offset', 'A DOFST that is no multiple of 4', { dofst: 2, dlen: 4 }),
    advisory: true,
  },
  refusesWindow('admin.misaligned-length', 'A DLEN that is no multiple of 4', { dlen: 6 }),
  refusesWindow('admin.length-too-large', 'A DLEN above 4096', { dlen: 4100 }),
  refusesWindow('admin.window-past-end', 'A window that ends past the result', { dofst: 4092, dlen: 8 }),
  {
    id: 'admin.prohibited-opcode',
    section: 'NVMe-MI 1.2, 6 and Figure 114',
    rule: 'Keep Alive, which is prohibited out of band, is refused: with 04h at the opcode in NVMe-MI 1.2, else with 03h or 04h',
    async run(drive) {
      const isOfText = (await revisionOf(drive)) === 1.2;
      const sent = drive.admin.send({ opcode: ADMIN_OPCODE.keepAlive });
      if (isOfText) await demandBlame(sent, adminRequest.fields.opcode);
      else await demandMiStatus(sent, 'invalidOpcode', 'invalidParameter');
    },
  },
  {
    id: 'admin.prohibited-feature',
    section: 'NVMe-MI 1.2, Figure 125',
    rule: 'Arbitration cannot be set out of band; reading it there is optional',
    writes: true,
    async run(drive) {
      await onlyFromRevision(drive, 1.2);
      const fid = FEATURE_ID.arbitration;
      const current = await unlessRefused(drive.admin.getFeature({ fid }));
      await refusalOf(drive.admin.setFeature({ fid, cdw11: current?.dw0 ?? PLAIN_ARBITRATION }));
    },
  },
  {
    id: 'admin.surplus-data',
    section: 'NVMe-MI 1.2, Figure 26',
    rule: 'Data after Identify is refused with 05h',
    // 6.2 also allows 06h for more data than DLEN says.
    advisory: true,
    async run(drive) {
      await onlyFromRevision(drive, 1.2);
      const request = { ...IDENTIFY, controller: await drive.controllerId(), data: new Uint8Array(4) };
      await demandMiStatus(sendRaw(drive, encodeAdminRequest(request)), 'invalidCommandSize');
    },
  },
  {
    id: 'admin.unused-nsid',
    section: 'TP4056d, Figure 105',
    via: 'admin',
    rule: 'Identify Controller, which takes no namespace, refuses one with Invalid Field',
    advisory: true,
    async run(drive) {
      await onlyFromNvme(drive, 1, 4);
      const [nsid] = await someNamespaces(drive);
      await demandNvmeStatus(drive.admin.send({ ...IDENTIFY, nsid }, { dlen: 4096 }), NVME_STATUS.invalidField);
    },
  },
  {
    id: 'admin.unknown-controller',
    section: 'NVMe-MI 1.2, 6.2',
    rule: 'A command for a controller that does not exist is refused',
    run: async (drive) => refusalOf(identifyPart(drive, { dlen: 4, controller: await unknownController(drive) })),
  },
  {
    id: 'admin.two-statuses',
    section: 'NVMe-MI 1.2, 6.2',
    via: 'admin',
    rule: 'A sound message whose command fails has MI status 0 and an NVMe status: Invalid Field for a reserved CNS',
    run: (drive) =>
      demandNvmeStatus(
        drive.admin.send(identifyCommand({ cns: RESERVED_CNS }), { dlen: 4096 }),
        NVME_STATUS.invalidField,
      ),
  },
  {
    id: 'admin.log-offset',
    section: 'TP4056d, 5.14',
    via: 'admin',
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
    section: 'NVMe-MI 1.2, Figure 121',
    via: 'admin',
    rule: 'Supported Log Pages lists itself, the error, SMART and firmware logs',
    async run(drive) {
      const listed = await listedLogs(drive);
      for (const lid of [LOG_ID.supportedLogs, LOG_ID.error, LOG_ID.smart, LOG_ID.firmwareSlot])
        demand(listed.includes(lid), `Log ${hex(lid)} is not listed`);
    },
  },
  {
    id: 'admin.agrees-on-firmware',
    section: 'TP4056d, 5.15.2.2 and 5.14.1.3',
    via: 'admin',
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
    section: 'TP4056d, Figure 194',
    via: 'admin',
    rule: 'Available spare and its threshold are percentages, and the spare warning follows from them',
    async run(drive) {
      const { avail_spare, spare_thresh, critical_warning } = await drive.admin.smartLog();
      demand(avail_spare <= 100 && spare_thresh <= 100, `They are ${avail_spare} and ${spare_thresh}`);
      demandEqual('The spare warning', (critical_warning & 1) === 1, avail_spare < spare_thresh);
    },
  },
];
