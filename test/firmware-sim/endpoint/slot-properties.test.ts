import fc from 'fast-check';
import { expect, it } from 'vitest';
import { bytes, hexOf } from '../../support/hex.js';
import { adminRequest, miRequest, packetsOf, rawEndpoint, withCrc } from '../../support/raw-endpoint.js';

const [PAUSE, RESUME, ABORT, GET_STATE, REPLAY] = [0, 1, 2, 3, 4];
const [IDLE, RECEIVE, PROCESS, TRANSMIT] = [0, 1, 2, 3];
const WORK_MS = 250;
const PACKET_TIMEOUT_MS = 100;

/** Section 4.2 of NVMe-MI 1.2, written down apart from the endpoint. */
class Text {
  slots = [0, 1].map((index) => ({ index, state: IDLE, paused: false, saved: false }));

  firstPacket(slot) {
    Object.assign(slot, { state: RECEIVE, waitedMs: 0 });
  }

  lastPacket(slot, { slow, ciap }) {
    if (slot.state !== RECEIVE) return;
    Object.assign(slot, { state: slow ? PROCESS : TRANSMIT, leftMs: WORK_MS, noticed: false, saved: !slow });
    if (ciap) this.primitive(PAUSE, slot);
  }

  wait(ms) {
    for (const slot of this.slots) {
      if (slot.state === RECEIVE && !slot.paused && (slot.waitedMs += ms) > PACKET_TIMEOUT_MS) slot.state = IDLE;
      if (slot.state === PROCESS && (slot.leftMs -= ms) <= 0) Object.assign(slot, { state: TRANSMIT, saved: true });
    }
  }

  primitive(opcode, slot) {
    const { state } = slot;
    if (opcode === GET_STATE) return (slot.paused ? 0x8000 : 0) | state;
    if (opcode === PAUSE) {
      for (const each of this.slots) each.paused = each.state !== IDLE;
      return this.slots[0].paused + 2 * this.slots[1].paused;
    }
    if (opcode === ABORT) {
      Object.assign(slot, { state: IDLE, paused: false, saved: false });
      return [0, 1, 2, 0][state];
    }
    for (const each of this.slots) each.paused = false;
    const replays = opcode === REPLAY && [slot.saved, false, slot.noticed, true][state];
    if (replays && state === PROCESS) slot.noticed = false;
    else if (replays) slot.state = TRANSMIT;
    return Number(replays);
  }

  /** Gives what is sent, once every slot has done what it can. */
  settle() {
    return this.slots.flatMap((slot) => {
      if (slot.paused) return [];
      if (slot.state === TRANSMIT) return [((slot.state = IDLE), `${slot.index} response`)];
      return slot.state === PROCESS && !slot.noticed ? [((slot.noticed = true), `${slot.index} notice`)] : [];
    });
  }
}

const slotIndex = fc.constantFrom(0, 1);
const step = fc.oneof(
  fc.record({
    kind: fc.constant('command'),
    slot: slotIndex,
    slow: fc.boolean(),
    ciap: fc.boolean(),
    // The last packet comes at once, at a later step, or never.
    whole: fc.boolean(),
  }),
  fc.record({ kind: fc.constant('last packet'), slot: slotIndex }),
  fc.record({ kind: fc.constant('primitive'), slot: slotIndex, opcode: fc.constantFrom(PAUSE, RESUME, ABORT, REPLAY) }),
  fc.record({ kind: fc.constant('wait'), ms: fc.constantFrom(35, 70, 140, 7000) }),
);

function commandPackets({ slot, ciap, dlen = 4 }) {
  const header = `84 1${slot} 0${ciap ? 2 : 0} 00`;
  return packetsOf(withCrc(bytes(adminRequest(6, { header, cdw10: 1, dlen }))), { tag: 1 + slot });
}

const primitiveText = (opcode, slot) => `84 0${opcode > RESUME ? slot : 0} 00 00 0${opcode} 00 00 00`;

it('keeps to section 4.2 under any order of commands, primitives, lost packets and waits', async () => {
  const { drive, clock, send, sendPackets, received, state } = rawEndpoint();
  await fc.assert(
    fc.asyncProperty(fc.array(step, { minLength: 10, maxLength: 40 }), async (steps) => {
      drive.reset();
      const text = new Text();
      const arriving = [];
      for (const { kind, slot: index, opcode, ms, ...command } of steps) {
        const slot = text.slots[index];
        const expected = [];
        // What a command does to a busy slot is undefined.
        if (kind === 'command' && slot.state === IDLE) {
          const [first, last] = commandPackets({ slot: index, ...command });
          arriving[index] = { last, ...command };
          sendPackets(first);
          text.firstPacket(slot);
          if (command.whole) finish(index);
        }
        if (kind === 'last packet') finish(index);
        if (kind === 'primitive') {
          send(primitiveText(opcode, index));
          expected.push(`result ${text.primitive(opcode, slot)}`);
        }
        if (kind === 'wait') {
          await clock.advance(ms);
          text.wait(ms);
        }
        expected.push(...text.settle());
        expect(received().map(summary).sort()).toEqual(expected.sort());
        expect([0, 1].map((each) => state(0, each) & 0x8003)).toEqual(
          text.slots.map((each) => text.primitive(GET_STATE, each)),
        );
      }

      function finish(index) {
        const command = arriving[index];
        if (!command) return;
        arriving[index] = null;
        drive.setFaults({ more_processing_ms: command.slow ? WORK_MS : 0 });
        sendPackets(command.last);
        text.lastPacket(text.slots[index], command);
      }
    }),
    { numRuns: 150 },
  );
});

function summary(message) {
  const content = bytes(message);
  if (content[1] >> 3 === 0x10) return `result ${content[6]}`;
  return `${content[1] & 1} ${content[4] === 1 ? 'notice' : 'response'}`;
}

it.each([
  ['1.2', 2],
  ['2.0', 0],
])(
  'of NVMe-MI %s answers in both slots after Abort, whatever overlapped or was lost on a slow bus',
  async (_, index) => {
    const { drive, clock, ask, state } = rawEndpoint(index);
    const deliveries = fc.array(fc.boolean(), { minLength: 1, maxLength: 7 });
    await fc.assert(
      fc.asyncProperty(
        fc.array(step, { minLength: 10, maxLength: 30 }),
        deliveries,
        fc.boolean(),
        async (steps, taken, strict) => {
          let count = 0;
          const peer = { id: 2, send: (_, done) => clock.after(20, () => done(taken[count++ % taken.length])) };
          const deliver = (packets) => packets.forEach((packet) => drive.receive(packet, peer));
          for (const { kind, slot, opcode, ms, slow, ciap, whole } of steps) {
            drive.setFaults({ more_processing_ms: slow ? WORK_MS : 0, pauses_after_nack: strict });
            if (kind === 'command') deliver(commandPackets({ slot, ciap, dlen: 256 }).slice(0, whole ? 2 : 1));
            if (kind === 'last packet') deliver(commandPackets({ slot, dlen: 256 }).slice(1));
            if (kind === 'primitive') deliver(packetsOf(withCrc(bytes(primitiveText(opcode, slot)))));
            if (kind === 'wait') await clock.advance(ms);
          }
          for (const slot of [0, 1]) ask(primitiveText(ABORT, slot));
          await clock.advance(1000);
          for (const slot of [0, 1]) {
            expect(state(0, slot) & 0x8003).toBe(0);
            expect(ask(miRequest(1).replace('84 08', `84 ${hexOf([8 + slot])}`))).toMatch(/^84 8[89] 00 00 00 .{32}$/);
          }
        },
      ),
      { numRuns: 60 },
    );
  },
);
