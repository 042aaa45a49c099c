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
  /** For all the More Processing Required responses to one request together. */
  maxProcessingMs: number;
  /** The request will not be sent again, so nothing is gained by giving up early. */
  isOnlyChance: boolean;
}

/** Waits for the response to one attempt at a request. */
export class ResponseWatch implements ExchangeListener {
  /** The response without its MIC, or the reason why there is none. It never rejects. */
  readonly outcome: Promise<Uint8Array | NvmeMiError>;
  /** False when the link gave up before the request left. */
  wasSent = false;
  private resolve: (outcome: Uint8Array | NvmeMiError) => void = () => {};
  private settled = false;
  private cancelTimer: Cancel | null = null;
  private damage: NvmeMiError | null = null;
  private packets = 0;
  /** When the drive first asked for more time. */
  private processingSinceMs: number | null = null;
  private hasAskedTooMuch = false;
  /** Until then only the answer ends the wait: a damaged frame may be another's, or only ask for more time. */
  private patientUntilMs = -Infinity;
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

  /** The drive has said More Processing Required. */
  get wasPutOff(): boolean {
    return this.processingSinceMs !== null;
  }

  /** The request has gone out, so silence counts from now. */
  sent(): void {
    this.wasSent = true;
    const { timeoutMs, isOnlyChance } = this.limits;
    if (isOnlyChance) this.bePatientFor(timeoutMs);
    if (isOnlyChance || !this.cancelTimer) this.waitUpTo(timeoutMs);
  }

  progress(): void {
    if (++this.packets <= MAX_PACKETS) this.waitUpTo(this.limits.timeoutMs);
  }

  damaged(error: NvmeMiError, ended: boolean): void {
    this.damage ??= error;
    if (ended) this.broken(this.damage);
    else if (++this.packets <= MAX_PACKETS) this.waitUpTo(Math.min(DAMAGED_SILENCE_MS, this.limits.timeoutMs));
  }

  message(body: Uint8Array): void {
    if (body[0] !== this.request[0]) return;
    if (body[0] === MESSAGE_TYPE.control) return this.controlMessage(body);
    let content: Uint8Array;
    try {
      content = checkMic(body);
    } catch (error) {
      if (error instanceof NvmeMiError) return this.broken(error);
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

  /** A whole message has passed, and could not be read. */
  private broken(error: NvmeMiError): void {
    if (!this.wasPutOff && !this.limits.isOnlyChance) return this.settle(error);
    this.damage = error;
    // Before the request is out, `sent` starts the wait.
    if (this.cancelTimer) this.waitUpTo(0);
  }

  private moreProcessing(steps: number): void {
    const nowMs = this.clock.nowMs();
    this.processingSinceMs ??= nowMs;
    const askedMs = steps * MORE_PROCESSING_STEP_MS;
    const leftMs = this.processingSinceMs + this.limits.maxProcessingMs - nowMs;
    this.hasAskedTooMuch = askedMs > leftMs;
    this.damage = null;
    this.packets = 0;
    this.bePatientFor(Math.min(askedMs, leftMs) + this.limits.timeoutMs);
    if (this.patientUntilMs > nowMs) this.waitUpTo(0);
    else this.settle(this.silence());
  }

  private bePatientFor(waitMs: number): void {
    this.patientUntilMs = Math.max(this.patientUntilMs, this.clock.nowMs() + waitMs);
  }

  private waitUpTo(limitMs: number): void {
    if (this.settled) return;
    const waitMs = Math.max(limitMs, this.patientUntilMs - this.clock.nowMs());
    this.cancelTimer?.();
    this.cancelTimer = this.clock.after(waitMs, () => this.settle(this.damage ?? this.silence()));
  }

  private silence(): NvmeMiError {
    if (this.packets > 0) return new NvmeMiError('mctp', 'lost-packet', 'The response stopped before its last packet');
    if (this.processingSinceMs === null)
      return new NvmeMiError('mctp', 'no-response', `The drive did not answer within ${this.limits.timeoutMs} ms`);
    const waitedMs = Math.round(this.patientUntilMs - this.processingSinceMs);
    const limit = this.hasAskedTooMuch ? ', the longest wait for such a command' : '';
    const message = `The drive did not answer within ${waitedMs} ms of saying More Processing Required${limit}`;
    return new NvmeMiError('mctp', 'no-response', message);
  }
}
