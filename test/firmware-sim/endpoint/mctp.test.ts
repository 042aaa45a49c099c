import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { bytes, hexOf } from '../../support/hex.js';
import { adminRequest, miRequest, packetsOf, rawEndpoint, withCrc } from '../../support/raw-endpoint.js';

const POLL = miRequest(0x01);
const HEALTHY = /^84 88 00 00 00 00 00 00 38 FF/;

describe('MCTP control', () => {
  it.each([
    ['Get Endpoint ID', '00 85 02', '00 05 02 00 0B 02 00'],
    ['the base version', '00 80 04 FF', '00 00 04 00 01 F1 F3 F1 00'],
    ['the NVMe-MI version', '00 80 04 04', '00 00 04 00 01 F1 F2 FF 00'],
    ['the version of another type', '00 80 04 01', '00 00 04 80'],
    ['the message types', '00 9F 05', '00 1F 05 00 01 04'],
    ['Set Endpoint ID to 00h', '00 80 01 00 00', '00 00 01 02'],
    ['Set Endpoint ID to FFh', '00 80 01 00 FF', '00 00 01 02'],
    ['Set Discovered', '00 80 01 03 20', '00 00 01 02'],
    ['a request without its data', '00 80 01', '00 00 01 03'],
    ['an unknown command', '00 80 0A', '00 00 0A 05'],
    ['a datagram', '00 C0 02', ''],
    ['a response', '00 00 02 00', ''],
    ['a message of another type', '01 80 02', ''],
  ])('answers %s', (_, request, response) => {
    expect(rawEndpoint().ask(request)).toBe(response);
  });

  it('answers to a new EID, no longer to the old one, and goes back on request', () => {
    const { ask } = rawEndpoint();
    expect(ask('00 80 01 00 30')).toBe('00 00 01 00 00 30 00');
    expect([ask('00 80 02', { to: 0x0b }), ask('00 80 02', { to: 0x30 })]).toEqual(['', '00 00 02 00 30 03 00']);
    expect(ask('00 80 01 02 00')).toBe('00 00 01 00 00 0B 00');
  });

  it('gives each drive a UUID of its own', () => {
    const [first, second] = [0, 1].map((index) => rawEndpoint(index).ask('00 80 03'));
    expect(first).toMatch(/^00 00 03 00( ..){6} 4.( ..){9}$/);
    expect(second).not.toBe(first);
  });
});

describe('the drop rules', () => {
  const [first, last] = packetsOf(withCrc(bytes(adminRequest(6, { cdw10: 1, dlen: 4 }))));
  const [poll] = packetsOf(withCrc(bytes(POLL)));
  it.each([
    ['a packet without payload', [poll.subarray(0, 4)], 13],
    ['header version 2', [poll.with(0, 2)], 7],
    ["another endpoint's EID", [poll.with(1, 0x55)], 8],
    ['the broadcast EID as source', [poll.with(2, 0xff)], 13],
    ['a response that nothing waits for', [poll.with(3, 0xc0)], 12],
    ['an end without a start', [last], 10],
    ['a gap in the sequence', [first, last.with(3, 0x68)], 11],
    ['a short middle packet', [first, last.with(3, 0x18)], 9],
    ['a payload above the unit', packetsOf(withCrc(bytes(adminRequest(6))), { unit: 72 }), 6],
    ['a message above 4,224 bytes', packetsOf(withCrc(bytes(miRequest(0x0b, 0, 0, '00'.repeat(4205))))), 13],
    ['a wrong MIC', [poll.with(-1, 0)], 4],
  ])('drop %s, and set that bit of the state', (_, packets, bit) => {
    const { sendPackets, received, state, ask } = rawEndpoint();
    sendPackets(...packets);
    expect(received()).toEqual([]);
    expect([state(), state(1), state()]).toEqual([1 << bit, 1 << bit, 0]);
    expect(ask(POLL)).toMatch(HEALTHY);
  });

  it('give up an unfinished message after 6 s', async () => {
    const { sendPackets, received, state, clock } = rawEndpoint();
    sendPackets(first.with(3, 0x89));
    expect(state()).toBe(1);
    await clock.advance(6001);
    expect(state()).toBe(1 << 5);
    sendPackets(last.with(3, 0x59));
    expect(received()).toEqual([]);
  });

  it('let a new start replace an unfinished message', () => {
    const { sendPackets, received } = rawEndpoint();
    sendPackets(first, first, last);
    expect(received()).toHaveLength(1);
  });
});

describe('any bytes', () => {
  /** Undoes whatever a valid request among them may have done, with valid requests. */
  function expectRecovery({ ask, received }) {
    received();
    ask('84 00 00 00 02 00 00 00');
    expect(ask(POLL)).toMatch(/^84 88 00 00 00/);
  }

  it('as packets end in silence or a sound response, and the next request works', () => {
    const endpoint = rawEndpoint();
    const header = fc.tuple(fc.constant(1), fc.constantFrom(0, 11), fc.nat(255), fc.nat(255));
    const plausible = fc
      .tuple(header, fc.uint8Array({ maxLength: 70 }))
      .map(([start, rest]) => Uint8Array.of(...start, ...rest));
    fc.assert(
      fc.property(fc.array(fc.oneof(plausible, fc.uint8Array({ maxLength: 80 })), { maxLength: 30 }), (packets) => {
        endpoint.sendPackets(...packets);
        expectRecovery(endpoint);
      }),
      { numRuns: 300 },
    );
  });

  it('under a right MIC get a response of the same type and slot, of at most 4,224 bytes', () => {
    const endpoint = rawEndpoint(0);
    const templates = [
      '84 00 00 00 03 00 00 00',
      ...[0, 1, 2, 3, 4, 5, 6, 10, 11].map((opcode) => miRequest(opcode)),
      ...[0x02, 0x06, 0x09, 0x0a, 0x0d, 0x10, 0x11, 0x14, 0x15, 0x80].map((opcode) =>
        adminRequest(opcode, { dlen: 4, cdw10: 1 }),
      ),
      `84 20 ${'00'.repeat(18)}`,
    ];
    const edits = fc.array(fc.tuple(fc.nat(66), fc.oneof(fc.nat(35), fc.nat(255))), { maxLength: 4 });
    fc.assert(
      fc.property(fc.constantFrom(...templates), edits, fc.uint8Array({ maxLength: 1 }), (template, changes, tail) => {
        const request = Uint8Array.of(...bytes(template), ...tail, ...tail, ...tail, ...tail);
        for (const [at, value] of changes) request[1 + (at % (request.length - 1))] = value;
        endpoint.send(hexOf(request));
        const [response] = endpoint.received().map(bytes);
        const isSilent = request[1] & 0x80 || request[2] & 2 || ((request[1] & 0x78) === 8 && request[4] === 7);
        if (!isSilent) {
          expect(response[1]).toBe(0x80 | (request[1] & 0x79));
          expect(response.length + 4).toBeLessThanOrEqual(4224);
        }
        endpoint.ask('84 01 00 00 02 00 00 00');
        expectRecovery(endpoint);
      }),
      { numRuns: 3000 },
    );
  });
});
