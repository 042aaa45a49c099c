import { describe, expect, it } from 'vitest';
import { hostOf, STATUS, u64s } from '../../support/host.js';

const { conflict } = STATUS;
const IEKEY = 8;

/** Hosts A and B on the shared namespace of drive 3, registered with keys 0Ah and 0Bh unless told otherwise. */
function twoHosts(registered = true) {
  const host = hostOf(3);
  const [a, b] = [host, host.other].map((controller, index) => {
    const key = 0x0a + index;
    const send = (opcode, cdw10, ...keys) => controller.io(opcode, { nsid: 1, cdw10 }, u64s(...keys)).status;
    controller.setFeature(0x81, {}, u64s(0x100 + index));
    return {
      ...controller,
      send,
      register: (flags = 0) => send(0x0d, flags, 0, key),
      acquire: (type) => send(0x11, type << 8, key, 0),
      preempt: (victim, type, action = 1) => send(0x11, action | (type << 8), key, victim),
      release: (type) => send(0x15, type << 8, key),
      clear: () => send(0x15, 1, key),
      notice: () => controller.log(0x80, { size: 64 }).data[8],
    };
  });
  if (registered) expect([a.register(), b.register()]).toEqual([0, 0]);

  /** The type, then each key with a star if it holds the reservation. */
  function report() {
    const { data } = host.io(0x0e, { nsid: 1, cdw10: 255 });
    const keys = Array.from(
      { length: data.readUInt16LE(5) },
      (_, index) => data[40 + 24 * index].toString(16) + (data[26 + 24 * index] ? '*' : ''),
    );
    return [data[4], ...keys].join(' ');
  }
  return { a, b, report, drive: host.drive, generation: () => host.io(0x0e, { nsid: 1, cdw10: 5 }).data[0] };
}

describe('errata 8.8, reservations', () => {
  it.each([
    [1, [0, conflict], [0, conflict]],
    [2, [conflict, conflict], [conflict, conflict]],
    [3, [0, 0], [0, conflict]],
    [4, [0, 0], [conflict, conflict]],
    [5, [0, 0], [0, conflict]],
    [6, [0, 0], [conflict, conflict]],
  ])('of type %i let a registrant and a stranger read and write as the table says', (type, registrant, stranger) => {
    const { a, b } = twoHosts();
    const access = (host) => [host.read(1, 0).status, host.write(1, 0)];
    expect([a.acquire(type), access(a), access(b)]).toEqual([0, [0, 0], registrant]);
    b.send(0x0d, 1, 0x0b, 0);
    expect(access(b)).toEqual(stranger);
  });

  it('need a registration and its key', () => {
    const { a, b } = twoHosts(false);
    expect([
      a.acquire(1),
      a.preempt(1, 1),
      a.register(),
      a.send(0x11, 1 << 8, 0xff, 0),
      a.send(0x0d, 0, 0, 0xff),
    ]).toEqual([conflict, conflict, 0, conflict, conflict]);
    expect([b.register(), a.acquire(1), a.acquire(1), a.acquire(2), b.acquire(1)]).toEqual([
      0,
      0,
      0,
      conflict,
      conflict,
    ]);
  });

  it('take IEKEY in Register alone, as RESCAP bit 7 declares', () => {
    const { a, report } = twoHosts();
    expect(hostOf(3).identify(0, { nsid: 1 }).data[31] & 0x80).toBe(0x80);
    expect([
      a.send(0x11, IEKEY | (1 << 8), 0, 0),
      a.send(0x15, IEKEY, 0),
      a.send(0x0d, 2, 0xff, 0xc),
      a.send(0x0d, 2 | IEKEY, 0xff, 0xc),
    ]).toEqual([2, 2, conflict, 0]);
    expect(report()).toBe('0 c b');
  });

  it('are released only under their own type (Figure 186), and the others are told', () => {
    const { a, b, report } = twoHosts();
    a.acquire(3);
    expect([a.release(1), b.release(3), report(), a.release(3), report(), b.notice(), b.notice()]).toEqual([
      2,
      0,
      '3 a* b',
      0,
      '0 a b',
      2,
      0,
    ]);
  });

  it('are cleared with every registration, which counts as a generation', () => {
    const { a, b, report, generation } = twoHosts();
    a.acquire(1);
    expect([generation(), b.clear(), report(), generation(), a.notice()]).toEqual([2, 0, '0', 3, 3]);
  });

  it('outlast a reset, and a power cycle only with PTPL', () => {
    for (const [flags, afterPower] of [
      [0, '0'],
      [0xc000_0000, '1 a*'],
    ]) {
      const { a, report, drive } = twoHosts(false);
      a.register(flags);
      a.acquire(1);
      drive.reset();
      expect(report()).toBe('1 a*');
      drive.powerCycle();
      expect(report()).toBe(afterPower);
    }
  });
});

describe.each([1, 2])('errata 8.8.7, preempting with action %i', (action) => {
  it.each([
    ["the holder's key takes the reservation over", 1, 'b', 0x0a, 0, '2 b*'],
    ['another key removes that registrant, and leaves the reservation', 1, 'a', 0x0b, 0, '1 a*'],
    ['a key of 0 is an invalid field', 1, 'b', 0, 2, '1 a* b'],
    ['its own key keeps the holder registered', 1, 'a', 0x0a, 0, '2 a* b'],
    ['a key of 0, when all hold it, removes all others', 5, 'b', 0, 0, '2 b*'],
    ['a key, when all hold it, removes that registrant', 5, 'b', 0x0a, 0, '5 b*'],
    ["nobody's key, when all hold it, is a conflict", 5, 'b', 0xff, conflict, '5 a* b*'],
    ['a key, when nothing is held, removes that registrant', 0, 'b', 0x0a, 0, '0 b'],
  ])('%s', (_, held, who, victim, status, after) => {
    const hosts = twoHosts();
    if (held) hosts.a.acquire(held);
    expect([hosts[who].preempt(victim, 2, action), hosts.report()]).toEqual([status, after]);
  });

  it('tells the host that lost its registration, unless it masks that', () => {
    for (const [mask, notice] of [
      [0, 1],
      [2, 0],
    ]) {
      const { a, b } = twoHosts();
      a.setFeature(0x82, { nsid: 1, cdw11: mask });
      b.preempt(0x0a, 1, action);
      expect(a.notice()).toBe(notice);
    }
  });
});
