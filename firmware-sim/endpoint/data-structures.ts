import type { Decoded } from '../../shared/layout/index.js';
import { MI_OPCODE, readStructureParameters, STRUCTURE_TYPE } from '../../shared/mi/commands.js';
import { NMIMT } from '../../shared/mi/header.js';
import { PCIE_OPCODE } from '../../shared/mi/pcie.js';
import {
  commandList,
  controllerInformation,
  miControllerList,
  pciePortInformation,
  PORT_TYPE,
  portInformation,
  smbusPortInformation,
  subsystemInformation,
} from '../../shared/mi/structures.js';
import type { CommandEntry } from '../../shared/mi/structures.js';
import { MANDATORY_ADMIN, movesData, tunnelledOpcodes } from './admin-tunnel.js';
import { BUFFER_BYTES } from './buffer.js';
import { isRevision2, PCIE_PORT, smbusPortOf } from './device.js';
import type { Device } from './device.js';
import type { MiReply, MiRequest, MiRow } from './request.js';
import { requireParameter } from './refusal.js';
import { MAX_UNIT } from './state.js';

type Structure = (device: Device, asked: Decoded<typeof readStructureParameters>, request: MiRequest) => Uint8Array;

const { fields } = readStructureParameters;
const ONE_MEGAHERTZ = 3;
/** Figure 59. */
const MANDATORY_IN_BAND: readonly number[] = [
  MI_OPCODE.subsystemHealthPoll,
  MI_OPCODE.controllerHealthPoll,
  MI_OPCODE.vpdRead,
];

const describePort: Structure = (device, { port }) => {
  requireParameter(port <= smbusPortOf(device), fields.port);
  if (port === PCIE_PORT) {
    const link = device.faults.not_ready ? {} : { max_payload: 2, speed: 4, width: 4 };
    return pciePortInformation.encode({ type: PORT_TYPE.pcie, speeds: 0b1111, max_width: 4, ...link });
  }
  if (port !== smbusPortOf(device)) return portInformation.encode({ type: PORT_TYPE.inactive });
  // The addresses are in the 7-bit form, as in the real drives and other endpoints that could be compared.
  return smbusPortInformation.encode({
    type: PORT_TYPE.smbus,
    ciap: true,
    events: isRevision2(device),
    max_unit: MAX_UNIT,
    buffer_size: BUFFER_BYTES,
    vpd_address: device.spec.addresses.vpd,
    vpd_max_clock: ONE_MEGAHERTZ,
    endpoint_address: device.spec.addresses.endpoint,
    endpoint_max_clock: ONE_MEGAHERTZ,
    basic_management: true,
  });
};

const describeController: Structure = ({ subsystem: { controllerIds, identity } }, { controller }) => {
  requireParameter(controllerIds.includes(controller), fields.controller);
  return controllerInformation.encode({
    port: PCIE_PORT,
    routing_id_valid: true,
    pci_bus: 1,
    pci_function: controllerIds.indexOf(controller),
    vendor_id: identity.vendorId,
    device_id: identity.deviceId,
    subsystem_vendor_id: identity.vendorId,
    subsystem_device_id: identity.deviceId,
  });
};

const entries = (nmimt: number, opcodes: readonly number[]): CommandEntry[] =>
  opcodes.map((opcode) => ({ nmimt, opcode }));
const miOpcodes = (commands: readonly MiRow[], trait: 'optional' | 'usesBuffer' | 'inBand'): number[] =>
  commands.filter((row) => row[trait]).map(({ opcode }) => opcode);

/** Minimally sized (TP4056d, Figure 95). */
const listCommands = (...commands: CommandEntry[]): Uint8Array =>
  commandList.encode({ count: commands.length, commands });

const STRUCTURES: Readonly<Record<number, Structure>> = {
  [STRUCTURE_TYPE.subsystem](device) {
    const [major, minor] = device.spec.miVersion.split('.').map(Number);
    return subsystemInformation.encode({ nump: smbusPortOf(device), major, minor });
  },
  [STRUCTURE_TYPE.port]: describePort,
  [STRUCTURE_TYPE.controllerList]({ subsystem, faults }, { controller }) {
    const controllers = subsystem.controllerIds.filter((id) => id >= controller).sort((a, b) => a - b);
    if (faults.reversed_controller_list) controllers.reverse();
    return miControllerList.encode({ count: controllers.length, controllers });
  },
  [STRUCTURE_TYPE.controller]: describeController,
  [STRUCTURE_TYPE.optionalCommands](device, { controller, command_set }, { state, commands }) {
    requireParameter(device.subsystem.controllerIds.includes(controller), fields.controller);
    if (state.path === 'in-band') {
      const carried = miOpcodes(commands, 'inBand');
      return listCommands(
        ...entries(
          NMIMT.mi,
          carried.filter((opcode) => !MANDATORY_IN_BAND.includes(opcode)),
        ),
      );
    }
    return listCommands(
      ...entries(NMIMT.mi, miOpcodes(commands, 'optional')),
      ...entries(
        NMIMT.admin,
        tunnelledOpcodes(device, command_set).filter((opcode) => !MANDATORY_ADMIN.includes(opcode)),
      ),
      ...entries(NMIMT.pcie, [PCIE_OPCODE.configurationRead]),
    );
  },
  [STRUCTURE_TYPE.bufferCommands](device, { port, command_set }, { commands }) {
    requireParameter(port === smbusPortOf(device), fields.port);
    const movingData = tunnelledOpcodes(device, command_set).filter(movesData);
    return listCommands(...entries(NMIMT.mi, miOpcodes(commands, 'usesBuffer')), ...entries(NMIMT.admin, movingData));
  },
};

export function readDataStructure(request: MiRequest): MiReply {
  const asked = readStructureParameters.read(request.content);
  const structure = STRUCTURES[asked.type];
  requireParameter(structure, fields.type);
  const data = structure(request.state.device, asked, request);
  return { result: data.length, data };
}
