import { hex } from '../../shared/bytes.js';
import { CONFIGURATION, encodeMiRequest, MI_OPCODE, STRUCTURE_TYPE } from '../../shared/mi/commands.js';
import { MI_TYPE_BYTE, miHeader, NMIMT } from '../../shared/mi/header.js';
import { MIC_SIZE, withMic } from '../../shared/mi/mic.js';
import { statusResponse } from '../../shared/mi/status.js';
import { demand, demandBlame, demandEqual, demandMiStatus, refusalOf } from './check.js';
import type { Check } from './check.js';
import { BAD_MIC, demandSilence, POLL, sendRaw } from './probes.js';
import { revisionOf, unknownController } from './survey.js';

const RESERVED_OPCODE = 0xb0;
const RESERVED_STRUCTURE = 0xf0;
const RESERVED_NMIMT = 0xe;

export const MESSAGE_CHECKS: readonly Check[] = [
  {
    id: 'message.drops-bad-mic',
    section: 'NVMe-MI 1.2, 4.2',
    rule: 'A message with a wrong MIC gets no response',
    run: (drive) => demandSilence(drive, BAD_MIC, POLL),
  },
  {
    id: 'message.second-slot',
    section: 'NVMe-MI 1.2, Figure 18',
    rule: 'A command in slot 1 is answered in slot 1',
    run: async (drive) => drive.mi.send({ opcode: MI_OPCODE.subsystemHealthPoll, slot: 1 }, { retries: 1 }),
  },
  {
    id: 'message.reserved-type',
    section: 'NVMe-MI 1.2, Figures 18 and 26',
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
    section: 'NVMe-MI 1.2, Figures 26 and 57',
    rule: 'A reserved MI opcode is refused with 03h',
    run: async (drive) => demandMiStatus(drive.mi.send({ opcode: RESERVED_OPCODE }), 'invalidOpcode'),
  },
  {
    id: 'error.size',
    section: 'NVMe-MI 1.2, Figure 27',
    rule: 'An error response is 12 bytes long',
    async run(drive) {
      const content = await drive.exchange(encodeMiRequest({ opcode: RESERVED_OPCODE }));
      demandEqual('Its size', content.length + MIC_SIZE, statusResponse.size + MIC_SIZE);
    },
  },
  {
    id: 'error.short-command',
    section: 'NVMe-MI 1.2, Figure 26',
    rule: 'A command that lacks part of its fixed fields is refused with 05h',
    run: async (drive) => demandMiStatus(sendRaw(drive, withMic(POLL.subarray(0, 12))), 'invalidCommandSize'),
  },
  {
    id: 'error.surplus-data',
    section: 'NVMe-MI 1.2, Figure 26',
    rule: 'Data on a command that takes none is refused with 05h; before NVMe-MI 1.2, 06h will do',
    async run(drive) {
      const lenient = (await revisionOf(drive)) < 1.2 ? (['invalidInputDataSize'] as const) : [];
      const poll = drive.mi.send({ opcode: MI_OPCODE.subsystemHealthPoll, data: new Uint8Array(4) });
      await demandMiStatus(poll, 'invalidCommandSize', ...lenient);
    },
  },
  {
    id: 'error.reserved-structure',
    section: 'NVMe-MI 1.2, Figures 26 and 90',
    rule: 'A reserved data structure type is refused with 04h',
    run: async (drive) => demandMiStatus(drive.mi.structure({ type: RESERVED_STRUCTURE }), 'invalidParameter'),
  },
  {
    id: 'error.location',
    section: 'NVMe-MI 1.2, Figure 29',
    rule: 'Invalid Parameter names the byte of the bad field, counted from the start of the request',
    run: async (drive) => demandBlame(drive.mi.structure({ type: RESERVED_STRUCTURE }), { offset: 11 }),
  },
  {
    id: 'error.unknown-port',
    section: 'NVMe-MI 1.2, Figures 26 and 90',
    rule: 'The port after the last is refused with 04h',
    run: async (drive) =>
      demandMiStatus(
        drive.mi.structure({ type: STRUCTURE_TYPE.port, port: (await drive.topology()).ports.length }),
        'invalidParameter',
      ),
  },
  {
    id: 'error.unknown-controller',
    section: 'NVMe-MI 1.2, Figures 26 and 90',
    rule: 'Information on a controller that does not exist is refused with 04h',
    run: async (drive) => demandMiStatus(drive.mi.controller(await unknownController(drive)), 'invalidParameter'),
  },
  {
    id: 'error.reserved-configuration',
    section: 'NVMe-MI 1.2, Figures 26 and 64',
    rule: 'A reserved configuration identifier is refused with 04h',
    run: async (drive) =>
      demandMiStatus(
        drive.mi.send({ opcode: MI_OPCODE.configurationGet, dw0: CONFIGURATION.events + 0x70 }),
        'invalidParameter',
      ),
  },
  {
    id: 'message.header',
    section: 'NVMe-MI 1.2, Figure 18',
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
