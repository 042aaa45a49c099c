import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { VirtualClock } from '../../../../firmware-sim/index.js';
import { NvmeMiError } from '../../../../server/index.js';
import { Conversation } from '../../../../server/link/helper/conversation.js';
import { LineReader } from '../../../../server/link/helper/line-reader.js';
import { parseLine } from '../../../../server/link/helper/protocol.js';

const LIMIT = 40;
const piece = fc.oneof(
  fc.constantFrom('ok', 'OK', 'nack', 'received', 'error', 'failed', 'timeout', ' ', ' ', '\n', '\n', '\r\n', '\t'),
  fc.stringMatching(/^[0-9a-f]{1,12}$/),
  fc.uint8Array({ maxLength: 30 }),
  fc.string({ unit: 'binary', maxLength: 4 }),
);
const output = fc
  .array(piece, { maxLength: 60, size: 'max' })
  .map((all) => Buffer.concat(all.map((each) => Buffer.from(each))));
const cuts = fc.array(fc.nat(20), { maxLength: 40 });

function feed(reader, bytes, sizes) {
  let at = 0;
  for (const size of sizes) reader.push(bytes.subarray(at, (at += size)));
  reader.push(bytes.subarray(at));
  reader.flush();
}

describe("the reader of a helper's lines", () => {
  it.each([
    ['ok', { word: 'ok', bytes: new Uint8Array() }],
    ['ok 06Bf', { word: 'ok', bytes: Uint8Array.of(0x06, 0xbf) }],
    ['received 200f', { word: 'received', bytes: Uint8Array.of(0x20, 0x0f) }],
    ['error no power', { word: 'error', text: 'no power' }],
    ['failed address 16', { word: 'failed', call: 'address', errno: 16 }],
    ...['ok 0', 'ok 0x06', 'ok 06 bf', 'ok 0g', 'received', 'nack 1d', 'okay', 'failed', '__proto__'].map((text) => [
      text,
      null,
    ]),
  ])('reads %j', (text, line) => expect(parseLine(text)).toEqual(line));

  it('finds the same bounded lines however the output is cut', () => {
    fc.assert(
      fc.property(output, cuts, (bytes, sizes) => {
        const lines = [];
        feed(new LineReader(LIMIT, (text, cut) => lines.push([text, cut])), bytes, sizes);
        const whole = bytes.toString('latin1').split('\n');
        if (whole.at(-1) === '') whole.pop();
        const decoded = (line) => Buffer.from(line.slice(0, LIMIT), 'latin1').toString().trim();
        expect(lines).toEqual(whole.map((line) => [decoded(line), line.length > LIMIT]));
      }),
      { numRuns: 1000 },
    );
  });

  it('settles every request whatever is printed, invents no bytes, and quotes no control character', async () => {
    await fc.assert(
      fc.asyncProperty(output, cuts, fc.nat(4), async (bytes, sizes, requests) => {
        const clock = new VirtualClock({ autoAdvance: true });
        const taken = [];
        const conversation = new Conversation({
          clock,
          send() {},
          onReceived: (frame) => taken.push(frame),
          onBroken: (_, problem) => conversation.end(new NvmeMiError('link', 'helper-nonsense', problem)),
        });
        const outcomes = Promise.allSettled(Array.from({ length: requests }, () => conversation.ask('read', 1000)));
        feed(new LineReader(4096, (text) => conversation.take(text)), bytes, sizes);
        for (const { value, reason } of await outcomes) {
          if (reason) expect([reason.code, /\p{Cc}/u.test(reason.message)]).toEqual(['helper-nonsense', false]);
          else if (value.bytes) taken.push(value.bytes);
        }
        const printed = bytes.toString('latin1').toLowerCase();
        for (const data of taken) expect(printed).toContain(Buffer.from(data).toString('hex'));
      }),
      { numRuns: 500 },
    );
  });
});
