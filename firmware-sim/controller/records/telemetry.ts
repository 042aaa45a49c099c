import { LOG_ID } from '../../../shared/nvme/admin.js';
import { TELEMETRY_BLOCK_BYTES, telemetryHeader } from '../../../shared/nvme/telemetry.js';

/** The header and data area 1. */
export const DEFAULT_TELEMETRY_BYTES = 6 * TELEMETRY_BLOCK_BYTES;
/** The header counts the blocks of data area 3 in 16 bits. */
export const MAX_TELEMETRY_BYTES = 0x10000 * TELEMETRY_BLOCK_BYTES;

export type Initiator = 'host' | 'controller';

interface Capture {
  reason: string;
  /** Data area 1. */
  state: Uint8Array;
}

/** The two telemetry logs of one controller. */
export class Telemetry {
  /** Whether the controller has a capture that the host has not acknowledged. */
  available = false;
  private readonly captures: Record<Initiator, Capture | null> = { host: null, controller: null };
  private readonly generations: Record<Initiator, number> = { host: 0, controller: 0 };

  /** `totalBytes` is the size of a capture with its header. */
  constructor(private readonly totalBytes: number) {}

  capture(initiator: Initiator, reason: string, state: Uint8Array): void {
    this.captures[initiator] = { reason, state };
    this.generations[initiator] = (this.generations[initiator] + 1) & 0xff;
    if (initiator === 'controller') this.available = true;
  }

  /** The host's capture is in volatile memory. */
  losePower(): void {
    this.captures.host = null;
  }

  sizeOf(initiator: Initiator): number {
    return this.captures[initiator] ? this.totalBytes : TELEMETRY_BLOCK_BYTES;
  }

  header(initiator: Initiator): Uint8Array {
    const capture = this.captures[initiator];
    const dalb3 = this.sizeOf(initiator) / TELEMETRY_BLOCK_BYTES - 1;
    const dalb1 = Math.min(dalb3, (capture?.state.length ?? 0) / TELEMETRY_BLOCK_BYTES);
    return telemetryHeader.encode({
      lpi: initiator === 'host' ? LOG_ID.telemetryHost : LOG_ID.telemetryController,
      dalb1,
      dalb2: Math.max(dalb1, Math.floor(dalb3 / 4)),
      dalb3,
      hostdgn: initiator === 'host' ? this.generations.host : 0,
      ctrlavail: this.available,
      ctrldgn: this.generations.controller,
      rsnident: capture?.reason,
    });
  }

  /** Blocks are made when they are read, so a large capture takes no memory. Those past the end are zeros. */
  read(initiator: Initiator, offset: number, length: number): Uint8Array {
    const bytes = new Uint8Array(length);
    const end = Math.min(offset + length, this.sizeOf(initiator));
    for (let at = offset; at < end; at += TELEMETRY_BLOCK_BYTES) {
      bytes.set(this.block(initiator, at / TELEMETRY_BLOCK_BYTES), at - offset);
    }
    return bytes;
  }

  private block(initiator: Initiator, index: number): Uint8Array {
    if (index === 0) return this.header(initiator);
    const start = (index - 1) * TELEMETRY_BLOCK_BYTES;
    const state = this.captures[initiator]?.state.subarray(start, start + TELEMETRY_BLOCK_BYTES);
    return state?.length ? state : fillerBlock(index, this.generations[initiator]);
  }
}

/** Each dword holds its own index in the log and, in its top byte, the generation: a reader's slip shows in the file. */
function fillerBlock(index: number, generation: number): Uint8Array {
  const block = new DataView(new ArrayBuffer(TELEMETRY_BLOCK_BYTES));
  for (let at = 0; at < TELEMETRY_BLOCK_BYTES; at += 4) {
    block.setUint32(at, (index * TELEMETRY_BLOCK_BYTES + at) / 4, true);
    block.setUint8(at + 3, generation);
  }
  return new Uint8Array(block.buffer);
}
