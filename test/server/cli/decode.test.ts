import { truncateSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { KINDS } from '../../../shared/dump/recognise.js';
import { decodeDump, NvmeMiError } from '../../../shared/index.js';
import { bytes, zeros } from '../../support/hex.js';
import { runVerb, runVerbJson, startVerb } from '../../support/run-verb.js';
import { tempFile } from '../../support/temp.js';

const decode = (input, flags = '') => runVerbJson(`decode - ${flags}`, { input });

/** 311 K, 7 % used, 2^64 + 5 data units written, 9 power cycles. */
const SMART = Buffer.alloc(512);
SMART.set(bytes('00 37 01 64 0A 07'));
SMART.set(bytes('05 00 00 00 00 00 00 00 01'), 48);
SMART[112] = 9;

const pair = (byte) => byte.toString(16).padStart(2, '0');
const ascii = (row) => row.map((byte) => (byte >= 32 && byte < 127 ? String.fromCharCode(byte) : '.')).join('');
const rows = (line) =>
  Array.from({ length: 32 }, (_, index) =>
    line([...SMART.subarray(16 * index, 16 * index + 16)], (width) => (16 * index).toString(16).padStart(width, '0')),
  );
const spaced = (row) => row.map(pair).join(' ');

function hexdumpC() {
  const lines = rows((row, at) => `${at(8)}  ${spaced(row.slice(0, 8))}  ${spaced(row.slice(8))}  |${ascii(row)}|`);
  const starred = lines.map((line, index) => (line.slice(8) === lines[index - 1]?.slice(8) ? '*' : line));
  return [...starred.filter((line, index) => line !== '*' || starred[index - 1] !== '*'), '00000200'];
}

const FORMS = {
  plain: rows(spaced),
  unbroken: [SMART.toString('hex')],
  'a C array': ['uint8_t log[] = {', ...rows((row) => `  ${row.map((byte) => `0x${pair(byte)},`).join(' ')}`), '};'],
  'one digit': rows((row) => row.map((byte) => byte.toString(16)).join(' ')),
  semicolons: rows((row) => row.map(pair).join(';')),
  i2ctransfer: ['$ i2ctransfer -y 3 w1@0x53 0x00 r512', [...SMART].map((byte) => `0x${pair(byte)}`).join(' ')],
  xxd: rows((row, at) => `${at(8)}: ${row.map(pair).join('').match(/..../g).join(' ')}  ${ascii(row)}`),
  'hexdump -C': hexdumpC(),
  'nvme-cli': [
    'root@bmc:~# nvme get-log /dev/nvme0 -i 2 -l 512',
    'Device:nvme0 log-id:2 namespace-id:0xffffffff',
    '       0  1  2  3  4  5  6  7  8  9  a  b  c  d  e  f',
    ...rows((row, at) => `${at(4)}: ${spaced(row)} "${ascii(row)}"`),
  ],
};

const SAVED_AS = {
  'as it is': (lines) => lines.join('\n'),
  'in capitals with CRLF, a byte-order mark and blank lines': (lines) =>
    `\ufeff${lines.join('\r\n\r\n').toUpperCase()}\r\n`,
  'as the log of a serial console': (lines) => `\0login: \x07rt\b\broot\r\n${lines.join('\r\n')}\0\r\n`,
  'as UTF-16': (lines) => Buffer.from(`\ufeff${lines.join('\r\n')}`, 'utf16le'),
};

describe('a structure', () => {
  it('is read from binary', async () => {
    expect(await decode(SMART, '--as smart-log')).toMatchObject({
      temperature: 311,
      percent_used: 7,
      data_units_written: '18446744073709551621',
      power_cycles: '9',
    });
  });

  it.each(Object.keys(FORMS))('is the same from %s, however it was saved', async (form) => {
    const expected = await decode(SMART, '--as smart-log');
    for (const save of Object.values(SAVED_AS))
      expect(await decode(save(FORMS[form]), '--as smart-log')).toEqual(expected);
  });

  it('is named by the command that was pasted with it, and decode says so', async () => {
    const { stdout, stderr } = await runVerb('decode -', { input: FORMS['nvme-cli'].join('\n') });
    expect([stdout, stderr]).toEqual([
      expect.stringContaining('38 °C'),
      expect.stringContaining('Read as smart-log, because'),
    ]);
  });

  it('is not seen in text that holds a control character', async () => {
    expect(await runVerb('decode -', { input: `${'some words '.repeat(20)}\x03 and more` })).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('Cannot tell what'),
    });
  });

  it('that is cut short gives the fields that are there, and null for the rest', async () => {
    expect(await decode(SMART.subarray(0, 56), '--as smart-log')).toMatchObject({
      temperature: 311,
      data_units_read: '0',
      data_units_written: null,
      power_cycles: null,
    });
  });

  it('of FDP configurations is stepped through by size, past vendor bytes, with a unit size above 32 bits', async () => {
    const descriptor = (size, vendor) =>
      `${size} 00 80 ${vendor} 01000000 0100 0000 02000000 0000000003000000 ${zeros(40)} 01000000 ${'EE'.repeat(parseInt(size, 16) - 68)}`;
    const { configs } = await decode(
      Buffer.from(bytes(`0100 0000 B0000000 ${zeros(8)} ${descriptor('58', '14')} ${descriptor('48', '00')}`)),
      '--as fdp-configs',
    );
    expect(configs.map(({ size, runs, nruh }) => [size, runs, nruh])).toEqual([
      [88, '12884901888', 1],
      [72, '12884901888', 1],
    ]);
  });

  it("of FDP events has each time as 48 bits, without the timestamp's attributes", async () => {
    const { events } = await decode(
      Buffer.from(bytes(`01 ${zeros(63)} 00 00 0000 E80300000000 0200 ${zeros(52)}`)),
      '--as fdp-events',
    );
    expect(events).toMatchObject([{ timestamp: 1000, timestamp_origin: 1 }]);
  });

  it('at 0 K has no temperature', async () => {
    expect((await runVerb('decode - --as smart-log', { input: Buffer.alloc(512) })).stdout).not.toContain('-273');
  });
});

