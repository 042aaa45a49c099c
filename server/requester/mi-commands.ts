import { u16 } from '../../shared/layout/index.js';
import { concatBytes, hex } from '../../shared/bytes.js';
import { NvmeMiError } from '../../shared/errors.js';
import type { Decoded, Draft, Struct } from '../../shared/layout/index.js';
import { MAX_ADMIN_DATA } from '../../shared/mi/admin.js';
import {
  bufferParameters,
  controllerPollParameters,
  encodeMiRequest,
  MI_OPCODE,
  MI_OPCODE_NAMES,
  miCommand,
  miResponse,
  readStructureParameters,
  RESET_TYPE,
  resetParameters,
  SHUTDOWN_TYPE,
  shutdownParameters,
  STRUCTURE_TYPE,
  subsystemPollParameters,
  vpdParameters,
} from '../../shared/mi/commands.js';
import type { MiCommand } from '../../shared/mi/commands.js';
import { controllerHealth, subsystemHealth } from '../../shared/mi/health.js';
import type { ControllerHealthData, SubsystemHealthData } from '../../shared/mi/health.js';
import { encodePcieConfigurationRead } from '../../shared/mi/pcie.js';
import { MI_STATUS, statusResponse } from '../../shared/mi/status.js';
import {
  commandList,
  controllerInformation,
  miControllerList,
  portLayout,
  subsystemInformation,
} from '../../shared/mi/structures.js';
import type {
  CommandEntry,
  ControllerInformation,
  PortInformation,
  SubsystemInformation,
} from '../../shared/mi/structures.js';
import { fillerIn } from '../../shared/pages/page.js';
import { fillerError, MiStatusError } from './errors.js';
import type { Exchange, ExchangeOptions } from './requester.js';

export interface MiResult {
  /** The 24-bit management response. */
  result: number;
  data: Uint8Array;
}

type StructureParameters = Draft<Decoded<typeof readStructureParameters>>;
export type ControllerPoll = Draft<Decoded<typeof controllerPollParameters>>;

/** Every controller, whether or not anything changed. The field counts from zero, and FFh is invalid. */
export const EVERY_CONTROLLER: ControllerPoll = {
  all: true,
  pci_functions: true,
  physical_functions: true,
  virtual_functions: true,
  max_entries: 0xfe,
};

/** How long to listen for a refusal of a reset. A drive must start any answer within 100 ms. */
const RESET_SILENCE_MS = 300;

/** The Management Interface and PCIe command sets. */
export class MiCommands {
  constructor(private readonly exchange: Exchange) {}

  /** Any MI command. Throws a `MiStatusError` for any status but success. */
  async send(command: MiCommand, options?: ExchangeOptions): Promise<MiResult> {
    const content = await this.exchange(encodeMiRequest(command), options);
    checkStatus(MI_OPCODE_NAMES[command.opcode] ?? `MI command ${hex(command.opcode)}`, content);
    return { result: miResponse.read(content).result, data: content.subarray(miResponse.size) };
  }

  /** The bytes of a data structure, without any padding. */
  async structure(parameters: StructureParameters): Promise<Uint8Array> {
    const { result, data } = await this.send(
      miCommand(MI_OPCODE.readDataStructure, readStructureParameters, parameters),
    );
    return exactly(result & 0xffff, data, 'data structure');
  }

  async subsystem(): Promise<SubsystemInformation> {
    return subsystemInformation.decode(await this.structureAsSent({ type: STRUCTURE_TYPE.subsystem }));
  }

  async port(port: number): Promise<PortInformation> {
    const bytes = await this.structureAsSent({ type: STRUCTURE_TYPE.port, port });
    return portLayout(bytes).decode(bytes);
  }

  /** In the drive's own order. */
  async controllerIds(first = 0): Promise<number[]> {
    const bytes = await this.structureAsSent({ type: STRUCTURE_TYPE.controllerList, controller: first });
    return miControllerList.decode(bytes).controllers;
  }

  /** A subsystem has a controller, so where the count is 0 the list runs for as long as its entries ascend. */
  async allControllerIds(): Promise<number[]> {
    const bytes = await this.structureAsSent({ type: STRUCTURE_TYPE.controllerList, controller: 0 });
    const { count, controllers } = miControllerList.decode(bytes);
    if (count > 0) return controllers;
    const entries: number[] = [];
    for (let at = miControllerList.size; at + 2 <= bytes.length; at += 2) {
      const id = u16(0, 'Controller').read(bytes, at);
      if (id <= (entries.at(-1) ?? -1)) break;
      entries.push(id);
    }
    return entries;
  }

  async controller(controller: number): Promise<ControllerInformation> {
    return controllerInformation.decode(await this.structureAsSent({ type: STRUCTURE_TYPE.controller, controller }));
  }

  async optionalCommands({ controller = 0, commandSet = 0 } = {}): Promise<CommandEntry[]> {
    const type = STRUCTURE_TYPE.optionalCommands;
    return commandList.decode(await this.structureAsSent({ type, controller, command_set: commandSet })).commands;
  }

  /** The commands that may use the endpoint buffer of this port. */
  async bufferCommands(port: number, commandSet = 0): Promise<CommandEntry[]> {
    const type = STRUCTURE_TYPE.bufferCommands;
    return commandList.decode(await this.structureAsSent({ type, port, command_set: commandSet })).commands;
  }

