import { sleep } from '../../shared/clock.js';
import { NvmeMiError } from '../../shared/errors.js';
import { encodeMiRequest, MI_OPCODE } from '../../shared/mi/commands.js';
import { miHeader } from '../../shared/mi/header.js';
import { encodePrimitiveRequest, PRIMITIVE } from '../../shared/mi/primitives.js';
import { MI_STATUS, MORE_PROCESSING_STEP_MS, moreProcessingResponse } from '../../shared/mi/status.js';
import type { MctpExchange, PacketEdit } from '../link/link.js';
import type { Drive } from '../requester/drive.js';
import { demand, demandBlame, demandEqual, demandMiStatus, skipUnless, waitFor } from './check.js';
import type { Check } from './check.js';
import { BAD_MIC, demandSilence, identifyRequest, POLL, sendRaw, twoPackets, withHeaderBit } from './probes.js';
import { onlyFromRevision, onlyInRevision1, revisionOf, smbusPortOf } from './survey.js';

const RESERVED_PRIMITIVE = 0xb0;
const TWO_SLOTS = [0, 1];
/** Longer than the gap that some drives need between a response and the next request. */
const GAP_MS = 2;
/** Three times the wait for a packet, or for the start of a response. */
const OVERDUE_MS = 300;
/** A packet that noise takes leaves no trace, so what depends on it is tried again. */
const TRIES = 3;

const firstPacketOnly: PacketEdit = (packets) => packets.slice(0, 1);

const isNotice = (message: Uint8Array): boolean =>
  moreProcessingResponse.read(message).status === MI_STATUS.moreProcessingRequired;
const noticeMs = (message: Uint8Array): number => moreProcessingResponse.read(message).wait * MORE_PROCESSING_STEP_MS;

async function isPaused(drive: Drive, slot = 0): Promise<boolean> {
  return (await drive.primitives.getState({ slot })).flags.includes('paused');
}

/** A response that is going out at that moment can make a drive miss the Abort, and a second one does no harm. */
async function clearSlot(drive: Drive, slot: number): Promise<void> {
  for (let attempt = 1; ; attempt++) {
    try {
      await drive.primitives.abort(slot);
      return;
    } catch (error) {
      if (attempt === TRIES || !(error instanceof NvmeMiError)) throw error;
    }
  }
}

/** Sends a command without waiting for its response. `work` sees whatever comes for it, and the slots are left idle. */
async function during<T>(
  drive: Drive,
  request: Uint8Array,
  work: (heard: readonly Uint8Array[]) => Promise<T>,
  alter?: PacketEdit,
): Promise<T> {
  const { link } = drive;
  const { mctp } = link;
  if (mctp instanceof NvmeMiError) throw mctp;
  const heard: Uint8Array[] = [];
  const message = (body: Uint8Array): void => {
    if (miHeader.read(body).slot === miHeader.read(request).slot) heard.push(body);
  };
  const gapMs = GAP_MS + link.target.settings.gapMs;
  let exchange: MctpExchange | undefined;
  try {
    await sleep(link.bus.clock, gapMs);
    await link.turn('normal', async () => {
      exchange = mctp.open({ message, progress: () => {}, damaged: () => {} });
      await exchange.send(request, alter);
    });
    await sleep(link.bus.clock, 2 * gapMs);
    return await work(heard);
  } finally {
    exchange?.close(false);
    for (const slot of TWO_SLOTS) await clearSlot(drive, slot);
  }
}

/** Runs `work` while slot 0 holds a command that paused it with its CIAP bit. */
async function whilePaused(
  drive: Drive,
  request: Uint8Array,
  work: (heard: readonly Uint8Array[]) => Promise<void>,
): Promise<void> {
  skipUnless((await smbusPortOf(drive)).ciap, 'The port has no CIAP, by which to catch a slot while it is busy');
  for (let attempt = 1; ; attempt++) {
    const wasPaused = await during(drive, withHeaderBit(request, 'ciap'), async (heard) => {
      demand(heard.length === 0, 'A command with CIAP was answered at once');
      if (!(await isPaused(drive))) return false;
      await work(heard);
      return true;
    });
    if (wasPaused) return;
    demand(attempt < TRIES, 'The slot is not paused after a command with CIAP');
  }
}

/** An Identify, from a drive that answers it with More Processing Required, and how long that names. */
async function slowCommand(drive: Drive): Promise<{ request: Uint8Array; namedMs: number }> {
  const request = await identifyRequest(drive);
  const first = await during(drive, request, async (heard) => {
    await waitFor(drive, OVERDUE_MS, () => heard.length > 0);
    return heard[0];
  });
  skipUnless(first && isNotice(first), 'The drive needs no More Processing Required for Identify');
  return { request, namedMs: noticeMs(first) };
}

