import fc from 'fast-check';
import { expect, it } from 'vitest';
import { decodeDump } from '../../shared/dump/decode.js';
import { toJson } from '../../shared/json.js';
import { STRUCTURES } from '../../shared/present/structures.js';

const structure = STRUCTURES['persistent-event-log'];
const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');

function event(type, ms, data, { vendor = Buffer.alloc(0), headerBytes = 24 } = {}) {
  const header = Buffer.alloc(headerBytes);
  header.set([type, 1, headerBytes - 3]);
  header.writeUIntLE(ms, 6, 6);
  header.writeUInt16LE(vendor.length, 20);
  header.writeUInt16LE(vendor.length + data.length, 22);
  return Buffer.concat([header, vendor, data]);
}

function logOf(...events) {
  const log = Buffer.concat([Buffer.alloc(512), ...events]);
  log[0] = 0x0d;
  log.writeUInt32LE(events.length, 4);
  log.writeBigUInt64LE(BigInt(log.length), 8);
  return log;
}

const rowsOf = (log) => [...structure.report(log).text()].slice(7).map((row) => row.replace(/ +/g, ' '));
const hot = (ms) => event(0x0d, ms, hex('03 01'));

it.each([
  [
    0x02,
    Buffer.from('A1      B2      \x03\x02\x01\x07\0\0'),
    /^Firmware commit B2, slot 2, while A1 ran: invalid firmware image/,
  ],
  [0x05, hex('0500 0000'), /^The PCIe link went down$/],
  [0x05, hex('0600 0000'), /^Critical warning$/],
  [0x05, hex('0700 0000 08 00 0200'), /^Warning in endurance group 2: read only$/],
  [0x05, hex(`0a00 0000 ${'00'.repeat(14)} 0205`), /^Media error: unrecovered read error/],
  [0x08, hex('ffffffff 00 03 0000 00000000'), /^Format of every namespace failed$/],
  [0x0a, hex('ffff 0300 0000 0000'), /^Sanitize failed$/],
  [0x0b, hex('02000000 04000000 57010000'), /^Feature 04h \(temperature threshold\) set to 00000157h$/],
  [0x0d, hex('05 02'), /^Reached the critical temperature, 5 °C above it$/],
  [0xde, Buffer.from('\x07\0\x01\0\x05\0RAID\0'), /^The vendor's event 0007h: RAID$/],
  [0x01, hex('0000'), /^Event of type 01h, with 2 bytes$/],
  [0x77, hex(''), /^Event of type 77h, with 0 bytes$/],
])('words an event of type %i', (type, data, summary) => {
  expect(structure.report(logOf(event(type, 0, data))).json.list_of_event_entries[0].summary).toMatch(summary);
});

it("finds the data after a longer header and the vendor's information", () => {
  const log = logOf(event(0x0d, 0, hex('09 02'), { vendor: hex('aabbcc'), headerBytes: 28 }), hot(0));
  expect(toJson(structure.report(log).json).list_of_event_entries).toMatchObject([
    { vu_info: 'aabbcc', over_temp: 9, threshold: 2 },
    { over_temp: 3 },
  ]);
});

it('runs from the oldest event, whichever way the drive lists them and though a reset restarts the clock', () => {
  const reset = event(0x04, 0, Buffer.from('1.0     '));
  const oldestFirst = [reset, hot(7000), hot(9000), reset, hot(1000)];
  const times = (events) => rowsOf(logOf(...events)).map((row) => row.split(' ')[2]);
  const expected = ['0.000', '7.000', '9.000', '0.000', '1.000'];
  expect([times(oldestFirst), times(oldestFirst.toReversed())]).toEqual([expected, expected]);
});

it('says how many events it cannot show, and why', () => {
  const log = logOf(hot(3), hot(2), hot(1));
  expect(rowsOf(log.subarray(0, 570)).at(-1)).toBe('Not shown: 1, past the bytes that were read');
  log.writeUInt16LE(0xffff, 512 + 26 + 22);
  expect(rowsOf(log).at(-1)).toBe('Not shown: 2, from a damaged event on');
});

it('decodes a saved log that is far larger than any other structure', () => {
  const snapshots = Array(600).fill(event(0x01, 0, Buffer.alloc(512)));
  const [{ report }] = decodeDump(logOf(...snapshots), { as: 'persistent-event-log' }).structures;
  expect(report.json.list_of_event_entries).toHaveLength(600);
});

it('reports any bytes without throwing', () => {
  const anyEvent = fc
    .tuple(fc.constantFrom(...Array(15).keys(), 0xde), fc.nat(2 ** 31), fc.uint8Array({ maxLength: 600, size: 'max' }))
    .map(([type, ms, data]) => event(type, ms, data));
  const damage = fc.array(fc.tuple(fc.nat(1200), fc.nat(255)), { maxLength: 6 });
  fc.assert(
    fc.property(fc.array(anyEvent, { maxLength: 4 }), damage, fc.nat(3000), (events, changes, length) => {
      const log = logOf(...events).subarray(0, length);
      for (const [at, byte] of changes) log[at] = byte;
      const report = structure.report(log);
      expect([...report.text()].length).toBeGreaterThan(0);
      expect(structure.describe(log).length).toBe(18 + report.json.list_of_event_entries.length);
    }),
  );
});

it("pairs each latency counter with its bucket's latency, which the log lists the other way round", () => {
  const log = Buffer.alloc(512);
  log.set([5, 19, 30, 46], 6);
  log.writeUInt32LE(7, 0x2c);
  log.writeUInt16LE(42, 0xd6);
  log.writeUInt32LE(2, 0x124);
  log.writeUInt16LE(900, 0x190);
  const text = [...STRUCTURES['ocp-latency-monitor'].report(log).text()].join('\n');
  expect(text).toMatch(/This period.*\n30 to 100 ms +7 \(one of 42 ms\) +0 +0\n/);
  expect(text).toMatch(/235 ms or more +0 +0 +2 \(one of 900 ms\)$/);
});
