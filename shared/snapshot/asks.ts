import { CONTROL_COMMAND, controlHeader } from '../mctp/control.js';
import { MI_OPCODE, miRequest, readStructureParameters, STRUCTURE_TYPE } from '../mi/commands.js';
import type { MiCommand } from '../mi/commands.js';
import { ADMIN_OPCODE, CNS, getFeaturesCommand, getLogPageCommand, identifyCommand, LOG_ID } from '../nvme/admin.js';
import { ALL_NAMESPACES } from '../nvme/command.js';
import type { NvmeCommand } from '../nvme/command.js';
import { logPageOf } from '../pages/index.js';
import { ASK_FIELDS } from './snapshot.js';
import type { Ask } from './snapshot.js';

// Requesters differ in the fields that a drive ignores. These put each question in one form, for saving and for replay.

export const FIRST_VENDOR_ID = 0xc0;
export const THIS_CONTROLLER = 0xffff;
const CLEARS_FLAGS = 2 ** 31;
/** The logs that differ from one command set to the next. */
const BY_COMMAND_SET: readonly number[] = [LOG_ID.supportedLogs, LOG_ID.commandEffects, LOG_ID.featureEffects];

function plainLog(ask: Ask): Ask {
  const { lid = 0, csi, lsp, lsi, uuid_index } = ask;
  const nsid = ask.nsid === ALL_NAMESPACES ? 0 : ask.nsid;
  const page = lid < FIRST_VENDOR_ID ? logPageOf(lid) : undefined;
  if (!page) return { ...ask, nsid };
  return {
    ...ask,
    nsid: page.scope === 'namespace' || page.verb?.takes === 'namespace' ? nsid : 0,
    csi: BY_COMMAND_SET.includes(lid) ? csi : 0,
    lsp: page.lsp ? lsp : 0,
    lsi: page.scope === 'endurance-group' ? lsi : 0,
    uuid_index: lid === LOG_ID.supportedLogs ? uuid_index : 0,
  };
}

function plainStructure(ask: Ask): Ask {
  const { type, port, controller, command_set } = readStructureParameters.read(miRequest.encode(ask));
  const takesPort = type === STRUCTURE_TYPE.port || type === STRUCTURE_TYPE.bufferCommands;
  const takesController = !takesPort && type !== STRUCTURE_TYPE.subsystem;
  const used = { type, command_set, port: takesPort ? port : 0, controller: takesController ? controller : 0 };
  const { dw0, dw1 } = miRequest.read(readStructureParameters.encode(used));
  return { ...ask, dw0, dw1 };
}

function withoutIgnored(ask: Ask): Ask {
  if (ask.kind === 'log') return plainLog(ask);
  if (ask.kind === 'feature' && ask.nsid === ALL_NAMESPACES) return { ...ask, nsid: 0 };
  if (ask.cns === CNS.commandSets && ask.cntid === THIS_CONTROLLER) return { ...ask, cntid: ask.controller };
  if (ask.opcode === MI_OPCODE.readDataStructure) return plainStructure(ask);
  const isPoll = ask.opcode === MI_OPCODE.subsystemHealthPoll || ask.opcode === MI_OPCODE.controllerHealthPoll;
  return isPoll ? { ...ask, dw1: (ask.dw1 ?? 0) % CLEARS_FLAGS } : ask;
}

/** With only the fields of its kind that matter. Zeros are left out, but for the number that names the page. */
export function plain(given: Ask): Ask {
  const ask = withoutIgnored(given);
  const isKept = (field: keyof Ask): boolean => Boolean(ask[field]) || /^(cns|lid|fid|opcode|command)$/.test(field);
  const fields = ASK_FIELDS[ask.kind].filter(isKept).map((field) => [field, ask[field] ?? 0]);
  return { kind: ask.kind, ...Object.fromEntries(fields) } as Ask;
}

/** Null for a command that is no Identify, Get Log Page or Get Features. */
export function askOfAdmin(controller: number, command: NvmeCommand): Ask | null {
  switch (command.opcode) {
    case ADMIN_OPCODE.identify:
      return plain({ kind: 'identify', controller, ...identifyCommand.parse(command) });
    case ADMIN_OPCODE.getLogPage:
      return plain({ kind: 'log', controller, ...getLogPageCommand.parse(command) });
    case ADMIN_OPCODE.getFeatures:
      return plain({ kind: 'feature', controller, ...getFeaturesCommand.parse(command) });
    default:
      return null;
  }
}

export function askOfMi({ opcode, dw0, dw1 }: MiCommand): Ask {
  return plain({ kind: 'mi', opcode, dw0, dw1 });
}

export function askOfControl(request: Uint8Array): Ask {
  const { command } = controlHeader.read(request);
  const message_type = command === CONTROL_COMMAND.getVersionSupport ? request[controlHeader.size] : 0;
  return plain({ kind: 'control', command, message_type });
}
