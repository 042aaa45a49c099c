import { miHeader, responseHeader } from '../../shared/mi/header.js';
import { withMic } from '../../shared/mi/mic.js';
import {
  ABORT_RESULTS,
  PRIMITIVE,
  primitiveRequest,
  primitiveResponse,
  SLOT_STATES,
  STATE_FLAG,
} from '../../shared/mi/primitives.js';
import type { AbortResult } from '../../shared/mi/primitives.js';
import { MI_STATUS } from '../../shared/mi/status.js';
import { refuseUnless, requireParameter } from './refusal.js';
import type { Sender, Slot } from './slot.js';
import type { Slots } from './slots.js';

interface Context {
  slots: Slots;
  /** The packet size, in which Replay counts its offset. */
  unit: number;
  /** The way back to whoever sent the primitive. */
  senderFor(slot: Slot): Sender;
}

/** Gives the result. */
type Handler = (context: Context, slot: Slot, parameter: number) => number;

const CLEAR_ERRORS = 1;

const pause: Handler = ({ slots }) => {
  slots.pause();
  return slots.both.reduce((bits, { paused }, index) => bits | (Number(paused) << index), 0);
};

const resume: Handler = ({ slots }) => {
  slots.resume();
  return 0;
};

const abort: Handler = ({ slots }, slot) => {
  let result: AbortResult = 'completed';
  if (slots.stateOf(slot) === 'receive') result = 'not-begun';
  // The model has carried a command out by the time that it seems to be working on it.
  if (slot.isProcessing) result = 'partly-done';
  slots.abort(slot);
  return ABORT_RESULTS.indexOf(result);
};

const getState: Handler = ({ slots }, slot, parameter) => {
  const word = slots.errors | (slot.paused ? STATE_FLAG.paused : 0) | SLOT_STATES.indexOf(slots.stateOf(slot));
  if (parameter & CLEAR_ERRORS) slots.errors = 0;
  return word;
};

const replay: Handler = ({ slots, unit, senderFor }, slot, parameter) => {
  const message = slots.stateOf(slot) === 'receive' ? null : slot.replayable;
  if (message) {
    const skippedBytes = (parameter & 0xff) * unit;
    requireParameter(skippedBytes < message.length, primitiveRequest.fields.parameter);
    slot.replay(senderFor(slot), message, skippedBytes);
  }
  slots.resume();
  return message ? 1 : 0;
};

const HANDLERS: Readonly<Record<number, Handler>> = {
  [PRIMITIVE.pause]: pause,
  [PRIMITIVE.resume]: resume,
  [PRIMITIVE.abort]: abort,
  [PRIMITIVE.getState]: getState,
  [PRIMITIVE.replay]: replay,
};

/** Gives the response (NVMe-MI 1.2, 4.2.1). What the primitive releases waits for `slots.proceed`, so as to follow it. */
export function executePrimitive(context: Context, content: Uint8Array): Uint8Array {
  refuseUnless(content.length === primitiveRequest.size, MI_STATUS.invalidCommandSize);
  const request = primitiveRequest.read(content);
  const handler = HANDLERS[request.opcode];
  refuseUnless(handler, MI_STATUS.invalidOpcode);
  requireParameter(!request.meb, miHeader.fields.meb);
  requireParameter(!request.ciap, miHeader.fields.ciap);
  const ofBothSlots = handler === pause || handler === resume;
  requireParameter(!ofBothSlots || request.slot === 0, miHeader.fields.slot);

  context.slots.catchUp();
  const result = handler(context, context.slots.at(request.slot), request.parameter);
  return withMic(primitiveResponse.encode({ ...responseHeader(request), tag: request.tag, result }));
}