/** Pause, Resume and Abort change the endpoint's state, and would disturb another requester. */
const STEERING = { writes: true };

export const SLOT_CHECKS: readonly Check[] = [
  {
    id: 'primitive.get-state',
    section: 'NVMe-MI 1.2, 4.2.1.4',
    rule: 'Get State is answered under its own tag, and shows an unused slot as idle',
    run: async (drive) =>
      demandEqual('The state of slot 1', (await drive.primitives.getState({ slot: 1 })).slot_state, 'idle'),
  },
  {
    id: 'primitive.bad-mic-flag',
    section: 'NVMe-MI 1.2, Figure 41',
    rule: 'Get State shows that a message had a wrong MIC',
    async run(drive) {
      for (let attempt = 0; attempt < TRIES; attempt++) {
        await demandSilence(drive, BAD_MIC, POLL);
        if ((await drive.primitives.getState()).flags.includes('bad_mic')) return;
      }
      demand(false, 'Bit 4 of the state is clear');
    },
  },
  {
    id: 'primitive.replay',
    section: 'NVMe-MI 1.2, 4.2.1.5',
    rule: "Replay sends a slot's last response again",
    // Another requester's command may come in between.
    advisory: true,
    async run(drive) {
      const first = await drive.exchange(encodeMiRequest({ opcode: MI_OPCODE.readDataStructure }));
      const again = await drive.primitives.replay();
      demand(again?.join() === first.join(), again ? 'The bytes differ' : 'Nothing was replayed');
    },
  },
  {
    id: 'primitive.reserved-opcode',
    section: 'NVMe-MI 1.2, Figures 26 and 35',
    rule: 'A reserved control primitive is refused with 03h',
    run: async (drive) => demandMiStatus(drive.primitives.send(RESERVED_PRIMITIVE), 'invalidOpcode'),
  },
  {
    id: 'primitive.header-bits',
    section: 'NVMe-MI 1.2, Figure 18',
    rule: 'MEB or CIAP in a control primitive is refused with 04h at that bit',
    async run(drive) {
      await onlyFromRevision(drive, 1.2);
      const getState = encodePrimitiveRequest({ opcode: PRIMITIVE.getState, tag: 0 });
      for (const bit of ['meb', 'ciap'] as const) {
        await demandBlame(sendRaw(drive, withHeaderBit(getState, bit)), miHeader.fields[bit]);
      }
    },
  },
  {
    ...STEERING,
    id: 'primitive.pause-resume',
    section: 'NVMe-MI 1.2, 4.2.1.1 and 4.2.1.2',
    rule: 'Get State shows a slot as paused from its pause until Resume',
    // What is known of NVMe-MI 2.0, where Pause also holds an idle endpoint, rests on one source.
    advisory: true,
    async run(drive) {
      const resume = async (): Promise<void> => {
        await drive.primitives.resume();
        demand(!(await isPaused(drive)), 'It is still paused after Resume');
      };
      if ((await revisionOf(drive)) < 2) return whilePaused(drive, POLL, resume);
      try {
        await drive.primitives.pause();
        demand(await isPaused(drive), 'It is not paused after Pause');
      } finally {
        await resume();
      }
    },
  },
  {
    ...STEERING,
    id: 'primitive.pause-idle',
    section: 'NVMe-MI 1.2, 4.2.1.1',
    rule: 'Pause has no effect on an idle slot',
    async run(drive) {
      await onlyInRevision1(drive);
      try {
        demandEqual('The result', (await drive.primitives.send(PRIMITIVE.pause)) & 0b11, 0);
        demand(!(await isPaused(drive)), 'Get State shows it as paused');
      } finally {
        await drive.primitives.resume();
      }
    },
  },
  {
    ...STEERING,
    id: 'primitive.pause-one-slot',
    section: 'NVMe-MI 1.2, Figures 38 and 41',
    rule: 'Each slot has its own pause flag',
    async run(drive) {
      await onlyInRevision1(drive);
      await whilePaused(drive, POLL, async () => {
        demandEqual('The result with slot 0 alone busy', (await drive.primitives.send(PRIMITIVE.pause)) & 0b11, 1);
        demand(!(await isPaused(drive, 1)), 'The idle slot is paused too');
      });
    },
  },
  {
    ...STEERING,
    id: 'primitive.abort-idle',
    section: 'NVMe-MI 1.2, 4.2.1.3',
    rule: 'Abort on an idle slot reports that there was nothing to abort',
    run: async (drive) => demandEqual('The result', await drive.primitives.abort(1), 'completed'),
  },
  {
    ...STEERING,
    id: 'primitive.abort-one-slot',
    section: 'NVMe-MI 1.2, 4.2.1.3',
    rule: 'Abort leaves the other slot paused',
    async run(drive) {
      await onlyInRevision1(drive);
      await whilePaused(drive, POLL, async (heard) => {
        await drive.primitives.abort(1);
        demand((await isPaused(drive)) && heard.length === 0, 'Abort on slot 1 released slot 0');
      });
    },
  },
  {
    ...STEERING,
    id: 'primitive.no-stale-notice',
    section: 'NVMe-MI 1.2, 4.2 and 4.2.1.2',
    rule: 'Work that ended during a pause is answered without More Processing Required',
    async run(drive) {
      const { request, namedMs } = await slowCommand(drive);
      await whilePaused(drive, request, async (heard) => {
        const hasEnded = async (): Promise<boolean> => (await drive.primitives.getState()).slot_state === 'transmit';
        const limitMs = Math.min(namedMs + OVERDUE_MS, 10_000);
        skipUnless(await waitFor(drive, limitMs, hasEnded), 'Get State does not show that the work has ended');
        await drive.primitives.resume();
        skipUnless(await waitFor(drive, OVERDUE_MS, () => heard.length > 0), 'The response did not get through');
        demand(!heard.some(isNotice), 'More Processing Required came after Resume');
      });
    },
  },
  {
    ...STEERING,
    id: 'primitive.replay-no-notice',
    section: 'NVMe-MI 1.2, 4.2.1.5',
    rule: 'Replay does not repeat a More Processing Required that was never sent',
    async run(drive) {
      await whilePaused(drive, (await slowCommand(drive)).request, async () => {
        const replayed = await drive.primitives.replay();
        demand(!replayed || !isNotice(replayed), 'One was replayed');
        skipUnless(!replayed, 'The work had ended before Replay');
      });
    },
  },
  {
    ...STEERING,
    id: 'primitive.replay-time-left',
    section: 'NVMe-MI 1.2, 4.2.1.5',
    rule: 'A replayed More Processing Required names the time that is left',
    // A drive that cannot tell how far it has come has the same worst case as before.
    advisory: true,
    async run(drive) {
      const { request, namedMs } = await slowCommand(drive);
      skipUnless(namedMs > 2 * OVERDUE_MS, 'The time that it names is too short to see it fall');
      const replayed = await during(drive, request, async () => {
        await sleep(drive.link.bus.clock, OVERDUE_MS);
        return drive.primitives.replay();
      });
      skipUnless(replayed && isNotice(replayed), 'The work had ended before Replay');
      demand(noticeMs(replayed) < namedMs, `It names ${noticeMs(replayed)} ms, after ${namedMs} ms at first`);
    },
  },
  {
    ...STEERING,
    id: 'primitive.replay-in-receive',
    section: 'NVMe-MI 1.2, 4.2.1.5',
    rule: 'Replay sends nothing while the next command is arriving',
    async run(drive) {
      const request = await twoPackets(drive);
      await drive.exchange(POLL);
      const replay = async (): Promise<void> => {
        // The pause stops the wait for the next packet, which would otherwise race with the Replay.
        await drive.primitives.pause();
        const { slot_state } = await drive.primitives.getState();
        skipUnless(slot_state !== 'idle', 'Get State does not show that a command is arriving');
        demand((await drive.primitives.replay()) === null, 'The response before it was replayed');
      };
      await during(drive, request, replay, firstPacketOnly);
    },
  },
  {
    ...STEERING,
    id: 'primitive.packet-timeout',
    section: 'NVMe-MI 1.2, 4.2.1.1 and Figure 41',
    rule: 'A command whose next packet does not come within 100 ms is dropped, and Get State says so',
    async run(drive) {
      await onlyInRevision1(drive);
      const request = await twoPackets(drive);
      await drive.primitives.getState({ clear: true });
      const stateLater = async (): ReturnType<Drive['primitives']['getState']> => {
        await sleep(drive.link.bus.clock, OVERDUE_MS);
        return drive.primitives.getState();
      };
      const { slot_state, flags } = await during(drive, request, stateLater, firstPacketOnly);
      demandEqual('The state of the slot', slot_state, 'idle');
      skipUnless(!flags.includes('bad_packet'), 'The packet was damaged on its way');
      demand(flags.includes('packet_timeout'), 'Bit 5 of the state is clear');
    },
  },
];
