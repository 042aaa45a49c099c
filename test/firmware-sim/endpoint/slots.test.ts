import { describe, expect, it } from 'vitest';
import { bytes, hexOf, zeros } from '../../support/hex.js';
import { adminRequest, miRequest, packetsOf, rawEndpoint, withCrc } from '../../support/raw-endpoint.js';

const [PAUSE, RESUME, ABORT, REPLAY] = [0, 1, 2, 4].map((opcode) => `84 00 00 00 0${opcode} 77 00 00`);
const READ_SERIAL = adminRequest(6, { cdw10: 1, dofst: 4, dlen: 4 });
const SERIAL = `84 90${zeros(18)} 53 49 4D 30`;
const WAIT_UP_TO_2_S = '84 90 00 00 01 00 14 00';
const PAUSING_READ = READ_SERIAL.replace('84 10 00', '84 10 02');
const DONE = '84 80 00 00 00 77 00 00';
const [FIRST_PACKET, LAST_PACKET] = packetsOf(withCrc(bytes(READ_SERIAL)), { tag: 3 });

function slowEndpoint() {
  const endpoint = rawEndpoint();
  endpoint.drive.setFaults({ more_processing_ms: 1000 });
  return endpoint;
}

describe('a command slot', () => {
  it('says More Processing Required, stays in Process, and answers under the same tag', async () => {
    const { ask, state, clock, packets, received } = slowEndpoint();
    expect(ask(READ_SERIAL, { tag: 5 })).toBe(WAIT_UP_TO_2_S);
    expect([state(), state(0, 1)]).toEqual([2, 0]);
    await clock.advance(1000);
    expect(packets[0][3]).toBe(0xc5);
    expect(received()).toEqual([SERIAL]);
    expect(state()).toBe(0);
  });

  it('works while the other is busy', () => {
    const { ask } = slowEndpoint();
    ask(READ_SERIAL);
    expect(ask(miRequest(1).replace('84 08', '84 09'))).toMatch(/^84 89 00 00 00/);
  });

  it('waits 100 ms for the next packet, and then drops the message', async () => {
    const { sendPackets, clock, state, received } = rawEndpoint();
    sendPackets(FIRST_PACKET);
    await clock.advance(99);
    expect(state()).toBe(1);
    await clock.advance(2);
    expect(state()).toBe(0x20);
    sendPackets(LAST_PACKET);
    expect(received()).toEqual([]);
  });

  it.each([
    [30, 1],
    [50, 0x20],
  ])('does not count a pause against that wait, of which 60 ms and then %i ms pass', async (laterMs, expected) => {
    const { sendPackets, clock, state, ask } = rawEndpoint();
    sendPackets(FIRST_PACKET);
    await clock.advance(60);
    expect(ask(PAUSE)).toBe('84 80 00 00 00 77 01 00');
    await clock.advance(10_000);
    ask(RESUME);
    await clock.advance(laterMs);
    expect(state()).toBe(expected);
  });

  it('drops a second command, and notes it', async () => {
    const { ask, state, clock, received } = slowEndpoint();
    ask(READ_SERIAL);
    expect(ask(miRequest(1))).toBe('');
    expect(state()).toBe(0b1010);
    await clock.advance(1000);
    expect(received()).toEqual([SERIAL]);
  });
});

