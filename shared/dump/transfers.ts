import type { Crossing } from '../dissect/dissector.js';
import { pec } from '../smbus/pec.js';
import { joinReads } from './pcap.js';
import { badLine } from './text.js';

/** One address and its data, as a tracer or an analyser saw them. */
export interface Transfer {
  timeMs?: number;
  /** Where the log holds several buses. */
  bus?: string;
  address: number;
  reads: boolean;
  data: number[];
  /** `NACK`, or why the data is not whole. */
  problem?: string;
}

export const NACK = 'NACK';
const LONGEST_TRANSFER = 1 << 16;

export function addByte(transfer: Transfer, byte: number, lineNumber: number): void {
  if (transfer.data.push(byte) > LONGEST_TRANSFER) throw badLine(lineNumber, 'this transfer never stops');
}

export function cutShort(shown: number, length: number): string | undefined {
  return shown < length ? `The log shows only ${shown} of the ${length} bytes of this transfer` : undefined;
}

/** Analysers can show addresses in their 8-bit form. An address past 7Fh, or else the PECs, tell which form a file has. */
function usesEightBits(transfers: Iterable<Transfer>): boolean {
  for (const { address, data } of transfers) {
    if (address > 0x7f) return true;
    if (data.length > 8 && pec(data, pec([address << 1])) === 0) return false;
    if (data.length > 8 && pec(data, pec([address])) === 0) return true;
  }
  return false;
}

/** `transfers` is run twice, so that a long log is never held whole. */
export function crossingsOf(transfers: () => Iterable<Transfer>): Iterable<Crossing> {
  const shift = usesEightBits(transfers()) ? 0 : 1;
  function* crossings(): Iterable<Crossing> {
    for (const { timeMs, bus, address, reads, data, problem } of transfers()) {
      const bytes = Uint8Array.from([(address << shift) | Number(reads), ...data]);
      yield { layer: 'smbus', timeMs, bus, bytes, problem };
    }
  }
  return joinReads(crossings());
}
