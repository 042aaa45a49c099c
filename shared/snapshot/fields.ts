import { hex } from '../bytes.js';
import type { FieldNode } from '../layout/index.js';
import { CONTROL_COMMAND, getEidResponse, getUuidResponse } from '../mctp/control.js';
import { BASIC_BLOCK, basicIdentity, basicStatus } from '../mi/basic-management.js';
import { MI_OPCODE } from '../mi/commands.js';
import { FEATURE_ID } from '../nvme/admin.js';
import { identifyPageOf, LOG_PAGES } from '../pages/index.js';
import { isVendorsPage } from '../pages/page.js';
import type { IdentifyPage, LogPage } from '../pages/page.js';
import { MI_STRUCTURE_KINDS, STRUCTURES } from '../present/structures.js';
import { describeVpd } from '../vpd/index.js';
import type { Ask } from './snapshot.js';

const CONTROLLER_HEALTH_BYTES = 16;

/** The page that these bytes are. A vendor's is known by its GUID. */
export function pageOf({ kind, lid, cns = 0, csi = 0 }: Ask, bytes: Uint8Array): LogPage | IdentifyPage | undefined {
  if (kind === 'identify') return identifyPageOf(cns, csi);
  if (kind !== 'log') return undefined;
  return LOG_PAGES.find((page) => page.lid === (lid ?? 0) && (!page.vendor || isVendorsPage(page, bytes)));
}

function controllerHealthFields(bytes: Uint8Array): FieldNode[] {
  const size = CONTROLLER_HEALTH_BYTES;
  return Array.from({ length: Math.floor(bytes.length / size) }, (_, index) => {
    const offset = index * size;
    const children = STRUCTURES['mi-controller-health'].describe(bytes.subarray(offset, offset + size), offset);
    return { key: String(index), label: `Entry ${index}`, offset, size, text: '', children };
  });
}

function miFields({ opcode = 0, dw0 = 0 }: Ask, bytes: Uint8Array): FieldNode[] {
  if (opcode === MI_OPCODE.subsystemHealthPoll) return STRUCTURES['mi-health'].describe(bytes);
  if (opcode === MI_OPCODE.controllerHealthPoll) return controllerHealthFields(bytes);
  const kind = opcode === MI_OPCODE.readDataStructure ? MI_STRUCTURE_KINDS[dw0 >>> 24] : undefined;
  return kind ? STRUCTURES[kind].describe(bytes) : [];
}

/** The field tree of an answer. It is empty where no layout is known. */
export function fieldsOf(ask: Ask, bytes: Uint8Array): FieldNode[] {
  switch (ask.kind) {
    case 'identify':
    case 'log':
      return pageOf(ask, bytes)?.structure.describe(bytes) ?? [];
    case 'feature':
      return ask.fid === FEATURE_ID.timestamp && bytes.length > 0 ? STRUCTURES.timestamp.describe(bytes) : [];
    case 'mi':
      return miFields(ask, bytes);
    case 'vpd':
    case 'eeprom':
      return describeVpd(bytes);
    case 'pcie':
      return STRUCTURES['pcie-config'].describe(bytes);
    case 'basic':
      return (ask.command === BASIC_BLOCK.identity ? basicIdentity : basicStatus).describe(bytes);
    case 'control':
      if (ask.command === CONTROL_COMMAND.getEndpointId) return getEidResponse.describe(bytes);
      return ask.command === CONTROL_COMMAND.getEndpointUuid ? getUuidResponse.describe(bytes) : [];
  }
}

export const byteRangeText = (offset: number, size: number): string =>
  size === 1 ? `byte ${hex(offset)}` : `bytes ${hex(offset)} to ${hex(offset + size - 1)}`;
