import type { ExchangeStep } from '../../shared/api/inspector.js';
import { hex } from '../../shared/bytes.js';
import { Dissector } from '../../shared/dissect/dissector.js';
import type { Dissection } from '../../shared/dissect/dissector.js';
import { MCTP_COMMAND_CODE } from '../../shared/smbus/frame.js';
import { MUX_ALL_OFF } from '../../shared/smbus/mux.js';
import type { MuxChannel } from '../../shared/smbus/mux.js';
import type { TraceEvent } from '../../shared/trace.js';

/** An attempt that failed, which the bytes alone may not show. */
export interface Note {
  timeMs: number;
  summary: string;
  error: string;
}

export type Happening = TraceEvent | Note;

export const isTransfer = (happening: Happening): happening is TraceEvent => 'bytes' in happening;

/** A happening, in words. */
export interface Step extends Pick<ExchangeStep, 'direction' | 'summary' | 'error'> {
  happening: Happening;
  /** Null for a note. */
  dissection: Dissection | null;
}

/** The address byte and the control byte. */
const MUX_WRITE_SIZE = 2;

/** Says what each happening of one exchange was, and numbers the packets of each message. */
export function stepsOf(happenings: readonly Happening[], mux: MuxChannel | null): Step[] {
  const dissector = new Dissector();
  const steps: Step[] = [];
  const packets: Step[] = [];
  const endMessage = (): void => numberPackets(packets.splice(0));

  for (const happening of happenings) {
    if (!isTransfer(happening)) {
      endMessage();
      const isSaid = steps.at(-1)?.error?.includes(happening.error);
      const error = isSaid ? null : happening.error;
      steps.push({ happening, dissection: null, direction: 'note', summary: happening.summary, error });
      continue;
    }
    const dissection = dissector.push(happening);
    const problem = happening.problem === 'NACK' ? 'Not acknowledged' : dissection.problem;
    const refusal = dissection.message?.refusal ?? null;
    const summary = summaryOf(happening, dissection, mux);
    const step: Step = {
      happening,
      dissection,
      direction: happening.direction === 'out' ? 'to-drive' : 'from-drive',
      // A refusal stands as the error, and need not be said twice.
      summary: refusal && !problem ? summary.replace(refusal, 'refused') : summary,
      error: problem ?? refusal,
    };
    steps.push(step);
    if (!isPacket(happening, dissection)) continue;
    if (packets[0] && packets[0].direction !== step.direction) endMessage();
    packets.push(step);
    if (dissection.message) endMessage();
  }
  endMessage();
  return steps;
}

function isPacket({ layer, bytes, problem }: TraceEvent, { read }: Dissection): boolean {
  if (problem || read) return false;
  return layer === 'packet' || (layer === 'smbus' && bytes.length > MUX_WRITE_SIZE && bytes[1] === MCTP_COMMAND_CODE);
}

function summaryOf({ layer, bytes, problem }: TraceEvent, { summary }: Dissection, mux: MuxChannel | null): string {
  if (layer !== 'smbus') return summary;
  const address = (bytes[0] ?? 0) >> 1;
  const isMux = address === mux?.address;
  if (problem) return `${isMux ? 'mux' : 'address'} ${hex(address)}`;
  if (bytes.length !== MUX_WRITE_SIZE) return summary;
  // The mux of another drive is switched off here if that failed in its own turn.
  if (bytes[1] === MUX_ALL_OFF) return `mux ${hex(address)}: all channels off`;
  return isMux ? `mux ${hex(address)}: channel ${mux.channel} on` : summary;
}

function numberPackets(packets: readonly Step[]): void {
  const message = packets.at(-1)?.dissection?.message;
  if (message && packets.length === 1) return;
  for (const [index, step] of packets.entries()) {
    const kind = step.direction === 'to-drive' ? 'request' : 'answer';
    if (!message) step.summary = `packet ${index + 1} of a broken ${kind}`;
    else if (step.dissection?.message) step.summary += ` (packet ${index + 1} of ${packets.length})`;
    else step.summary = `${kind}, packet ${index + 1} of ${packets.length}`;
  }
}
