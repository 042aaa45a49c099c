import { hex } from '../../shared/bytes.js';
import type { Draft } from '../../shared/layout/index.js';
import { COMPLETION_CODE, CONTROL_COMMAND } from '../../shared/mctp/control.js';
import { BROADCAST_EID, FIRST_ASSIGNABLE_EID, mctpHeader, MESSAGE_TYPE, NULL_EID } from '../../shared/mctp/packet.js';
import type { MctpHeader } from '../../shared/mctp/packet.js';
import { NIL_UUID } from '../../shared/nvme/identify-lists.js';
import type { PacketEdit } from '../link/link.js';
import type { Drive } from '../requester/drive.js';
import { ControlStatusError, unlessRefused } from '../requester/errors.js';
import { demand, demandEqual, refusalOf, skipUnless } from './check.js';
import type { Check } from './check.js';
import { demandSilence, twoPackets } from './probes.js';

const RESERVED_COMMAND = 0x60;
const RESERVED_MESSAGE_TYPE = 0x70;

const withHeaders =
  (fields: (index: number) => Draft<MctpHeader>): PacketEdit =>
  (packets) =>
    packets.map((packet, index) => (mctpHeader.write(packet, 0, fields(index)), packet));

const drops = (id: string, rule: string, alter: PacketEdit): Check => ({
  id,
  section: 'DSP0236 1.3.1, 8.6 and 8.8',
  rule,
  async run(drive) {
    const request = await twoPackets(drive);
    await demandSilence(drive, request, request, alter);
  },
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
    section: 'DSP0236 1.3.1, 12.4',
    rule: 'Get Endpoint ID gives the null EID or an assignable one',
    async run(drive) {
      const { eid } = await drive.control.getEid();
      demand(eid === NULL_EID || (eid >= FIRST_ASSIGNABLE_EID && eid !== BROADCAST_EID), `The EID is ${eid}`);
    },
  },
  {
    id: 'mctp.message-types',
    section: 'DSP0236 1.3.1, 12.7',
    rule: 'Get Message Type Support lists NVMe-MI',
    run: async (drive) =>
      demand((await drive.control.messageTypes()).includes(MESSAGE_TYPE.nvmeMi), 'Type 04h is not listed'),
  },
  {
    id: 'mctp.base-version',
    section: 'DSP0236 1.3.1, 12.6',
    rule: 'Get MCTP Version Support gives a 1.x version of the base protocol',
    run: async (drive) =>
      demand(
        (await drive.control.versions()).some((version) => version.startsWith('1.')),
        'No version is 1.x',
      ),
  },
  {
    id: 'mctp.mi-version',
    section: 'DSP0236 1.3.1, 12.6',
    rule: 'Get MCTP Version Support gives a version for NVMe-MI',
    advisory: true,
    run: async (drive) => demand((await drive.control.versions(MESSAGE_TYPE.nvmeMi)).length > 0, 'The list is empty'),
  },
  {
    id: 'mctp.unknown-type',
    section: 'DSP0236 1.3.1, 12.6',
    rule: 'The version of an unknown message type is refused with 80h',
    run: (drive) => demandCode(drive.control.versions(RESERVED_MESSAGE_TYPE), COMPLETION_CODE.unsupportedMessageType),
  },
  {
    id: 'mctp.unknown-command',
    section: 'DSP0236 1.3.1, 12.2',
    rule: 'A reserved control command is refused with 05h',
    run: (drive) => demandCode(drive.control.send(RESERVED_COMMAND), COMPLETION_CODE.unsupportedCommand),
  },
  {
    id: 'mctp.bad-length',
    section: 'DSP0236 1.3.1, 12.2',
    rule: 'A control request without its data is refused with 03h',
    advisory: true,
    run: (drive) => demandCode(drive.control.send(CONTROL_COMMAND.getVersionSupport), COMPLETION_CODE.invalidLength),
  },
  {
    id: 'mctp.uuid-steady',
    section: 'DSP0236 1.3.1, 12.5',
    rule: 'The endpoint UUID is the same each time',
    run: async (drive) => demandEqual('The second UUID', await uuidOf(drive), await uuidOf(drive)),
  },
  {
    id: 'mctp.uuid-not-nil',
    section: 'DSP0236 1.3.1, 12.5',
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
    section: 'DSP0236 1.3.1, 8.1 and 8.7',
    rule: 'A message may start with any sequence number, which wraps after 3',
    run: async (drive) =>
      drive.exchange(await twoPackets(drive), {
        alter: withHeaders((index) => ({ sequence: (3 + index) % 4 })),
      }),
  },
  {
    id: 'mctp.set-eid-broadcast',
    section: 'DSP0236 1.3.1, 12.3',
    rule: 'Set Endpoint ID refuses EID FFh with 02h',
    writes: true,
    run: (drive) => demandCode(drive.control.setEid(BROADCAST_EID), COMPLETION_CODE.invalidData),
  },
];
