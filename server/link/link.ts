import type { Purpose } from '../../shared/api/inspector.js';
import type { Emitter } from '../../shared/emitter.js';
import { NvmeMiError, UsageError } from '../../shared/errors.js';
import type { NvmeCommand, NvmeCompletion } from '../../shared/nvme/command.js';
import type { Snapshot } from '../../shared/snapshot/snapshot.js';
import type { Bus, Priority } from './bus.js';
import type { Target } from './target-type.js';

/** The way to one drive. It moves bytes and knows nothing of commands. */
export interface Link {
  readonly target: Target;
  readonly bus: Bus;
  /** The transport, or why this link cannot carry MCTP. */
  readonly mctp: MctpTransport | NvmeMiError;
  /** For Basic Management and the VPD EEPROM. Null when the link is not an SMBus. */
  readonly smbus: SmbusReader | null;
  /** For a link that takes Admin commands itself. Otherwise they are tunnelled through MCTP. */
  readonly admin?: AdminPort;
  /** For a link without MCTP that still carries NVMe-MI: takes a whole request, and gives the response without its MIC. */
  readonly mi?: (request: Uint8Array) => Promise<Uint8Array>;
  /** For a link to a saved drive. `inferred` counts the answers that the drive itself never gave. */
  readonly saved?: { readonly snapshot: Snapshot; readonly inferred: number };
  /** For a target that may name one namespace. */
  namespaceId?(): Promise<number | null>;
  /** Runs `work` with the bus to itself, and any mux on this drive's channel. All traffic goes inside a turn. */
  turn<T>(priority: Priority, work: () => Promise<T>, purpose?: Purpose): Promise<T>;
  close(): Promise<void>;
}

/** How a command's data moves, and to which controller it goes when not to the target's own. */
export interface AdminTransfer {
  controller?: number;
  data?: Uint8Array;
  /** How many bytes to return. */
  dlen?: number;
  /** Only for a port with `windows`: where in the result those bytes start, the command slot, and the endpoint buffer. */
  dofst?: number;
  slot?: number;
  meb?: boolean;
}

/** Takes an Admin command and gives its completion. The caller guards against writes, and holds the link's turn. */
export interface AdminPort {
  /** The most data that one command carries. */
  readonly maxData: number;
  /** It can return a part of a result, and reach any controller. Through any other port, whole pages are read. */
  readonly windows: boolean;
  /** Gives the completion whatever its status. Throws an `NvmeMiError` when there is none. */
  submit(command: NvmeCommand, transfer: AdminTransfer): Promise<NvmeCompletion>;
}

export interface SmbusReader {
  /** Writes the offset and, after a repeated start, reads at most 32 bytes. An offset above 255 takes two bytes. */
  readAt(address: number, offset: number, length: number): Promise<Uint8Array>;
  /** Reads straight after a start, with no offset. Not every adapter can. */
  readPlain?(address: number, length: number): Promise<Uint8Array>;
}

export interface MctpTransport {
  /** How long a response may stay silent, unless the target says otherwise. */
  readonly timeoutMs: number;
  /** In place of that, for a transport that sees nothing until a response is whole. */
  timeoutFor?(request: Uint8Array): number;
  /** What to try when this request has met silence, where the usual advice does not fit. */
  silenceHint?(request: Uint8Array): string;
  /** The largest packet payload that this link can receive. */
  readonly maxUnit: number;
  /** The packet payload size for requests. A transport that does not split messages itself ignores it. */
  unit: number;
  /** Messages that the drive sends unasked, from their type byte on. */
  readonly unsolicited: Emitter<Uint8Array>;
  /** For a transport that has to ask for those messages. */
  subscribe?(): void;
  /** False when something else, such as a kernel, splits messages into packets. */
  readonly sendsPackets: boolean;
  /** Takes a tag, and holds it until the exchange is closed. `nullEid` reaches an endpoint that has no EID yet. */
  open(listener: ExchangeListener, options?: { nullEid?: boolean }): MctpExchange;
}

/** Told only of what comes from this drive under this tag. It may be called before `send` has settled. */
export interface ExchangeListener {
  /** A whole message, from its type byte on. */
  message(body: Uint8Array): void;
  /** A packet came and more will follow. */
  progress(): void;
  /** Part of the response is lost. `ended` says that its last packet has passed, so the bus is free again. */
  damaged(error: NvmeMiError, ended: boolean): void;
}

/** Changes the packets of a request, to see what a drive makes of wrong ones. */
export type PacketEdit = (packets: Uint8Array[]) => Uint8Array[];

export interface MctpExchange {
  /** A retry sends again under the same tag, so that a late answer to the first attempt still counts. */
  send(body: Uint8Array, alter?: PacketEdit): Promise<void>;
  /** `answered` is false when a response may still come, so that the tag should rest. */
  close(answered: boolean): void;
}

/** A physical bus, port or socket, which the links to several drives may share. */
export interface Medium<T extends Target = Target> {
  link(target: T): Promise<Link> | Link;
  close(): Promise<void>;
}

export function closedError(): NvmeMiError {
  return new NvmeMiError('link', 'closed', 'The link has been closed');
}

export function readOnlyError(): UsageError {
  const hint = '`from_snapshot` in a chassis file makes a simulated drive of it';
  return new UsageError('saved-drive', 'A snapshot is read-only, and this command would alter the drive', hint);
}
