import { toByteView } from '../../shared/api/inspector.js';
import type { BusExchange, ExchangeDetail, ExchangeOutcome } from '../../shared/api/inspector.js';
import { hex, toHex } from '../../shared/bytes.js';
import { isoTime } from '../../shared/clock.js';
import { dissectMessage } from '../../shared/dissect/message.js';
import type { Message } from '../../shared/dissect/message.js';
import { messageOf, NvmeMiError } from '../../shared/errors.js';
import type { Turn } from '../link/bus.js';
import { hasFailed, outcomeOfError } from './outcome.js';
import { isTransfer, stepsOf } from './steps.js';
import type { Happening, Step } from './steps.js';

/** An exchange as it was recorded. It is put into words only when someone asks. */
export interface Recording {
  seq: number;
  timeMs: number;
  target: string | null;
  /** Null for what came while nobody held the bus. */
  turn: Turn | null;
  happenings: Happening[];
}

export type Summary = Omit<BusExchange, 'drive_id'>;

/** Whether the bus itself showed trouble, which is known without reading the bytes. */
export function metBusError({ turn, happenings }: Recording): boolean {
  if (!turn || hasFailed(turn) || turn.cost?.retries) return true;
  return happenings.some((happening) => isTransfer(happening) && happening.problem !== undefined);
}

const stepsIn = ({ happenings, turn }: Recording): Step[] => stepsOf(happenings, turn?.target.settings.mux ?? null);

export function summarise(recording: Recording, steps = stepsIn(recording)): Summary {
  const { seq, timeMs, target, turn, happenings } = recording;
  // A neighbour's late answer may fall into this turn.
  const own = steps.filter(({ happening }) => !isTransfer(happening) || (happening.target ?? target) === target);
  const messages = own.flatMap(({ dissection }) => dissection?.message ?? []);
  const { outcome, result } = turn ? endOf(turn, own, messages) : unasked(own, messages);
  const isNormal = turn ? !metBusError(recording) : isEvent(messages);
  return {
    seq,
    at: isoTime(timeMs),
    purpose: turn?.purpose ?? null,
    command: commandOf(turn, own, messages),
    outcome,
    result,
    elapsed_ms: turn?.cost?.busyMs ?? (happenings.at(-1)?.timeMs ?? timeMs) - timeMs,
    waited_ms: turn?.waitedMs ?? 0,
    retries: turn?.cost?.retries ?? 0,
    put_off: messages.filter(({ isInterim }) => isInterim).length,
    bytes: turn?.cost?.bytes ?? happenings.filter(isTransfer).reduce((sum, { bytes }) => sum + bytes.length, 0),
    troubled: !isNormal || outcome === 'refused',
  };
}

export function detailOf(recording: Recording): Omit<ExchangeDetail, 'drive_id'> {
  const steps = stepsIn(recording);
  const error = recording.turn?.error;
  return {
    ...summarise(recording, steps),
    layer: layerOf(recording),
    // Whoever reads this has the packets before them.
    hint: error instanceof NvmeMiError ? (error.hint?.replace(/; `--trace`.*/, '') ?? null) : null,
    steps: steps.map(({ happening, dissection, ...words }) => ({
      after_ms: happening.timeMs - recording.timeMs,
      ...words,
      hex: isTransfer(happening) ? toHex(happening.bytes) : '',
      views: dissection?.views().map(toByteView) ?? [],
    })),
  };
}

function layerOf({ turn, happenings }: Recording): ExchangeDetail['layer'] {
  if (turn?.target.kind === 'nvme' || turn?.target.kind === 'snapshot') return 'commands';
  return happenings.find(isTransfer)?.layer === 'message' ? 'messages' : 'packets';
}

function commandOf(turn: Turn | null, steps: readonly Step[], messages: readonly Message[]): string {
  if (!turn) return isEvent(messages) ? (messages[0]?.summary ?? '') : 'late or stray answer';
  const { asked, target } = turn;
  if (typeof asked === 'string') return asked;
  const request = asked ? dissectMessage(asked) : messages.find(({ isResponse }) => !isResponse);
  if (request) return request.summary;
  const read = steps.find(({ dissection }) => dissection?.read);
  if (read) return read.summary;
  const { mux } = target.settings;
  const wasOnlyMux = mux && turn.error !== null && steps.length > 0;
  return wasOnlyMux ? `switch mux ${hex(mux.address)} to channel ${mux.channel}` : 'take the bus';
}

interface Ending {
  outcome: ExchangeOutcome;
  result: string;
}

function endOf({ error }: Turn, steps: readonly Step[], messages: readonly Message[]): Ending {
  if (error !== null) return { outcome: outcomeOfError(error), result: messageOf(error) };
  const answer = messages.findLast(({ isResponse, isInterim, damage }) => isResponse && !isInterim && !damage);
  if (answer?.refusal) return { outcome: 'refused', result: answer.refusal };
  const data = answer?.payload?.bytes ?? steps.findLast(({ dissection }) => dissection?.read)?.dissection?.read?.data;
  const offset = answer?.payload?.offset;
  const given = data && `${data.length} bytes${offset ? ` from byte ${offset}` : ''}`;
  const result = given ?? (answer ? 'Answered' : 'Sent, and no answer awaited');
  const trouble = steps.find((step) => step.error !== null)?.error;
  return { outcome: 'ok', result: trouble ? `${result}. On the way: ${trouble}` : result };
}

function isEvent(messages: readonly Message[]): boolean {
  return messages.length > 0 && messages.every(({ isResponse, damage }) => !isResponse && !damage);
}

function unasked(steps: readonly Step[], messages: readonly Message[]): Ending {
  const result = isEvent(messages) ? 'Sent by the drive of its own accord' : 'It came while no request was waiting';
  const trouble = steps.find((step) => step.error !== null)?.error;
  return { outcome: 'unasked', result: trouble ? `${result}: ${trouble}` : result };
}