describe('Basic Management', () => {
  const BLOCK = '06 bf ff 1e 01 00 00 10';
  const HEALTHY = { state: 'ok', temperature_celsius: 30, percent_used: 1, warnings: [], checked: true };

  it.each([
    ['alone', BLOCK],
    ['with the addresses of its read', `D4 00 D5 ${BLOCK}`],
    ["inside a bridge's reply", `Reply data: 81 3f 01 00 15 a0 ${BLOCK}`],
    [
      'in i2cdump',
      `     0  1  2  3  4  5  6  7  8  9  a  b  c  d  e  f    0123456789abcdef\n00: ${BLOCK} ff ff ff ff ff ff ff ff    ??.??..?........`,
    ],
  ])('is found %s', async (_, input) => {
    expect(await decode(input, '--as basic-status')).toMatchObject(HEALTHY);
  });

  it('with a wrong PEC gives no figure, and names the byte', async () => {
    const { status, stdout, stderr } = await runVerb('decode - --as basic-status -o json', {
      input: BLOCK.replace('1e', '1f'),
    });
    expect([status, JSON.parse(stdout).temperature_celsius, stderr]).toEqual([
      1,
      null,
      expect.stringMatching(/Byte 7: .*PEC is 10h/),
    ]);
  });
});

describe('traffic', () => {
  const REQUEST = `3A 0F 19 21 01 09 08 C9 84 08 00 00 01 ${zeros(10)} 80 AA EF 81 B4 FB`;
  const RESPONSE = '20 0F 19 3B 01 08 09 C1 84 88 00 00 00 00 00 00 38 FF 23 05 00 02 00 00 BF A1 2A BD 17';
  const frames = [REQUEST, RESPONSE].map(bytes);
  const message = (frame) => frame.subarray(8, -1);

  const logic2 = frames.flatMap(([address, ...data], index) => [
    `"I2C","start",0.00${index},1e-8,,,,`,
    `"I2C","address",0.00${index},9e-5,true,0x${pair(address >> 1)},false,`,
    ...data.map((byte) => `"I2C","data",0.00${index},9e-5,true,,,0x${pair(byte)}`),
    `"I2C","stop",0.00${index},1e-8,,,,`,
  ]);
  const logic1 = frames.flatMap(([address, ...data], index) =>
    data.map((byte) => `0,00${index};${index};0x${pair(address)};0x${pair(byte)};Write;ACK`),
  );

  it.each([
    ['SMBus frames', `> ${REQUEST}\n< ${RESPONSE}`],
    ['whole messages', frames.map((frame) => spaced([...message(frame)])).join('\n')],
    ['D-Bus byte arrays', frames.map((frame) => `ay 20 ${message(frame).join(' ')}`).join('\n')],
    ['a Logic 2 export', ['name,type,start_time,duration,"ack","address","read","data"', ...logic2].join('\n')],
    [
      'a Logic 1 export with semicolons and 8-bit addresses',
      ['Time [s];Packet ID;Address;Data;Read/Write;ACK/NAK', ...logic1].join('\r\n'),
    ],
  ])('as %s pairs the request with its response', async (_, input) => {
    expect((await decode(input)).exchanges).toMatchObject([
      { problem: null, request: {}, kind: 'mi-health', data: { temperature_celsius: 35 } },
    ]);
  });

  it('as an export without its data column is refused', async () => {
    expect(await runVerb('decode -', { input: 'type,address,read\naddress,0x6A,true\n' })).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('Line 1: there is no data column'),
    });
  });

  it.each([
    ['a PEC', RESPONSE.replace('BD 17', 'BD 18'), /Byte 28: The PEC/],
    ['a byte count', RESPONSE.replace('0F 19', '0F 1A'), /Byte 2: The byte count/],
    ['a MIC', RESPONSE.slice(24, -3).replace('23', '24'), /Byte 16 of the message: The MIC/],
  ])('names the byte at which %s goes wrong', async (_, input, problem) => {
    expect(await runVerb('decode -', { input })).toMatchObject({ status: 1, stdout: expect.stringMatching(problem) });
  });
});

