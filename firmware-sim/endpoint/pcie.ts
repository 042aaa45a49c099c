import { paddedSlice, paddedToDwords } from '../../shared/bytes.js';
import { encodeMiResponse } from '../../shared/mi/commands.js';
import { miHeader } from '../../shared/mi/header.js';
import { PCIE_CONFIGURATION_SIZE, PCIE_OPCODE, pcieConfigurationHeader, pcieRequest } from '../../shared/mi/pcie.js';
import { MI_STATUS } from '../../shared/mi/status.js';
import { refuseUnless, requireParameter } from './refusal.js';
import type { Outcome, Request } from './request.js';
import { savedOutcome } from './saved-answers.js';

const NVME_CLASS = 0x01_08_02;
const MEMORY_AND_BUS_MASTER = 0b110;
const MULTI_FUNCTION = 0x80;

/** Configuration Read, of a type 0 header with no capabilities after it. */
export function executePcie({ state: { device }, header, content }: Request): Outcome {
  refuseUnless(content.length >= pcieRequest.size, MI_STATUS.invalidCommandSize);
  const { opcode, controller, offset, length } = pcieRequest.read(content);
  const { identity, controllerIds } = device.subsystem;
  refuseUnless(opcode === PCIE_OPCODE.configurationRead, MI_STATUS.invalidOpcode);
  requireParameter(!header.meb, miHeader.fields.meb);
  refuseUnless(content.length === pcieRequest.size, MI_STATUS.invalidCommandSize);
  requireParameter(controllerIds.includes(controller), pcieRequest.fields.controller);
  requireParameter(offset + length <= PCIE_CONFIGURATION_SIZE, pcieRequest.fields.offset);
  refuseUnless(!device.faults.not_ready, MI_STATUS.pcieInaccessible);
  const answer = device.spec.saved?.hasEndpoint && device.spec.saved.pcie(content);
  if (answer) return savedOutcome(header, answer);

  const space = pcieConfigurationHeader.encode({
    vendor_id: identity.vendorId,
    device_id: identity.deviceId,
    command: MEMORY_AND_BUS_MASTER,
    class_code: NVME_CLASS,
    header_type: controllerIds.length > 1 ? MULTI_FUNCTION : 0,
    subsystem_vendor_id: identity.vendorId,
    subsystem_id: identity.deviceId,
  });
  return {
    response: encodeMiResponse(header, 0, paddedToDwords(paddedSlice(space, offset, length))),
  };
}
