import type { Emitter } from '../../../shared/emitter.js';
import { NvmeMiError } from '../../../shared/errors.js';

export interface SocketMessage {
  eid: number;
  tag: number;
  owner: boolean;
  /** From the type byte on. */
  body: Uint8Array;
}

/** `auto` leaves the tag to the kernel. Only then does a NACK unlock an I2C bus. */
export type RequestTag = number | 'auto';

/** One network of a kernel's MCTP stack, on this machine or another. `MctpNetwork` decides what to send. */
export interface MctpPort {
  readonly messages: Emitter<SocketMessage>;
  /** The far end has gone, so no answer will come. */
  readonly faults: Emitter<NvmeMiError>;
  /** Takes that very tag and sends a request under it. Rejects with `no-tag` when another program has it. */
  send(request: { eid: number; tag: RequestTag; body: Uint8Array }): Promise<void>;
  /** An I2C bus is locked from a request until this. It takes effect before any later `send`, and never fails. */
  dropTag(eid: number, tag: RequestTag): void;
  /** Asks for the requests of one message type that come to any local EID. */
  bind(type: number): Promise<void> | undefined;
  close(): Promise<void>;
}

const HINTS: Readonly<Record<string, string>> = {
  EAFNOSUPPORT:
    'This kernel has no MCTP stack (CONFIG_MCTP, from Linux 5.15). Use an i2c: target, or `nvme-mi sim exec` to try it out',
  EHOSTUNREACH: 'There is no route to that EID: see `mctp route`, and whether mctpd has set the endpoint up',
  EADDRINUSE: 'Another program is already listening for NVMe-MI messages',
  EACCES: 'Listening needs CAP_NET_BIND_SERVICE, and sending CAP_NET_RAW: run as root',
  ENETDOWN: 'The MCTP link is down: see `mctp link`',
};

/** `action` is worded to follow "Cannot". */
export function socketError(errno: string, action: string): NvmeMiError {
  const code = errno === 'EHOSTUNREACH' ? 'no-route' : 'socket-failed';
  return new NvmeMiError('link', code, `Cannot ${action}: ${errno}`, HINTS[errno]);
}