describe('Pause and Resume', () => {
  it('leave idle slots alone', () => {
    const { ask, state } = rawEndpoint();
    expect(ask(PAUSE)).toBe('84 80 00 00 00 77 00 00');
    expect([state(), state(0, 1), ask(READ_SERIAL)]).toEqual([0, 0, SERIAL]);
  });

  it.each([
    [0, '01', [0x8002, 0]],
    [1, '02', [0, 0x8002]],
  ])('pause only slot %i when it alone is busy', (slot, result, states) => {
    const { ask, state } = slowEndpoint();
    ask(READ_SERIAL.replace('84 10', `84 1${slot}`));
    expect(ask(PAUSE)).toBe(`84 80 00 00 00 77 ${result} 00`);
    expect([state(), state(0, 1)]).toEqual(states);
  });

  it('send no More Processing Required for work that ended during the pause', async () => {
    const { ask, clock, received } = slowEndpoint();
    ask(PAUSING_READ);
    await clock.advance(1500);
    expect([received(), ask(RESUME)]).toEqual([[], `${DONE} / ${SERIAL}`]);
  });

  it('send it once, with the time that is left, if work remains', async () => {
    const { ask, clock } = slowEndpoint();
    ask(PAUSING_READ);
    await clock.advance(500);
    expect(ask(RESUME)).toBe(`${DONE} / 84 90 00 00 01 00 0F 00`);
    ask(PAUSE);
    expect(ask(RESUME)).toBe(DONE);
  });

  it('follow from a response that nobody takes, on a drive with that habit', () => {
    const { drive, state, ask } = rawEndpoint();
    drive.setFaults({ pauses_after_nack: true });
    const absent = { id: 2, send: (_, done) => done(false) };
    for (const packet of packetsOf(withCrc(bytes(READ_SERIAL)))) drive.receive(packet, absent);
    expect([state(), ask(REPLAY), state()]).toEqual([0x8003, `84 80 00 00 00 77 01 00 / ${SERIAL}`, 0]);
  });

  it('have one flag for both slots, idle or not, in NVMe-MI 2.0', () => {
    const { ask, state } = rawEndpoint(0);
    expect(ask(PAUSE)).toBe('84 80 00 00 00 77 03 00');
    expect(ask(READ_SERIAL)).toBe('');
    expect(state()).toBe(0x8003);
    expect(ask(RESUME)).toBe(`84 80 00 00 00 77 00 00 / ${SERIAL}`);
    expect(state()).toBe(0);
  });

  it('stop a long response at a packet boundary, and go on from there', () => {
    const { drive, ask, send, packets } = rawEndpoint();
    const arrived = [];
    const pausing = {
      id: 2,
      send(packet, done) {
        if (arrived.push(packet) === 3) ask(PAUSE);
        done(true);
      },
    };
    for (const packet of packetsOf(withCrc(bytes(adminRequest(6, { cdw10: 1, dlen: 4096 })))))
      drive.receive(packet, pausing);
    expect(arrived).toHaveLength(3);
    send(RESUME);
    expect([arrived.length, packets.length]).toEqual([65, 1]);
  });

  it('are refused in slot 1', () => {
    expect(rawEndpoint().ask('84 01 00 00 00 77 00 00')).toBe('84 81 00 00 04 00 01 00');
  });

  it('follow the CIAP bit of a command', () => {
    const { ask } = rawEndpoint();
    expect(ask(PAUSING_READ)).toBe('');
    expect(ask(RESUME)).toContain(SERIAL);
  });
});

describe('Abort', () => {
  it('reports an idle slot, a command still arriving, and one in process', async () => {
    const { ask, sendPackets, clock, received, state } = slowEndpoint();
    expect(ask(ABORT)).toBe('84 80 00 00 00 77 00 00');
    sendPackets(packetsOf(withCrc(bytes(READ_SERIAL)), { tag: 3 })[0]);
    expect(ask(ABORT)).toBe('84 80 00 00 00 77 01 00');
    ask(READ_SERIAL);
    expect(ask(ABORT)).toBe('84 80 00 00 00 77 02 00');
    await clock.advance(2000);
    expect([received(), state()]).toEqual([[], 0]);
  });

  it('leaves the other slot paused', () => {
    const { ask, state } = rawEndpoint();
    ask(PAUSING_READ);
    expect([ask('84 01 00 00 02 77 00 00'), state()]).toEqual(['84 81 00 00 00 77 00 00', 0x8003]);
    expect([ask(ABORT), state()]).toEqual([DONE, 0]);
  });

  it('drops the response that Replay would send', () => {
    const { ask } = rawEndpoint();
    ask(READ_SERIAL);
    ask(ABORT);
    expect(ask(REPLAY)).toBe('84 80 00 00 00 77 00 00');
  });
});

describe('Replay', () => {
  it('sends the last response again under its own tag', () => {
    const { ask, send, packets, received } = rawEndpoint();
    ask(READ_SERIAL, { tag: 1 });
    send(REPLAY, { tag: 6 });
    expect(packets.map((packet) => packet[3])).toEqual([0xc6, 0xc6]);
    expect(received()).toEqual(['84 80 00 00 00 77 01 00', SERIAL]);
  });

  it('repeats More Processing Required with the time that is left', async () => {
    const { ask, clock } = slowEndpoint();
    ask(READ_SERIAL);
    await clock.advance(400);
    expect(ask(REPLAY)).toBe('84 80 00 00 00 77 01 00 / 84 90 00 00 01 00 10 00');
  });

  it('has nothing to replay before More Processing Required has gone out, and resumes', () => {
    const { ask, state } = slowEndpoint();
    ask(PAUSING_READ);
    expect([ask(REPLAY), state()]).toEqual([`${DONE} / ${WAIT_UP_TO_2_S}`, 2]);
  });

  it('has nothing to replay while the next command arrives', () => {
    const { ask, sendPackets } = rawEndpoint();
    ask(READ_SERIAL);
    sendPackets(FIRST_PACKET);
    expect(ask(REPLAY)).toBe(DONE);
  });

  it('does not pass off an older response as that of a command which got none', () => {
    const { ask, drive } = rawEndpoint();
    ask(miRequest(1));
    drive.setFaults({ unanswered_identify: true });
    ask(READ_SERIAL);
    expect(ask(REPLAY)).toBe(DONE);
  });

  it('starts at a later packet, with the message header first', () => {
    const { send, packets } = rawEndpoint();
    send(adminRequest(6, { cdw10: 1, dlen: 72 }));
    const second = packets.splice(0)[1];
    send('84 00 00 00 04 77 01 00');
    expect(hexOf(packets[1].subarray(3))).toBe(`C0 84 90 00 00 ${hexOf(second.subarray(4))}`);
  });
});
