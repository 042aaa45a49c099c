import { hex } from '../../shared/bytes.js';
import { NvmeMiError } from '../../shared/errors.js';
import type { Draft } from '../../shared/layout/index.js';
import { COMPLETION_CODE, CONTROL_COMMAND } from '../../shared/mctp/control.js';
import { BROADCAST_EID, FIRST_ASSIGNABLE_EID, mctpHeader, MESSAGE_TYPE, NULL_EID } from '../../shared/mctp/packet.js';
import type { MctpHeader } from '../../shared/mctp/packet.js';
import { encodeAdminRequest } from '../../shared/mi/admin.js';
import { CNS, identifyCommand } from '../../shared/nvme/admin.js';
import { NIL_UUID } from '../../shared/nvme/identify-lists.js';
import type { PacketEdit } from '../link/link.js';
import type { Drive } from '../requester/drive.js';
import { ControlStatusError, unlessRefused } from '../requester/errors.js';
import { demand, demandEqual, demandSilence, refusalOf, skipUnless } from './check.js';
import type { Check } from './check.js';

const RESERVED_COMMAND = 0x60;
const RESERVED_MESSAGE_TYPE = 0x70;

/** A harmless request of two packets. */
async function twoPackets(drive: Drive): Promise<Uint8Array> {
  const { mctp } = drive.link;
  skipUnless(!(mctp instanceof NvmeMiError) && mctp.sendsPackets, 'The kernel makes the packets of this link');
  skipUnless(mctp.unit < 72, 'At this packet size a request is one packet');
  return encodeAdminRequest({
    ...identifyCommand({ cns: CNS.controller }),
    controller: await drive.controllerId(),
    dlen: 4,
  });
}

const withHeaders =
  (fields: (index: number) => Draft<MctpHeader>): PacketEdit =>
  (packets) =>
    packets.map((packet, index) => (mctpHeader.write(packet, 0, fields(index)), packet));

const drops = (id: string, rule: string, alter: PacketEdit): Check => ({
  id,
  rule,
  run: async (drive) => demandSilence(drive, await twoPackets(drive), alter),
});

async function demandCode(work: Promise<unknown>, code: number): Promise<void> {
  const error = await refusalOf(work);
  demand(error instanceof ControlStatusError && error.status === code, `${error.message}; expected ${hex(code)}`);
}

async function uuidOf(drive: Drive): Promise<string> {
  const uuid = await unlessRefused(drive.control.uuid());
  skipUnless(uuid, 'Get Endpoint UUID is optional, and the drive lacks it');
  return uuid;
}

export const MCTP_CHECKS: readonly Check[] = [
  {
    id: 'mctp.get-eid',
    rule: 'Get Endpoint ID gives the null EID or an assignable one',
    async run(drive) {
      const { eid } = await drive.control.getEid();
      demand(eid === NULL_EID || (eid >= FIRST_ASSIGNABLE_EID && eid !== BROADCAST_EID), `The EID is ${eid}`);
    },
  },
  {
    id: 'mctp.message-types',
    rule: 'Get Message Type Support lists NVMe-MI',
    run: async (drive) =>
      demand((await drive.control.messageTypes()).includes(MESSAGE_TYPE.nvmeMi), 'Type 04h is not listed'),
  },
  {
    id: 'mctp.base-version',
    rule: 'Get MCTP Version Support gives a 1.x version of the base protocol',
    run: async (drive) =>
      demand(
        (await drive.control.versions()).some((version) => version.startsWith('1.')),
        'No version is 1.x',
      ),
  },
  {
    id: 'mctp.mi-version',
    rule: 'Get MCTP Version Support gives a version for NVMe-MI',
    advisory: true,
    run: async (drive) => demand((await drive.control.versions(MESSAGE_TYPE.nvmeMi)).length > 0, 'The list is empty'),
  },
  {
    id: 'mctp.unknown-type',
    rule: 'The version of an unknown message type is refused with 80h',
    run: (drive) => demandCode(drive.control.versions(RESERVED_MESSAGE_TYPE), COMPLETION_CODE.unsupportedMessageType),
  },
  {
    id: 'mctp.unknown-command',
    rule: 'A reserved control command is refused with 05h',
    run: (drive) => demandCode(drive.control.send(RESERVED_COMMAND), COMPLETION_CODE.unsupportedCommand),
  },
  {
    id: 'mctp.bad-length',
    rule: 'A control request without its data is refused with 03h',
    advisory: true,
    run: (drive) => demandCode(drive.control.send(CONTROL_COMMAND.getVersionSupport), COMPLETION_CODE.invalidLength),
  },
  {
    id: 'mctp.uuid-steady',
    rule: 'The endpoint UUID is the same each time',
    run: async (drive) => demandEqual('The second UUID', await uuidOf(drive), await uuidOf(drive)),
  },
  {
    id: 'mctp.uuid-not-nil',
    rule: 'The endpoint UUID is not all zeros',
    advisory: true,
    run: async (drive) =>
      demand((await uuidOf(drive)) !== NIL_UUID, 'It is nil, so it cannot tell this drive from a replacement'),
  },
  drops(
    'mctp.drops-bad-version',
    'A packet whose header version is not 1 is dropped',
    withHeaders(() => ({ version: 2 })),
  ),
  drops(
    'mctp.drops-reserved-eid',
    'A packet for an EID that is not its own is dropped',
    withHeaders(() => ({ destination_eid: FIRST_ASSIGNABLE_EID - 1 })),
  ),
  drops(
    'mctp.drops-unowned-tag',
    'A request without the tag owner bit is dropped',
    withHeaders(() => ({ tag_owner: false })),
  ),
  drops(
    'mctp.drops-no-start',
    'Packets without a start of message are dropped',
    withHeaders(() => ({ som: false })),
  ),
  drops(
    'mctp.drops-sequence-gap',
    'A message with a gap in its sequence numbers is dropped',
    withHeaders((index) => ({ sequence: 2 * index })),
  ),
  {
    id: 'mctp.any-first-sequence',
    rule: 'A message may start with any sequence number, which wraps after 3',
    run: async (drive) =>
      drive.exchange(await twoPackets(drive), {
        alter: withHeaders((index) => ({ sequence: (3 + index) % 4 })),
      }),
  },
  {
    id: 'mctp.set-eid-broadcast',
    rule: 'Set Endpoint ID refuses EID FFh with 02h',
    writes: true,
    run: (drive) => demandCode(drive.control.setEid(BROADCAST_EID), COMPLETION_CODE.invalidData),
  },
];
