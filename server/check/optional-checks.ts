import { hex } from '../../shared/bytes.js';
import { MESSAGE_TYPE } from '../../shared/mctp/packet.js';
import {
  bufferParameters,
  CONFIGURATION,
  eventParameters,
  MI_OPCODE,
  miCommand,
  miRequest,
  vpdParameters,
} from '../../shared/mi/commands.js';
import { encodeEventSettings, EVENT_ID, eventOccurrences } from '../../shared/mi/events.js';
import { miHeader, NMIMT } from '../../shared/mi/header.js';
import { PCIE_CONFIGURATION_SIZE, PCIE_OPCODE, pcieRequest } from '../../shared/mi/pcie.js';
import { MI_STATUS, miStatusText } from '../../shared/mi/status.js';
import type { CommandEntry } from '../../shared/mi/structures.js';
import { ADMIN_OPCODE } from '../../shared/nvme/admin.js';
import type { NvmeCompletion } from '../../shared/nvme/command.js';
import { OACS } from '../../shared/nvme/identify-controller.js';
import type { Drive } from '../requester/drive.js';
import { unlessRefused } from '../requester/errors.js';
import { demand, demandBlame, demandEqual, isAscending, skipUnless } from './check.js';
import type { Check } from './check.js';
import { lists, offers, onlyFromRevision, smbusPortOf } from './survey.js';

// The commands that a drive may leave out: the endpoint buffer, PCIe, events, security, and the in-band tunnel.

const PROTOCOL_LIST = { bytes: 512, lengthAt: 6, start: 8 };
const IN_BAND_HEADER = MESSAGE_TYPE.nvmeMi | (NMIMT.mi << 11);

async function bufferOf(drive: Drive): Promise<{ size: number; commands: CommandEntry[] }> {
  await onlyFromRevision(drive, 1.2);
  const { id, buffer_size } = await smbusPortOf(drive);
  skipUnless(buffer_size > 0, 'The port has no endpoint buffer');
  return { size: buffer_size, commands: await drive.mi.bufferCommands(id) };
}

async function miReceive(drive: Drive, opcode: number): Promise<NvmeCompletion> {
  skipUnless((await drive.admin.summary()).oacs & OACS.miSendReceive, 'The drive has no NVMe-MI Send and Receive');
  return drive.admin.send({ opcode: ADMIN_OPCODE.miReceive, cdw10: IN_BAND_HEADER, cdw11: opcode }, { dlen: 8 });
}

