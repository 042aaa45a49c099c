import { hex } from '../../shared/bytes.js';
import { CONFIGURATION, encodeMiRequest, MI_OPCODE, STRUCTURE_TYPE } from '../../shared/mi/commands.js';
import { MI_TYPE_BYTE, miHeader, NMIMT } from '../../shared/mi/header.js';
import { MIC_SIZE, withMic } from '../../shared/mi/mic.js';
import { statusResponse } from '../../shared/mi/status.js';
import type { Drive } from '../requester/drive.js';
import { checkStatus } from '../requester/mi-commands.js';
import { demand, demandEqual, demandMiStatus, demandSilence, refusalOf } from './check.js';
import type { Check } from './check.js';

const RESERVED_OPCODE = 0xb0;
const RESERVED_STRUCTURE = 0xf0;
const RESERVED_NMIMT = 0xe;
const POLL = encodeMiRequest({ opcode: MI_OPCODE.subsystemHealthPoll });
const BAD_MIC = POLL.with(-1, (POLL.at(-1) ?? 0) ^ 0xff);

const sendRaw = async (drive: Drive, request: Uint8Array): Promise<void> =>
  checkStatus('the request', await drive.exchange(request));

/** The first identifier that no controller has. */
export async function unknownController(drive: Drive): Promise<number> {
  const ids = await drive.controllerIds();
  return [...Array(ids.length + 1).keys()].find((id) => !ids.includes(id)) ?? 0;
}

export const MESSAGE_CHECKS: readonly Check[] = [
  {
    id: 'message.drops-bad-mic',
    rule: 'A message with a wrong MIC gets no response',
    run: (drive) => demandSilence(drive, BAD_MIC),
  },
  {
    id: 'message.second-slot',
    rule: 'A command in slot 1 is answered in slot 1',
    run: async (drive) => drive.mi.send({ opcode: MI_OPCODE.subsystemHealthPoll, slot: 1 }, { retries: 1 }),
  },
  {
    id: 'message.reserved-type',
    rule: 'A reserved NVMe-MI message type gets an error response',
    advisory: true,
    run: async (drive) =>
      refusalOf(
        sendRaw(
          drive,
          withMic(miHeader.encode({ message_type: MI_TYPE_BYTE, nmimt: RESERVED_NMIMT }), new Uint8Array(12)),
        ),
      ),
  },
  {
    id: 'error.invalid-opcode',
    rule: 'A reserved MI opcode is refused with 03h',
    run: async (drive) => demandMiStatus(drive.mi.send({ opcode: RESERVED_OPCODE }), 'invalidOpcode'),
  },
  {
    id: 'error.size',
    rule: 'An error response is 12 bytes long',
    async run(drive) {
      const content = await drive.exchange(encodeMiRequest({ opcode: RESERVED_OPCODE }));
      demandEqual('Its size', content.length + MIC_SIZE, statusResponse.size + MIC_SIZE);
    },
  },
  {
    id: 'error.short-command',
    rule: 'A command that lacks part of its fixed fields is refused with 05h',
    run: async (drive) => demandMiStatus(sendRaw(drive, withMic(POLL.subarray(0, 12))), 'invalidCommandSize'),
  },
  {
    id: 'error.surplus-data',
    rule: 'Data on a command that takes none is refused with 05h or 06h',
    async run(drive) {
      await demandMiStatus(
        drive.mi.send({ opcode: MI_OPCODE.subsystemHealthPoll, data: new Uint8Array(4) }),
        'invalidInputDataSize',
        'invalidCommandSize',
      );
    },
  },
  {
    id: 'error.reserved-structure',
    rule: 'A reserved data structure type is refused with 04h',
    run: async (drive) => demandMiStatus(drive.mi.structure({ type: RESERVED_STRUCTURE }), 'invalidParameter'),
  },
  {
    id: 'error.location',
    rule: 'Invalid Parameter names the byte of the bad field, counted from the start of the request',
    advisory: true,
    run: async (drive) =>
      demandEqual(
        'The byte',
        (await demandMiStatus(drive.mi.structure({ type: RESERVED_STRUCTURE }), 'invalidParameter')).location?.byte,
        11,
      ),
  },
  {
    id: 'error.unknown-port',
    rule: 'The port after the last is refused with 04h',
    run: async (drive) =>
      demandMiStatus(
        drive.mi.structure({ type: STRUCTURE_TYPE.port, port: (await drive.topology()).ports.length }),
        'invalidParameter',
      ),
  },
  {
    id: 'error.unknown-controller',
    rule: 'Information on a controller that does not exist is refused with 04h',
    run: async (drive) => demandMiStatus(drive.mi.controller(await unknownController(drive)), 'invalidParameter'),
  },
  {
    id: 'error.reserved-configuration',
    rule: 'A reserved configuration identifier is refused with 04h',
    run: async (drive) =>
      demandMiStatus(
        drive.mi.send({ opcode: MI_OPCODE.configurationGet, dw0: CONFIGURATION.events + 0x70 }),
        'invalidParameter',
      ),
  },
  {
    id: 'primitive.get-state',
    rule: 'Get State is answered under its own tag, and shows an unused slot as idle',
    run: async (drive) =>
      demandEqual('The state of slot 1', (await drive.primitives.getState({ slot: 1 })).slot_state, 'idle'),
  },
  {
    id: 'primitive.bad-mic-flag',
    rule: 'Get State shows that a message had a wrong MIC',
    advisory: true,
    async run(drive) {
      await demandSilence(drive, BAD_MIC);
      demand((await drive.primitives.getState()).flags.includes('bad_mic'), 'Bit 4 of the state is clear');
    },
  },
  {
    id: 'primitive.replay',
    rule: "Replay sends a slot's last response again",
    advisory: true,
    async run(drive) {
      const first = await drive.exchange(encodeMiRequest({ opcode: MI_OPCODE.readDataStructure }));
      const again = await drive.primitives.replay();
      demand(again?.join() === first.join(), again ? 'The bytes differ' : 'Nothing was replayed');
    },
  },
  {
    id: 'primitive.reserved-opcode',
    rule: 'A reserved control primitive is refused with 03h',
    run: async (drive) => demandMiStatus(drive.primitives.send(RESERVED_OPCODE), 'invalidOpcode'),
  },
  {
    id: 'primitive.pause-resume',
    rule: 'Get State shows the endpoint as paused from Pause until Resume',
    advisory: true,
    writes: true,
    async run(drive) {
      const isPaused = async (): Promise<boolean> => (await drive.primitives.getState()).flags.includes('paused');
      const meanwhile = await drive.primitives
        .pause()
        .then(isPaused)
        .finally(() => drive.primitives.resume());
      const { major } = await drive.mi.subsystem();
      demandEqual('The pause flag of an idle slot after Pause', meanwhile, major > 1);
      demand(!(await isPaused()), 'It is still paused after Resume');
    },
  },
  {
    id: 'primitive.abort-idle',
    rule: 'Abort on an idle slot reports that there was nothing to abort',
    advisory: true,
    writes: true,
    run: async (drive) => demandEqual('The result', await drive.primitives.abort(1), 'completed'),
  },
  {
    id: 'message.header',
    rule: 'The reserved bytes and the MEB bit of a response header are zero',
    async run(drive) {
      const content = await drive.exchange(POLL);
      demand(
        content[1] === (0x80 | (NMIMT.mi << 3)) && content[2] === 0 && content[3] === 0,
        `Bytes 1 to 3 are ${[...content.subarray(1, 4)].map((byte) => hex(byte)).join(' ')}`,
      );
    },
  },
];