  async subsystemHealth({ clear = false } = {}, options?: ExchangeOptions): Promise<SubsystemHealthData> {
    const command = miCommand(MI_OPCODE.subsystemHealthPoll, subsystemPollParameters, { clear });
    const { data } = await this.send(command, { priority: 'urgent', ...options });
    // All zeros is what a drive that is not functional may truly say.
    if (fillerIn(data) === 'ones') throw fillerError(subsystemHealth.name, 'ones');
    return subsystemHealth.decode(data);
  }

  /** Every controller, unless `poll` says otherwise. */
  async controllerHealth(poll: ControllerPoll = {}): Promise<ControllerHealthData[]> {
    return (await this.controllerPoll(poll)).entries;
  }

  /** The entries that came, and the count that the drive gave for them, which some leave at 0. */
  async controllerPoll(poll: ControllerPoll = {}): Promise<{ count: number; entries: ControllerHealthData[] }> {
    const command = miCommand(MI_OPCODE.controllerHealthPoll, controllerPollParameters, {
      ...EVERY_CONTROLLER,
      ...poll,
    });
    const { result, data } = await this.send(command, { priority: 'urgent' });
    if (fillerIn(data) === 'ones') throw fillerError(controllerHealth.name, 'ones');
    const count = result >> 16;
    const { size } = controllerHealth;
    const sent = Array.from({ length: Math.floor(data.length / size) }, (_, at) =>
      data.subarray(at * size, (at + 1) * size),
    );
    const isPadding = (entry: Uint8Array, at: number): boolean => at >= count && entry.every((byte) => byte === 0);
    const entries = sent.filter((entry, at) => !isPadding(entry, at)).map((entry) => controllerHealth.decode(entry));
    return { count, entries };
  }

  readVpd(offset: number, length: number): Promise<Uint8Array> {
    return this.readRange(MI_OPCODE.vpdRead, vpdParameters, offset, length);
  }

  writeVpd(offset: number, data: Uint8Array): Promise<void> {
    return this.writeRange(MI_OPCODE.vpdWrite, vpdParameters, offset, data);
  }

  readBuffer(offset: number, length: number): Promise<Uint8Array> {
    return this.readRange(MI_OPCODE.endpointBufferRead, bufferParameters, offset, length);
  }

  writeBuffer(offset: number, data: Uint8Array): Promise<void> {
    return this.writeRange(MI_OPCODE.endpointBufferWrite, bufferParameters, offset, data);
  }

  /** An NVM subsystem reset. A drive that accepts it does not answer, so this returns once it has not refused. */
  async reset(): Promise<void> {
    const request = encodeMiRequest(miCommand(MI_OPCODE.reset, resetParameters, { type: RESET_TYPE.subsystem }));
    const content = await this.exchange(request, { silenceIsSuccess: true, timeoutMs: RESET_SILENCE_MS });
    if (content.length > 0) checkStatus('reset', content);
  }

  async shutdown(kind: keyof typeof SHUTDOWN_TYPE = 'normal'): Promise<void> {
    await this.send(miCommand(MI_OPCODE.shutdown, shutdownParameters, { type: SHUTDOWN_TYPE[kind] }));
  }

  async readPcieConfiguration(controller: number, offset: number, length: number): Promise<Uint8Array> {
    const content = await this.exchange(encodePcieConfigurationRead(controller, offset, length));
    checkStatus('PCIe configuration read', content);
    return exactly(length, content.subarray(statusResponse.size), 'configuration space');
  }

  /** As `structure`, but a length of 0 does not hide data that is there. */
  private async structureAsSent(parameters: StructureParameters): Promise<Uint8Array> {
    const command = miCommand(MI_OPCODE.readDataStructure, readStructureParameters, parameters);
    const { result, data } = await this.send(command);
    return exactly(result & 0xffff || data.length, data, 'data structure');
  }

  private async readRange(opcode: number, layout: RangeLayout, offset: number, length: number): Promise<Uint8Array> {
    const pieces = [];
    for (const piece of piecesOf(offset, length)) {
      const { data } = await this.send(miCommand(opcode, layout, piece));
      pieces.push(exactly(piece.length, data, 'data'));
    }
    return concatBytes(pieces);
  }

  private async writeRange(opcode: number, layout: RangeLayout, offset: number, data: Uint8Array): Promise<void> {
    for (const piece of piecesOf(offset, data.length)) {
      const start = piece.offset - offset;
      await this.send(miCommand(opcode, layout, piece, data.subarray(start, start + piece.length)));
    }
  }
}

type RangeLayout = Struct<{ offset: number; length: number }>;

/** At least one piece, since a length of zero is a valid command too. */
function piecesOf(offset: number, length: number): { offset: number; length: number }[] {
  return Array.from({ length: Math.max(1, Math.ceil(length / MAX_ADMIN_DATA)) }, (_, index) => ({
    offset: offset + index * MAX_ADMIN_DATA,
    length: Math.min(MAX_ADMIN_DATA, length - index * MAX_ADMIN_DATA),
  }));
}

/** Throws a `MiStatusError` unless the response says success. */
export function checkStatus(command: string, content: Uint8Array): void {
  if (statusResponse.fields.status.read(content, 0) !== MI_STATUS.success) throw new MiStatusError(command, content);
}

/** Some drives pad their data to a multiple of four bytes. */
function exactly(length: number, data: Uint8Array, what: string): Uint8Array {
  if (data.length >= length) return data.subarray(0, length);
  throw new NvmeMiError('mi', 'truncated', `The response holds ${data.length} bytes of ${what}, not ${length}`);
}