export const OPTIONAL_CHECKS: readonly Check[] = [
  {
    id: 'buffer.unlisted-command',
    section: 'NVMe-MI 1.2, 3.1.1',
    rule: 'MEB in a command that the buffer list does not have is refused with 04h at that bit',
    // A drive that takes the command writes to its buffer.
    writes: true,
    async run(drive) {
      const { commands } = await bufferOf(drive);
      const hasPoll = lists(commands, 'mi', MI_OPCODE.subsystemHealthPoll);
      const hasTest = lists(commands, 'admin', ADMIN_OPCODE.selfTest);
      const triesTest = !hasTest && (await offers(drive, 'admin', ADMIN_OPCODE.selfTest));
      skipUnless(!hasPoll || triesTest, 'The list has the commands that could be tried');
      const { meb } = miHeader.fields;
      if (!hasPoll) await demandBlame(drive.mi.send({ opcode: MI_OPCODE.subsystemHealthPoll, meb: true }), meb);
      // Self-test code 0 is reserved, so no test starts.
      if (triesTest) await demandBlame(drive.admin.send({ opcode: ADMIN_OPCODE.selfTest }, { meb: true }), meb);
    },
  },
  {
    id: 'buffer.data-beside',
    section: 'NVMe-MI 1.2, 4.2.3',
    rule: 'Data in a message with MEB is refused with 04h at its first byte',
    writes: true,
    async run(drive) {
      skipUnless(
        lists((await bufferOf(drive)).commands, 'mi', MI_OPCODE.vpdWrite),
        'VPD Write does not use the buffer',
      );
      const writeOfNothing = miCommand(MI_OPCODE.vpdWrite, vpdParameters, { length: 0 }, new Uint8Array(4));
      await demandBlame(drive.mi.send({ ...writeOfNothing, meb: true }), { offset: miRequest.size });
    },
  },
  {
    id: 'buffer.past-end',
    section: 'NVMe-MI 1.2, 5.4',
    rule: 'A buffer read is refused with 04h: at the offset when it starts at the end, and at the length when it runs over',
    async run(drive) {
      const { size } = await bufferOf(drive);
      await demandBlame(drive.mi.readBuffer(size, 0), bufferParameters.fields.offset);
      await demandBlame(drive.mi.readBuffer(size - 4, 8), bufferParameters.fields.length);
    },
  },
  {
    id: 'pcie.past-end',
    section: 'NVMe-MI 1.2, 7.1',
    rule: 'A configuration read over the end is refused with 04h at the offset',
    async run(drive) {
      await onlyFromRevision(drive, 1.2);
      skipUnless(
        await offers(drive, 'pcie', PCIE_OPCODE.configurationRead),
        'The drive has no PCIe Configuration Read',
      );
      const controller = await drive.controllerId();
      const read = (length: number): Promise<Uint8Array> =>
        drive.mi.readPcieConfiguration(controller, PCIE_CONFIGURATION_SIZE - 4, length);
      skipUnless(await unlessRefused(read(4)), 'The end of the configuration space is out of reach');
      await demandBlame(read(8), pcieRequest.fields.offset);
    },
  },
  {
    id: 'events.enable-list',
    section: 'NVMe-MI 2.0, as libnvme reads it',
    rule: 'Enabling an event that has no present state gives an occurrence list with no entries',
    advisory: true,
    writes: true,
    async run(drive) {
      skipUnless((await smbusPortOf(drive)).events, 'The port has no asynchronous events');
      const events = await drive.configuration.events();
      const id = EVENT_ID.namespace;
      skipUnless(
        events.some((event) => event.id === id),
        'The drive has no event for a changed namespace',
      );
      skipUnless(!events.some(({ enabled }) => enabled), 'Another requester is using the events');
      const values = { identifier: CONFIGURATION.events, pci_functions: true };
      const list = encodeEventSettings([{ id, enabled: true }]);
      const { data } = await drive.mi.send(miCommand(MI_OPCODE.configurationSet, eventParameters, values, list));
      await drive.configuration.setEvents([{ id, enabled: false }]);
      demand(data.length >= eventOccurrences.size, `The response has ${data.length} bytes of data`);
    },
  },
  {
    id: 'security.protocols',
    section: 'NVMe 2.0, Security Receive; NVMe-MI 1.2, Figure 114',
    via: 'admin',
    rule: 'Security protocol 00h lists the protocols in ascending order, itself first',
    async run(drive) {
      const opcode = ADMIN_OPCODE.securityReceive;
      skipUnless((await drive.admin.summary()).oacs & OACS.security, 'The drive has no security commands');
      skipUnless(drive.link.admin || (await offers(drive, 'admin', opcode)), 'The endpoint does not offer them');
      const { bytes, lengthAt, start } = PROTOCOL_LIST;
      const { data } = await drive.admin.send({ opcode, cdw11: bytes }, { dlen: bytes });
      const count = ((data[lengthAt] ?? 0) << 8) | (data[lengthAt + 1] ?? 0);
      const protocols = [...data.subarray(start, start + count)];
      const shown = protocols.slice(0, 8).map((protocol) => hex(protocol));
      demand(protocols[0] === 0 && isAscending(protocols), `The list of ${count} starts [${shown.join(', ')}]`);
    },
  },
  {
    id: 'in-band.health-poll',
    section: 'NVMe-MI 1.2, 4.3.2 and Figure 59',
    via: 'in-band',
    rule: 'A drive that announces NVMe-MI Receive answers the health poll through it',
    async run(drive) {
      const { dw0 } = await miReceive(drive, MI_OPCODE.subsystemHealthPoll);
      demandEqual('The tunnelled status', miStatusText(dw0 & 0xff), miStatusText(MI_STATUS.success));
    },
  },
  {
    id: 'in-band.prohibited-command',
    section: 'NVMe-MI 1.2, 4.3.2.2 and Figure 59',
    via: 'in-band',
    rule: 'A buffer read, which is prohibited in band, completes with NVMe success and an MI error in dword 0',
    async run(drive) {
      const { dw0 } = await miReceive(drive, MI_OPCODE.endpointBufferRead);
      demand((dw0 & 0xff) !== MI_STATUS.success, 'The drive accepted it');
    },
  },
];
