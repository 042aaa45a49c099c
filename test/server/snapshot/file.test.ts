import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { readFileSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Chassis, driveSpec, impersonating, VirtualClock } from '../../../firmware-sim/index.js';
import { anonymise, compareSnapshots, Drive, packSnapshot, parseTarget, readSnapshot } from '../../../server/index.js';
import { Bus } from '../../../server/link/bus.js';
import { unpackSnapshot } from '../../../server/snapshot/file.js';
import { openSnapshotMedium } from '../../../server/snapshot/medium.js';
import { NvmeMiError } from '../../../shared/errors.js';
import { runVerb } from '../../support/run-verb.js';
import { tempFile } from '../../support/temp.js';

const PACKED = readFileSync(join(import.meta.dirname, '../../released/files/snapshot.jsonl.gz'));
const TEXT = gunzipSync(PACKED).toString();
const SOUND = unpackSnapshot('sound', PACKED);
const LINES = TEXT.trim()
  .split('\n')
  .slice(0, -1)
  .map((line) => JSON.parse(line));

/** Follows the manual's description of the last line, and not our writer. */
function sealed(values) {
  const body = values.map((value) => `${JSON.stringify(value)}\n`).join('');
  return Buffer.from(
    `${body}${JSON.stringify({ ending: 'complete', sha256: createHash('sha256').update(body).digest('hex') })}\n`,
  );
}

function outcome(bytes) {
  try {
    return unpackSnapshot('FILE', Buffer.from(bytes));
  } catch (error) {
    if (error.layer !== 'input') throw error;
    return error;
  }
}

it('is written so that gzip opens it, and reads back the same', async () => {
  const packed = await packSnapshot(SOUND);
  const lines = execFileSync('gzip', ['-d'], { input: packed, encoding: 'utf8' }).trim().split('\n');
  expect(lines.slice(0, -1).map((line) => JSON.parse(line))).toEqual(LINES);
  expect(outcome(packed)).toEqual(SOUND);
});

it.each([
  ['unpacked', TEXT],
  ['with Windows line ends and a mark', `\ufeff${TEXT.replaceAll('\n', '\r\n')}`],
  ['in UTF-16', Buffer.from(`\ufeff${TEXT}`, 'utf16le')],
  ['with blank lines and no last line end', `\n${TEXT.replaceAll('\n', ' \n\n').trim()}`],
  [
    'with keys and kinds of a later release',
    sealed([{ ...LINES[0], more: 1 }, { name: 'x', ask: { kind: 'i3c' } }, ...LINES.slice(1)]),
  ],
])('opens %s', (_, bytes) => expect(outcome(bytes)).toEqual(SOUND));

it.each([
  ['empty', '', 'not-a-snapshot', /is empty/],
  ['another file', gzipSync('Model: SSD'), 'not-a-snapshot', /is not a snapshot/],
  ['cut short', PACKED.subarray(0, -100), 'bad-snapshot', /cut short/],
  ['cut short in its first bytes', PACKED.subarray(0, 9), 'bad-snapshot', /cut short/],
  ['cut short after a line', TEXT.slice(0, TEXT.lastIndexOf('{"ending')), 'bad-snapshot', /cut short/],
  ['damaged while packed', PACKED.with(-6, PACKED.at(-6) ^ 1), 'bad-snapshot', /damaged: gzip/],
  ['damaged in one digit', TEXT.replace('"data":"3', '"data":"4'), 'bad-snapshot', /damaged: its SHA-256/],
  ['two in one file', TEXT + TEXT, 'bad-snapshot', /damaged/],
  ['sealed with bad hex', sealed([LINES[0], { ...LINES[1], data: '0g' }]), 'bad-snapshot', /line 2 has a wrong data/],
  ['of a later version', '{"format": "nvme-mi-snapshot", "version": 2}\nanything', 'newer-snapshot', /version 2/],
  ['of too many lines', TEXT + '1\n'.repeat(100_001), 'too-large', /100000 entries/],
])('refuses one that is %s', (_, bytes, code, message) => {
  expect(outcome(bytes)).toMatchObject({ code, message: expect.stringMatching(message) });
});