describe('input that cannot be read', () => {
  it.each([
    ['', /empty/],
    ['temperature : 38 C', /no bytes in hex/],
    [FORMS.plain.join('\n'), /Cannot tell what these 512 bytes are[^]*smart-log/],
    ['00 37 01 64\n0a 07 0g 00', /Line 2: "0g"/],
    ['132 136 0 0 3 0', /looks decimal/],
    [FORMS.xxd.toSpliced(3, 1).join('\n'), /Line 4: its offset is 40h/],
  ])('%#: says why', async (input, cause) => {
    expect(await runVerb('decode -', { input })).toMatchObject({
      status: 2,
      stdout: '',
      stderr: expect.stringMatching(cause),
    });
  });

  it('is refused past 256 MiB, also where a * line stands for that much', async () => {
    const file = tempFile('huge.bin', '');
    truncateSync(file, 256 * 2 ** 20 + 1);
    expect(await runVerb(`decode ${file}`)).toMatchObject({ status: 2, stderr: expect.stringContaining('256 MiB') });
    expect((await runVerb('decode - --as smart-log', { input: `${hexdumpC()[0]}\n*\nffffffff` })).stderr).toContain(
      '256 MiB',
    );
  });

  it('of any bytes, as any kind, ends in a result or a typed error', () => {
    const starts = fc.constantFrom('', 'd4c3b2a1', '0a0d0d0a1c0000004d3c2b1a', '3a0f', '8490', '01000000', '7e01');
    fc.assert(
      fc.property(
        starts,
        fc.uint8Array({ maxLength: 600, size: 'max' }),
        fc.constantFrom(undefined, ...KINDS),
        (start, rest, as) => {
          try {
            const decoding = decodeDump(Uint8Array.of(...bytes(start), ...rest), { as });
            for (const { report, data, views } of decoding.structures ?? decoding.exchanges)
              expect([...((report ?? data?.report)?.text() ?? []), ...views()]).not.toContain(undefined);
          } catch (error) {
            expect(error).toBeInstanceOf(NvmeMiError);
          }
        },
      ),
      { numRuns: 1500 },
    );
  });
});

describe('standard output on a full disk', () => {
  it('is named as the cause', async () => {
    const { host, finished } = startVerb('decode - --as basic-status', { input: '06 bf ff 1e 01 00 00 10' });
    host.stdout.write = (_, done) => done(Object.assign(new Error('no space left on device'), { code: 'ENOSPC' }));
    expect(await finished).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('Cannot write to standard output: no space left'),
    });
  });
});
