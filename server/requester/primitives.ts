import { NvmeMiError } from '../../shared/errors.js';
import { namesOfFlags } from '../../shared/layout/index.js';
import {
  ABORT_RESULTS,
  encodePrimitiveRequest,
  PRIMITIVE,
  PRIMITIVE_NAMES,
  primitiveResponse,
  SLOT_STATES,
  STATE_FLAG,
} from '../../shared/mi/primitives.js';
import type { AbortResult, SlotState, StateFlag } from '../../shared/mi/primitives.js';
import { MI_STATUS } from '../../shared/mi/status.js';
import { MiStatusError } from './errors.js';
import type { Exchange, ExchangeOptions } from './requester.js';

export interface EndpointState {
  slot_state: SlotState;
  flags: StateFlag[];
  raw: number;
}

/** The control primitives, which steer the two command slots. */
export class Primitives {
  private tag = 0;

  constructor(private readonly exchange: Exchange) {}

  /** The 16-bit result. */
  async send(opcode: number, { parameter = 0, slot = 0 } = {}, options?: ExchangeOptions): Promise<number> {
    const tag = (this.tag = (this.tag + 1) % 256);
    const content = await this.exchange(encodePrimitiveRequest({ opcode, tag, parameter, slot }), options);
    const response = primitiveResponse.decode(content);
    if (response.status !== MI_STATUS.success)
      throw new MiStatusError(PRIMITIVE_NAMES[opcode] ?? 'the primitive', content);
    if (response.tag === tag) return response.result;
    throw new NvmeMiError('mi', 'bad-response', `The response has primitive tag ${response.tag}, not ${tag}`);
  }

  /** Until `resume`, the drive holds back its responses to commands. */
  async pause(): Promise<void> {
    await this.send(PRIMITIVE.pause);
  }

  async resume(): Promise<void> {
    await this.send(PRIMITIVE.resume);
  }

  /** Null for a result that NVMe-MI reserves. */
  async abort(slot = 0): Promise<AbortResult | null> {
    return ABORT_RESULTS[(await this.send(PRIMITIVE.abort, { slot })) & 0b11] ?? null;
  }

  async getState({ slot = 0, clear = false } = {}): Promise<EndpointState> {
    const raw = await this.send(PRIMITIVE.getState, { slot, parameter: Number(clear) });
    return { slot_state: SLOT_STATES[raw & 0b11] ?? 'idle', flags: namesOfFlags(raw, STATE_FLAG), raw };
  }

  /** The slot's last response, from its type byte up to its MIC; or null when the drive has none to send again. */
  async replay(slot = 0): Promise<Uint8Array | null> {
    let replayed: Uint8Array | null = null;
    await this.send(PRIMITIVE.replay, { slot }, { onReplayed: (content) => (replayed = content) });
    return replayed;
  }
}
