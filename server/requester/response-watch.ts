import type { Cancel, Clock } from '../../shared/clock.js';
import { NvmeMiError } from '../../shared/errors.js';
import { controlHeader, controlResponseHeader } from '../../shared/mctp/control.js';
import { MESSAGE_TYPE } from '../../shared/mctp/packet.js';
import { miHeader, NMIMT } from '../../shared/mi/header.js';
import { checkMic } from '../../shared/mi/mic.js';
import { primitiveResponse } from '../../shared/mi/primitives.js';
import { MI_STATUS, MORE_PROCESSING_STEP_MS, moreProcessingResponse, statusResponse } from '../../shared/mi/status.js';
import type { ExchangeListener } from '../link/link.js';

/** The longest that More Processing Required can make one command wait, whatever the drive asks for. */
export const MAX_PROCESSING_MS = 10 * 60_000;

/** Packets of one message come at most 100 ms apart, so after this a broken response is over. */
const DAMAGED_SILENCE_MS = 150;

/** A 4,224-byte message in 64-byte packets, with room for a replay. More is a device that babbles. */
const MAX_PACKETS = 200;

export interface WatchLimits {
  timeoutMs: number;
  maxProcessingMs: number;
}

/** Waits for the response to one attempt at a request. */
export class ResponseWatch implements ExchangeListener {
  /** The response without its MIC, or the reason why there is none. It never rejects. */
  readonly outcome: Promise<Uint8Array | NvmeMiError>;
  private resolve: (outcome: Uint8Array | NvmeMiError) => void = () => {};
  private settled = false;
  private cancelTimer: Cancel | null = null;
  private damage: NvmeMiError | null = null;
  private packets = 0;
  private processing = false;
  /** Replay's own response, kept until the replayed one has come. */
  private beforeReplay: Uint8Array | null = null;

  constructor(
    private readonly request: Uint8Array,
    private readonly clock: Clock,
    private readonly limits: WatchLimits,
    private readonly onReplayed?: (content: Uint8Array) => void,
  ) {
    this.outcome = new Promise((resolve) => (this.resolve = resolve));
  }

  /** The request has gone out, so silence counts from now. */
  sent(): void {
    if (!this.cancelTimer) this.waitUpTo(this.limits.timeoutMs);
  }

  progress(): void {
    if (++this.packets <= MAX_PACKETS) this.waitUpTo(this.limits.timeoutMs);
  }

  damaged(error: NvmeMiError, ended: boolean): void {
    this.damage ??= error;
    if (ended) this.settle(this.damage);
    else if (++this.packets <= MAX_PACKETS) this.waitUpTo(Math.min(DAMAGED_SILENCE_MS, this.limits.timeoutMs));
  }

  message(body: Uint8Array): void {
    if (body[0] !== this.request[0]) return;
    if (body[0] === MESSAGE_TYPE.control) return this.controlMessage(body);
    let content: Uint8Array;
    try {
      content = checkMic(body);
    } catch (error) {
      if (error instanceof NvmeMiError) return this.settle(error);
      throw error;
    }
    const asked = miHeader.read(this.request);
    const { response, nmimt, slot, status, wait } = moreProcessingResponse.read(content);
    if (!response || slot !== asked.slot) return;
    if (this.beforeReplay && nmimt !== NMIMT.primitive) {
      this.onReplayed?.(content);
      return this.settle(this.beforeReplay);
    }
    if (nmimt !== asked.nmimt) return;
    if (content.length < statusResponse.size) {
      this.settle(
        new NvmeMiError('mi', 'truncated', `A response of ${body.length} bytes is too short to hold a status`),
      );
    } else if (status === MI_STATUS.moreProcessingRequired && nmimt !== NMIMT.primitive) {
      this.moreProcessing(wait);
    } else if (this.onReplayed && status === MI_STATUS.success && primitiveResponse.read(content).result & 1) {
      this.beforeReplay = content;
      this.progress();
    } else this.settle(content);
  }

  settle(outcome: Uint8Array | NvmeMiError): void {
    this.settled = true;
    this.cancelTimer?.();
    this.resolve(outcome);
  }

  private controlMessage(body: Uint8Array): void {
    const asked = controlHeader.read(this.request);
    const { request, instance_id, command } = controlHeader.read(body);
    const matches = !request && instance_id === asked.instance_id && command === asked.command;
    if (matches && body.length >= controlResponseHeader.size) this.settle(body);
  }

  // It is sent once for a command, so a repeat does not extend the wait.
  private moreProcessing(steps: number): void {
    if (this.processing) return;
    this.processing = true;
    this.damage = null;
    this.waitUpTo(Math.min(steps * MORE_PROCESSING_STEP_MS, this.limits.maxProcessingMs) + this.limits.timeoutMs);
  }

  private waitUpTo(limitMs: number): void {
    if (this.settled) return;
    this.cancelTimer?.();
    this.cancelTimer = this.clock.after(limitMs, () => this.settle(this.damage ?? this.silence(limitMs)));
  }

  private silence(limitMs: number): NvmeMiError {
    if (this.packets > 0) return new NvmeMiError('mctp', 'lost-packet', 'The response stopped before its last packet');
    const after = this.processing ? ' of saying More Processing Required' : '';
    return new NvmeMiError('mctp', 'no-response', `The drive did not answer within ${limitMs} ms${after}`);
  }
}
