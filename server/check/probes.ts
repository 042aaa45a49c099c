import { NvmeMiError } from '../../shared/errors.js';
import { encodeAdminRequest } from '../../shared/mi/admin.js';
import { encodeMiRequest, MI_OPCODE } from '../../shared/mi/commands.js';
import { miHeader } from '../../shared/mi/header.js';
import { MIC_SIZE, withMic } from '../../shared/mi/mic.js';
import { CNS, identifyCommand } from '../../shared/nvme/admin.js';
import type { PacketEdit } from '../link/link.js';
import type { Drive } from '../requester/drive.js';
import { checkStatus } from '../requester/mi-commands.js';
import { demand, skipUnless } from './check.js';

// Harmless requests, and ways to send them that no requester should.

export const POLL = encodeMiRequest({ opcode: MI_OPCODE.subsystemHealthPoll });
export const BAD_MIC = POLL.with(-1, (POLL.at(-1) ?? 0) ^ 0xff);

/** What a drive may take to begin an answer (NVMe-MI 1.2, 4.2.2.1). */
const RESPONSE_MS = 100;

export async function sendRaw(drive: Drive, request: Uint8Array): Promise<void> {
  checkStatus('the request', await drive.exchange(request));
}

export function withHeaderBit(request: Uint8Array, bit: 'meb' | 'ciap'): Uint8Array {
  const content = request.slice(0, -MIC_SIZE);
  miHeader.write(content, 0, { [bit]: true });
  return withMic(content);
}

export async function identifyRequest(drive: Drive): Promise<Uint8Array> {
  const controller = await drive.controllerId();
  return encodeAdminRequest({ ...identifyCommand({ cns: CNS.controller }), controller, dlen: 4 });
}

export async function twoPackets(drive: Drive): Promise<Uint8Array> {
  const { mctp } = drive.link;
  skipUnless(!(mctp instanceof NvmeMiError) && mctp.sendsPackets, 'The kernel makes the packets of this link');
  const request = await identifyRequest(drive);
  // Its answer also shows that the link has the packet size which the drive expects.
  await drive.exchange(request);
  skipUnless(mctp.unit < request.length, 'At this packet size a request is one packet');
  return request;
}

/**
 * Silence counts only after three times what this drive takes to answer `sound`, the same request with nothing wrong.
 * A drive that has died is silent too, so it must answer afterwards.
 */
export async function demandSilence(
  drive: Drive,
  request: Uint8Array,
  sound: Uint8Array,
  alter?: PacketEdit,
): Promise<void> {
  const { bus, target } = drive.link;
  const startMs = bus.clock.nowMs();
  await drive.exchange(sound);
  const usualMs = Math.max(RESPONSE_MS, bus.clock.nowMs() - startMs);
  const timeoutMs = Math.ceil(Math.max(3 * usualMs, target.settings.timeoutMs ?? 0));
  const response = await drive.exchange(request, { alter, silenceIsSuccess: true, timeoutMs, retries: 0 });
  demand(response.length === 0, 'The drive answered it');
  await drive.mi.subsystemHealth();
}
