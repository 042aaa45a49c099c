import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { decodeDump, InputError, toHex } from '../../../shared/index.js';
import { runVerb, runVerbJson } from '../../support/run-verb.js';
import { tempFile } from '../../support/temp.js';

const SIZES = [1, 2, 4, 8];
const odFormats = (radix) =>
  SIZES.flatMap((size) => ['little', 'big'].map((order) => `od -A${radix} -tx${size} --endian=${order}`));

/** Each of these gives the page back when its command line is pasted too. */
const IN_HEX = [
  ...[0, ...SIZES, 16].map((size) => `xxd -g${size}`),
  ...[2, 4, 8, 16].map((size) => `xxd -e -g${size}`),
  ...['xxd -a', 'xxd -u', 'xxd -d', 'xxd -p', 'xxd -i', 'xxd -c8', 'xxd -c32 -g1', 'xxd -e -c32', 'xxd -e -a'],
  ...['hexdump', 'hexdump -v', 'hexdump -x', 'hexdump -C', 'hexdump -Cv'],
  ...['o', 'x', 'd', 'n -v'].flatMap(odFormats),
  ...odFormats('x').map((command) => command.replace(' --', 'z --')),
  ...['od -x', 'od -tx4 -w32', 'od -An -v -tx4 -w4'],
];
const OTHERS = [
  ...['od', 'od -b', 'od -c', 'od -a', 'od -d', 'od -tx1c', 'xxd -b', ...odFormats('n')],
  ...['b', 'c', 'd', 'o'].map((format) => `hexdump -${format}`),
  ...['o', 'x', 'n -v'].flatMap((radix) =>
    ['u', 'd', 'o'].flatMap((type) => SIZES.map((size) => `od -A${radix} -t${type}${size}`)),
  ),
  ...[2, 4].map((size) => `hexdump -v -e '"%08_ax " ${16 / size}/${size} " %0${2 * size}x" "\\n"'`),
];

/** Noise, a page that is mostly zeros as real ones are, and one with no character to show the order by. */
const noise = fc.uint8Array({ minLength: 512, maxLength: 512 });
const sparse = noise.map((page) =>
  page.map((byte, at) => (at < 6 || (at < 208 && at % 16 < page[at >> 4] % 5) ? byte : 0)),
);
const unprintable = sparse.map((page) => page.map((byte) => byte && byte | 0x80));

/** One shell runs them all, since starting a program from Node costs far more. */
function dumpsOf(page, commands) {
  const file = tempFile('page.bin', page);
  const script = commands.map((command) => `${command} < ${file}; echo =====`).join('\n');
  return execFileSync('sh', ['-ec', script], { encoding: 'latin1', env: { ...process.env, LC_ALL: 'C' } }).split(
    '=====\n',
  );
}

function outcomeOf(text, as = 'smart-log') {
  try {
    const { structures } = decodeDump(Buffer.from(text, 'latin1'), { as });
    return structures.map(({ report, problems }) => (problems.length > 0 ? 'refused' : toHex(report.bytes))).join();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return 'refused';
  }
}

describe('a page that the real xxd, od and hexdump print', () => {
  it.each([
    ['of noise', noise],
    ['that is mostly zeros', sparse],
    ['without characters', unprintable],
  ])('%s is read back whole or refused, in every word size and byte order', (_, pages) => {
    const commands = [...IN_HEX, ...OTHERS];
    const property = fc.property(fc.noShrink(fc.noBias(pages)), (page) => {
      const dumps = dumpsOf(page, commands);
      const wrong = commands.flatMap((command, index) => {
        const [alone, withCommand] = [dumps[index], `$ ${command} page.bin\n${dumps[index]}`].map((text) =>
          outcomeOf(text),
        );
        const isRightOrRefused = [alone, withCommand].every((each) => each === toHex(page) || each === 'refused');
        const isRead = withCommand === toHex(page) || !IN_HEX.includes(command);
        return isRightOrRefused && isRead ? [] : [`${command}: ${alone.slice(0, 16)} ${withCommand.slice(0, 16)}`];
      });
      expect(wrong).toEqual([]);
    });
    fc.assert(property, { numRuns: 2, seed: 15 });
  });

  it.each(['xxd -e', 'xxd -e -g8', 'xxd -g4', 'od -tx8', 'od -tx4 --endian=big', 'hexdump -x'])(
    'by %s keeps a length that ends inside a word',
    (command) => {
      const page = Buffer.from('\x007\x01d\n\x07 and then the abcde', 'latin1');
      expect(outcomeOf(`$ ${command}\n${dumpsOf(page, [command])[0]}`)).toBe(toHex(page));
    },
  );
});

describe('xxd of a page, with no character to show the order by', () => {
  it.each([
    ['smart-log', 512, { 1: 0x1e, 2: 1, 3: 9, 4: 10 }],
    ['id-ctrl', 4096, { 81: 4, 82: 1 }],
    ['id-ns', 4096, { 1: 0x80, 130: 12 }],
    ['fdp-configs', 144, { 4: 144, 16: 128 }],
    ['fdp-usage', 72, { 0: 8, 8: 1, 16: 2 }],
    ['fdp-usage', 72, { 0: 8 }],
    ['fdp-stats', 64, { 1: 0x10, 2: 8, 17: 0x90, 18: 8 }],
    ['fdp-events', 4096, { 0: 1, 64: 0x80 }],
    ['list-ctrl', 4096, { 0: 2, 2: 1, 4: 2 }],
    ['effects-log', 4096, { 8: 1, 24: 1 }],
    ['id-iocs', 4096, { 0: 1 }],
    ['self-test-log', 564, { 4: 15 }],
    ['mi-subsystem', 32, { 0: 1, 1: 1, 2: 2 }],
    ['mi-port', 32, { 0: 1, 8: 2 }],
  ])('is read as a %s by what that page can hold, but not with -e', (kind, size, values) => {
    const page = Object.assign(Buffer.alloc(size), values);
    const [plain, swapped] = dumpsOf(page, ['xxd', 'xxd -e -g2']);
    expect([outcomeOf(plain, kind), outcomeOf(swapped, kind)]).toEqual([toHex(page), 'refused']);
  });

  it.each([
    { 2: 8, 18: 9 },
    { 0: 4, 16: 6 },
  ])('is refused when the page could hold either, as with counters of %o', (values) => {
    const dumps = dumpsOf(Object.assign(Buffer.alloc(64), values), ['xxd', 'xxd -e -g2']).slice(0, 2);
    expect(dumps.map((dump) => outcomeOf(dump, 'fdp-stats'))).toEqual(['refused', 'refused']);
  });
});

describe('words that nothing puts in order', () => {
  const input = '000: 64013700 0000040a 00000000 00000000';

  it('are refused with the flag that settles it', async () => {
    expect(await runVerb('decode - --as smart-log', { input })).toMatchObject({
      status: 2,
      stdout: '',
      stderr: expect.stringMatching(/32-bit words[^]*--byte-order/),
    });
    expect(await runVerbJson('decode - --as smart-log --byte-order little', { input })).toMatchObject({
      temperature: 311,
    });
  });

  it('are doubted when the flag gives a temperature that no drive has', async () => {
    expect((await runVerb('decode - --as smart-log --byte-order big', { input })).stderr).toContain('Do not trust');
  });

  it.each(['1effbf06 10000001', '06bfff1e 01000010', '0xbf06 0x1eff 0x0001 0x1000'])(
    'such as %s are settled by a checksum',
    async (words) => {
      expect(await runVerbJson('decode -', { input: words })).toMatchObject({ temperature_celsius: 30, checked: true });
    },
  );
});