it('refuses a file past the limit, also once unpacked, and a device without end', () => {
  const large = tempFile('large', PACKED);
  truncateSync(large, 256 * 2 ** 20 + 1);
  expect(() => readSnapshot(large)).toThrow(/larger than the limit of 256 MiB$/);
  const members = Array(257).fill(gzipSync(Buffer.alloc(2 ** 20, ' ')));
  expect(outcome(Buffer.concat([PACKED, ...members])).message).toMatch(/256 MiB once unpacked/);
  expect(() => readSnapshot('/dev/zero')).toThrow(/is not a snapshot/);
});

it('gives the same snapshot or a refusal, whatever bytes are changed or cut', () => {
  const change = fc.tuple(fc.nat(), fc.integer({ min: 1, max: 255 }));
  fc.assert(
    fc.property(
      fc.constantFrom(PACKED, Buffer.from(TEXT)),
      fc.array(change, { maxLength: 3 }),
      fc.option(fc.nat()),
      (sound, changes, end) => {
        const bytes = Buffer.from(sound.subarray(0, end === null ? undefined : end % sound.length));
        for (const [at, bits] of changes) bytes[at % bytes.length] ^= bits;
        const result = outcome(bytes);
        if (!(result instanceof Error)) expect(result.entries).toEqual(SOUND.entries);
      },
    ),
    { numRuns: 300 },
  );
});

it('a sealed file with any values in it is refused, or replays, compares and anonymises without a crash', async () => {
  const digits = fc.uint8Array({ maxLength: 600, size: 'max' }).map((bytes) => Buffer.from(bytes).toString('hex'));
  const edit = fc.oneof(
    {
      weight: 6,
      arbitrary: fc.tuple(
        fc.constant('data'),
        fc.oneof(
          digits,
          fc.nat(5000).map((size) => 'ff'.repeat(size)),
        ),
      ),
    },
    {
      weight: 1,
      arbitrary: fc.tuple(
        fc.constantFrom('ask', 'refused', 'failed', 'result', 'partial', 'controller'),
        fc.jsonValue({ maxDepth: 1 }),
      ),
    },
  );
  await fc.assert(
    fc.asyncProperty(
      fc.array(fc.tuple(fc.nat(LINES.length - 1), edit), { maxLength: 12, size: 'max' }),
      async (edits) => {
        const lines = structuredClone(LINES);
        for (const [at, [key, value]] of edits) lines[at][key] = value;
        const snapshot = outcome(sealed(lines));
        if (snapshot instanceof Error) return;
        compareSnapshots(SOUND, anonymise(snapshot));
        const clock = new VirtualClock();
        new Chassis({ clock, drives: [driveSpec(0, impersonating(snapshot))] }).drive(0).subsystem.health();
        const drive = new Drive(
          openSnapshotMedium(snapshot, new Bus('snapshot', clock)).link(parseTarget('snapshot:x')),
        );
        for (const read of [
          () => drive.health({ thorough: true }),
          () => drive.vpd(),
          () => drive.topology(),
          () => drive.fdp.configurations(),
        ]) {
          await read().catch((error) => expect(error).toBeInstanceOf(NvmeMiError));
        }
      },
    ),
    { numRuns: 25 },
  );
});

it("a file's text stays text on a terminal, and its name may hold a comma", async () => {
  const hostile = '\x1b[2J\x9b\u202e';
  const failed = { layer: 'mctp', code: 'no-response', message: hostile, hint: hostile };
  const lines = LINES.map((line) => (line.name === 'smart-log' ? { name: hostile, ask: line.ask, failed } : line));
  const [file, sound] = [tempFile('a,b=c.jsonl', sealed(lines)), tempFile('sound', PACKED)];
  for (const verb of [`smart-log snapshot:${file},controller=0`, `diff snapshot:${file} snapshot:${sound}`]) {
    for (const format of ['normal', 'json']) {
      const { stdout, stderr } = await runVerb(`${verb} -o ${format}`);
      expect(stdout + stderr).toContain('[2J');
      expect(
        [...hostile].filter((character) => !'[2J'.includes(character) && (stdout + stderr).includes(character)),
      ).toEqual([]);
    }
  }
});
