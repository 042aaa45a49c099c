import { UsageError } from '../../shared/errors.js';
import { CONTROL_COMMAND, controlHeader } from '../../shared/mctp/control.js';
import { MESSAGE_TYPE } from '../../shared/mctp/packet.js';
import { adminRequest } from '../../shared/mi/admin.js';
import { MI_OPCODE, miRequest, subsystemPollParameters } from '../../shared/mi/commands.js';
import { MI_TYPE_BYTE, miHeader, NMIMT } from '../../shared/mi/header.js';
import { PCIE_OPCODE } from '../../shared/mi/pcie.js';
import { PRIMITIVE, primitiveRequest } from '../../shared/mi/primitives.js';
import { ADMIN_OPCODE, getLogPageCommand, LOG_ID } from '../../shared/nvme/admin.js';

/**
 * `reads` may be repeated. `consumes` takes an event or a log's entries from the host, so a second attempt could give a
 * wrong answer. `changes` needs permission, and is never repeated.
 */
export type Effect = 'reads' | 'consumes' | 'changes';

const READING_CONTROL: readonly number[] = [
  CONTROL_COMMAND.getEndpointId,
  CONTROL_COMMAND.getEndpointUuid,
  CONTROL_COMMAND.getVersionSupport,
  CONTROL_COMMAND.getMessageTypeSupport,
];
const READING_MI: readonly number[] = [
  MI_OPCODE.readDataStructure,
  MI_OPCODE.configurationGet,
  MI_OPCODE.vpdRead,
  MI_OPCODE.sesReceive,
  MI_OPCODE.endpointBufferRead,
];
const POLLS: readonly number[] = [MI_OPCODE.subsystemHealthPoll, MI_OPCODE.controllerHealthPoll];
const READING_ADMIN: readonly number[] = [ADMIN_OPCODE.identify, ADMIN_OPCODE.getFeatures, ADMIN_OPCODE.getLbaStatus];

/** Every request passes here before it is sent, whatever the link. */
export function guard(request: Uint8Array, allowWrite: boolean, onConsume?: () => void): void {
  const effect = effectOf(request);
  if (effect === 'consumes') onConsume?.();
  if (allowWrite || effect !== 'changes') return;
  const hint = 'Add --allow-write (in the library, allowWrite) if that is what you mean';
  throw new UsageError('write-not-allowed', 'This command can alter the drive, so it was not sent', hint);
}

/** Judged from the request's bytes, so that a passthrough command is held to the same rules. What is unknown changes. */
export function effectOf(request: Uint8Array): Effect {
  const readsIf = (condition: boolean): Effect => (condition ? 'reads' : 'changes');
  if (request[0] === MESSAGE_TYPE.control)
    return readsIf(READING_CONTROL.includes(controlHeader.read(request).command));
  if (request[0] !== MI_TYPE_BYTE) return 'changes';

  const opcode = miRequest.fields.opcode.read(request, 0);
  // With the MEB bit, even a read overwrites the endpoint buffer.
  if (miHeader.fields.meb.read(request, 0)) return 'changes';
  switch (miHeader.fields.nmimt.read(request, 0)) {
    case NMIMT.primitive: {
      const clears = (primitiveRequest.read(request).parameter & 1) !== 0;
      return readsIf(opcode === PRIMITIVE.replay || (opcode === PRIMITIVE.getState && !clears));
    }
    case NMIMT.mi:
      return readsIf(
        POLLS.includes(opcode) ? !subsystemPollParameters.read(request).clear : READING_MI.includes(opcode),
      );
    case NMIMT.admin:
      return opcode === ADMIN_OPCODE.getLogPage ? effectOfLogRead(request) : readsIf(READING_ADMIN.includes(opcode));
    case NMIMT.pcie:
      return readsIf(opcode === PCIE_OPCODE.configurationRead);
    default:
      return 'changes';
  }
}

/** The dwords of a submission queue entry lie this much further on in an Admin request. */
const ENTRY_OFFSET = adminRequest.fields.opcode.offset;

function effectOfLogRead(request: Uint8Array): Effect {
  const { fields } = getLogPageCommand.layout;
  const lid = fields.lid.read(request, ENTRY_OFFSET);
  // For these two, the log specific field starts a new capture or releases one.
  const hasCapture = lid === LOG_ID.telemetryHost || lid === LOG_ID.persistentEvents;
  if (hasCapture && fields.lsp.read(request, ENTRY_OFFSET) !== 0) return 'changes';
  const retainsEvent = fields.rae.read(request, ENTRY_OFFSET);
  return retainsEvent && lid !== LOG_ID.reservationNotification ? 'reads' : 'consumes';
}
