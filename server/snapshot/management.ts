import { BASE_PROTOCOL, CONTROL_COMMAND } from '../../shared/mctp/control.js';
import { MESSAGE_TYPE } from '../../shared/mctp/packet.js';
import { BASIC_BLOCK, basicIdentity, basicStatus } from '../../shared/mi/basic-management.js';
import {
  clockParameters,
  CONFIGURATION,
  controllerPollParameters,
  MI_OPCODE,
  miCommand,
  readStructureParameters,
  STRUCTURE_TYPE,
} from '../../shared/mi/commands.js';
import type { MiCommand } from '../../shared/mi/commands.js';
import { NMIMT } from '../../shared/mi/header.js';
import { PCIE_OPCODE } from '../../shared/mi/pcie.js';
import {
  commandList,
  miControllerList,
  PORT_TYPE,
  portInformation,
  subsystemInformation,
} from '../../shared/mi/structures.js';
import { askOfMi } from '../../shared/snapshot/asks.js';
import { dataOf } from '../../shared/snapshot/snapshot.js';
import { EVERY_CONTROLLER } from '../requester/mi-commands.js';
import type { Interview } from './interview.js';

// What a snapshot holds besides Admin pages: the SMBus reads, the MI and PCIe commands, and MCTP control.

/** The part that PCI defines. Above it lie vendors' registers, and the device serial number. */
const PCI_CONFIGURATION_BYTES = 256;

async function mi(interview: Interview, name: string, command: MiCommand): Promise<Uint8Array | undefined> {
  return dataOf(await interview.ask(name, askOfMi(command), (drive) => drive.mi.send(command)));
}

function structure(
  interview: Interview,
  name: string,
  parameters: Parameters<typeof readStructureParameters.encode>[0],
): Promise<Uint8Array | undefined> {
  return mi(interview, name, miCommand(MI_OPCODE.readDataStructure, readStructureParameters, parameters));
}

export async function saveHealthPolls(interview: Interview): Promise<void> {
  await mi(interview, 'subsystem-health', { opcode: MI_OPCODE.subsystemHealthPoll });
  const poll = miCommand(MI_OPCODE.controllerHealthPoll, controllerPollParameters, EVERY_CONTROLLER);
  await mi(interview, 'controller-health', poll);
}

export async function saveBasicManagement(interview: Interview): Promise<void> {
  const { smbus, target } = interview.link;
  if (!smbus || target.settings.basicAddress === null) return;
  const blocks = [
    ['basic-status', BASIC_BLOCK.status, basicStatus.size],
    ['basic-identity', BASIC_BLOCK.identity, basicIdentity.size],
  ] as const;
  for (const [name, command, size] of blocks) {
    await interview.ask(name, { kind: 'basic', command }, (drive) => drive.smbus.block(command, size));
  }
}

/** Gives the controllers in ascending order, or none when the drive does not list them. */
export async function saveControllerList(interview: Interview): Promise<number[]> {
  const bytes = await structure(interview, 'mi-controllers', { type: STRUCTURE_TYPE.controllerList });
  const listed = bytes ? miControllerList.read(bytes).controllers : [];
  return [...new Set(listed)].toSorted((a, b) => a - b);
}

export async function saveVpd(interview: Interview): Promise<void> {
  const { smbus, target } = interview.link;
  await interview.ask('vpd', { kind: 'vpd' }, (drive) => drive.vpdImage('mctp'));
  if (!smbus || target.settings.vpdAddress === null) return;
  await interview.ask('vpd', { kind: 'eeprom' }, (drive) => drive.vpdImage('eeprom'));
}

async function savePorts(interview: Interview): Promise<void> {
  const isOutOfBand = !interview.link.admin;
  const configuration = (identifier: number, port = 0): MiCommand =>
    miCommand(MI_OPCODE.configurationGet, clockParameters, { identifier, port });
  const bytes = await structure(interview, 'mi-subsystem', { type: STRUCTURE_TYPE.subsystem });
  const { nump, major } = subsystemInformation.read(bytes ?? new Uint8Array());
  for (let port = 0; port <= nump; port++) {
    const described = await structure(interview, 'mi-port', { type: STRUCTURE_TYPE.port, port });
    if (!described) break;
    const { type, buffer_size } = portInformation.read(described);
    if (type === PORT_TYPE.smbus && isOutOfBand) {
      await mi(interview, 'smbus-clock', configuration(CONFIGURATION.smbusClock, port));
      await mi(interview, 'packet-size', configuration(CONFIGURATION.transmissionUnit, port));
    }
    if (buffer_size > 0)
      await structure(interview, 'mi-buffer-commands', { type: STRUCTURE_TYPE.bufferCommands, port });
  }
  if (major >= 2 && isOutOfBand) await mi(interview, 'event-settings', configuration(CONFIGURATION.events));
}

async function saveController(interview: Interview, controller: number): Promise<void> {
  await structure(interview, 'mi-controller', { type: STRUCTURE_TYPE.controller, controller });
  const listed = await structure(interview, 'mi-commands', { type: STRUCTURE_TYPE.optionalCommands, controller });
  const commands = listed ? commandList.read(listed).commands : [];
  if (!commands.some(({ nmimt, opcode }) => nmimt === NMIMT.pcie && opcode === PCIE_OPCODE.configurationRead)) return;
  if (interview.link.admin) return;
  await interview.ask('pcie-config', { kind: 'pcie', controller }, async (drive) => ({
    data: await drive.mi.readPcieConfiguration(controller, 0, PCI_CONFIGURATION_BYTES),
    partial: true,
  }));
}

async function saveControl(interview: Interview): Promise<void> {
  const control = (name: string, command: number, message_type?: number): ReturnType<Interview['ask']> => {
    const data = message_type === undefined ? undefined : Uint8Array.of(message_type);
    const ask = { kind: 'control', command, message_type } as const;
    return interview.ask(name, ask, (drive) => drive.control.send(command, data, { retries: 1 }));
  };
  // An endpoint that is a program on Linux leaves these to mctpd, which may not be running.
  if (!dataOf(await control('mctp-eid', CONTROL_COMMAND.getEndpointId))) return;
  await control('mctp-uuid', CONTROL_COMMAND.getEndpointUuid);
  await control('mctp-message-types', CONTROL_COMMAND.getMessageTypeSupport);
  for (const type of [BASE_PROTOCOL, MESSAGE_TYPE.control, MESSAGE_TYPE.nvmeMi]) {
    await control('mctp-versions', CONTROL_COMMAND.getVersionSupport, type);
  }
}

export async function saveEndpoint(interview: Interview, controllers: readonly number[]): Promise<void> {
  await savePorts(interview);
  for (const controller of controllers) await saveController(interview, controller);
  if (!interview.link.admin) await saveControl(interview);
}
