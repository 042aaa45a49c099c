import { describe, expect, it } from 'vitest';
import { fdpEvent } from '../../../shared/nvme/fdp.js';
import { explainFdpEvent } from '../../../shared/present/fdp-events.js';
import { encodeVpd } from '../../../shared/vpd/index.js';
import { bytes, zeros } from '../../support/hex.js';
import { runVerb, runVerbJson } from '../../support/run-verb.js';

const json = (lines, flags = '') => runVerbJson(`decode - ${flags}`, { input: [lines].flat().join('\n') });
const run = (lines, flags = '') => runVerb(`decode - ${flags}`.trim(), { input: [lines].flat().join('\n') });

const pair = (byte) => byte.toString(16).padStart(2, '0');
const spaced = (row, prefix = '', gap = ' ') => [...row].map((byte) => prefix + pair(byte)).join(gap);
const characters = (row) =>
  Buffer.from(row)
    .toString('latin1')
    .replace(/[^ -~]/g, '.');
const words = (row, size, prefix = '', gap = ' ') =>
  spaced(row, '', '')
    .match(new RegExp(`.{${2 * size}}`, 'g'))
    .map((word) => prefix + word.match(/../g).reverse().join(''))
    .join(gap);
const at = (offset, width, radix = 16) => offset.toString(radix).padStart(width, '0');

/** 311 K, 7 % used, 1,193,046 data units written, 9 power cycles. */
const SMART = Buffer.alloc(512);
SMART.set(bytes('00 37 01 64 0A 07'));
SMART.set(bytes('56 34 12'), 48);
SMART[112] = 9;
const FIGURES = { temperature: 311, percent_used: 7, data_units_written: '1193046', power_cycles: '9' };

const rows = (line, width = 16, page = SMART) =>
  Array.from({ length: Math.ceil(page.length / width) }, (_, index) =>
    line(page.subarray(width * index, width * (index + 1)), width * index),
  );
const HEADINGS = spaced(Array(16).keys()).toUpperCase();
const IDENTIFY = Buffer.alloc(120);
IDENTIFY.write(`\xfe\xff\xfe\xff${'S1'.padStart(20)}${'Model'.padEnd(40)}${'F1'.padEnd(8)}`, 'latin1');

describe('a SMART log', () => {
  const PASTES = {
    dmesg: rows((row, to) => `[  12.48${at(to, 4, 10)}] nvme0: log ${at(to, 8)}: ${spaced(row)}  ${characters(row)}`),
    'dmesg -T, in dwords': rows(
      (row, to) => `[Tue Mar  3 09:41:07 2026] ${at(to, 8)}: ${words(row, 4)}  ${characters(row)}`,
    ),
    'the kernel in the journal, without offsets': rows(
      (row) => `Mar 03 09:41:07 bmc kernel: smart: ${spaced(row)}  ${characters(row)}`,
    ),
    "a daemon's one line": [`2026-03-03T09:41:07.120+01:00 bmc mon[4120]: read len 512 ${spaced(SMART)} (ok)`],
    "a daemon's rows of twenty": rows((row) => `[2026-03-03 09:41:07.120] [debug] drive 12 ${spaced(row)}`, 20),
    'rows after a time alone': rows((row) => `09:41:07.120 ${spaced(row, '0x', ', ')}`),
    'rows after Unix time': rows((row) => `1772530867 ${spaced(row)}`),
    'a level before the time': rows((row, to) => `INFO 2026-03-03 09:41:07,${at(to, 3, 10)} smart ${spaced(row)}`),
    'rows with characters but no offsets': rows((row) => `${spaced(row)}  ${characters(row)}`),
    'od in the middle of a pipe': ['$ od -An -v -tx4 log.bin | tee log.txt', ...rows((row) => words(row, 4))],
    'a quotation in mail': rows((row, to) => `> > ${at(to, 4)}: ${spaced(row)}`),
    'gdb, in bytes': rows(
      (row, to) => `0x${at(0x404060 + to, 6)} <log${to ? `+${to}` : ''}>:\t${spaced(row, '0x', '\t')}`,
      8,
    ),
    'gdb, in words': [
      '(gdb) x/128xw buf',
      ...rows((row, to) => `0x7fffffffd${at(to, 3)}:    ${words(row, 4, '0x', '      ')}`),
    ],
    'U-Boot': rows((row, to) => `${at(0x82000000 + to, 8)}: ${words(row, 4)}    ${characters(row)}`),
    'WinDbg, in bytes': rows(
      (row, to) =>
        `ffffe001\`2345a${at(to, 3)}  ${spaced(row.subarray(0, 8))}-${spaced(row.subarray(8))}  ${characters(row)}`,
    ),
    'WinDbg, in dwords': ['0: kd> dd 12ff000', ...rows((row, to) => `${at(0x12ff000 + to, 8)}  ${words(row, 4)}`)],
    'Format-Hex': [
      `Offset Bytes      Ascii`,
      HEADINGS,
      '------ ------------ -----',
      ...rows((row, to) => `${at(to, 16)} ${spaced(row)} ${characters(row)}`),
    ],
    HxD: [
      `Offset(h) ${HEADINGS}  Decoded text`,
      ...rows((row, to) => `${at(to, 8)}  ${spaced(row)}  ${characters(row)}`),
    ],
    'offsets as wide as bytes': [HEADINGS, ...rows((row, to) => `${at(to, 2)} ${spaced(row)}`)],
    nvmecontrol: ['# nvmecontrol logpage -p 2 -x nvme0', ...rows((row, to) => `${at(to, 3)}: ${words(row, 4)} `, 32)],
    ipmitool: ['ipmitool raw 0x30 0x01 0x02 0x03 0x04 0x05 0x06 0x07', ...rows((row) => ` ${spaced(row)}`)],
    Python: [`b'\\x007\\x01d\\n\\x07${spaced(SMART.subarray(6), '\\x', '')}'`],
    'smartctl, after Identify': [
      ...[
        ['0x06', '0x00000001', IDENTIFY],
        ['0x02', '0x007f0002', SMART],
      ].flatMap(([opcode, cdw10, page]) => [
        ` [NVMe call: opcode=${opcode}, size=0x0200, nsid=0xffffffff, cdw10=${cdw10}]`,
        ...rows((row, to) => ` ${at(to, 2)}     ${spaced(row)}    ${characters(row)}`, 16, page),
        ']',
      ]),
    ],
    'CrystalDiskInfo, after Identify': [
      '     Temperature : 38 C (100 F)',
      '-- IDENTIFY_DEVICE ------',
      '        0    1    2    3    4    5    6    7    8    9',
      ...rows((row, to) => `${at(to / 2, 3, 10)}: ${words(row, 2)}`, 20, IDENTIFY),
      '-- SMART_NVME ------',
      ...rows((row, to) => `${at(to, 3)}: ${spaced(row)}`),
    ],
  };

  it.each(Object.keys(PASTES))('is read from %s', async (name) => {
    expect(await json(PASTES[name], '--as smart-log')).toMatchObject(FIGURES);
  });

  it.each(['smartctl, after Identify', 'CrystalDiskInfo, after Identify'])(
    'from %s leaves that to be read too',
    async (name) => {
      expect(await json(PASTES[name], '--as id-ctrl')).toMatchObject({ vid: 0xfffe, sn: 'S1', mn: 'Model' });
    },
  );

  it('that was read from an offset has its figures in their places', async () => {
    const part = rows((row, to) => `${at(to, 4)}: ${spaced(row)}`, 16, SMART.subarray(48, 128));
    const expected = { ...FIGURES, temperature: null, percent_used: null };
    expect(await json(['$ nvme get-log /dev/nvme0 -i 2 -l 80 --lpo=48', ...part])).toMatchObject(expected);
    expect(await json(part, '--as smart-log --offset 48')).toMatchObject(expected);
    expect((await run(part, '--as smart-log --offset 48 --verbose')).stdout).not.toContain('Life used');
  });

  it('of an odd length among words is read once --offset confirms its start', async () => {
    const line = `foo ${spaced(SMART.subarray(0, 17))}`;
    expect(await json(line, '--as smart-log --offset 0')).toMatchObject({ temperature: 311 });
  });

  const plain = rows((row) => spaced(row));
  it.each([
    ['decoded figures and a vendor area', ['sn : 2400A1B2C3D4', 'vs[]:', `0000: ${plain[0]}`], /bytes are not here/],
    ['identifiers', ['nsze : 0x100', 'ncap : 0x100', 'mc : 0', 'anagrp : 00a1b2c3d4e5f607'], /no bytes in hex/],
    ['another page', ['$ nvme fw-log /dev/nvme0 -b | xxd -g1', `00000000: ${plain[0]}`], /holds no smart-log.*fw-log/],
    ['rows with a line between them', plain.toSpliced(4, 0, 'eth0: link is up'), /one dump with other lines in it/],
    [
      'its first row, logged at each poll',
      [1, 6].map((time) => `[ ${time}.500000] smart: ${plain[0]}`),
      /several short ones/,
    ],
    ['a damaged byte in a log line', [`mon: got 00 37 01 6g ${plain[1]}`], /"6g"/],
    ['a damaged first byte in a log line', [`mon: 0o ${plain[0].slice(3)}`], /"0o"/],
    ['a log line with a number before its bytes', [`foo 12 ${spaced(SMART)}`], /513 bytes[^]*--offset 0/],
    ['a short log line with a length before its bytes', [`mon: len: 16 ${plain[0]}`], /17 bytes/],
    ['rows of twenty with a number before them', rows((row) => `bay 03 ${spaced(row)}`, 20), /21 bytes/],
    ['log lines with a number after their bytes', plain.map((row) => `mon got ${row} 12 ms`), /17 bytes/],
    ['numbered lines', plain.map((row, index) => `${index + 1}\t${row}`), /17 bytes/],
    ['a table with a column of offsets', rows((row, to) => `${at(to, 4)},${spaced(row, '', ',')}`), /18 bytes/],
    ['a line that wraps after three bytes', ['smart: 00 37 01', spaced(SMART.subarray(3))], /its first bytes/],
    ...['...', '[...]', '…'].map((gap) => [`rows with ${gap} between them`, [plain[0], gap, plain[3]], /other lines/]),
    ['the end of a shortened log line', [`mon: got 00 37 01 64 ... ${plain[3]}`], /"\.\.\."/],
    [
      'an offset and a byte on each line',
      rows((row, to) => spaced([to, ...row]), 1, SMART.subarray(0, 8)),
      /counts up/,
    ],
    ['a * line without offsets', [plain[0], plain[1], '*', plain[3]], /how many lines/],
    ['numbers that may be decimal', ['0 55 1 99 10 7 0 0'], /as hex or as decimal/],
    ['the middle of a symbol', [`0x404080 <drive+32>: ${spaced(SMART.subarray(0, 8), '0x')}`], /--offset/],
    ['the middle of a file', [`00001000: ${plain[0]}`], /--offset/],
  ])('is not made up from %s', async (_, lines, cause) => {
    expect(await run(lines, '--as smart-log')).toMatchObject({
      status: 2,
      stdout: '',
      stderr: expect.stringMatching(cause),
    });
  });

  it.each([0x00, 0xff])('of nothing but %i is empty, and has no figures', async (byte) => {
    const { status, stdout, stderr } = await runVerb('decode - --as smart-log -o json', {
      input: Buffer.alloc(512, byte),
    });
    expect([status, JSON.parse(stdout).avail_spare, stderr]).toEqual([1, null, expect.stringContaining('is empty')]);
  });
});

const STATUS = bytes('06 bf ff 1e 01 00 00 10');
const REQUEST = bytes(`3A 0F 19 21 01 09 08 C9 84 08 00 00 01 ${zeros(10)} 80 AA EF 81 B4 FB`);
const RESPONSE = bytes('20 0F 19 3B 01 08 09 C1 84 88 00 00 00 00 00 00 38 FF 23 05 00 02 00 00 BF A1 2A BD 17');
const trace = (event, bus = 3) => `  mon-412  [000] .....  1840.220100: ${event.replace(':', `: i2c-${bus}`)}`;

describe('a bus log', () => {
  /** Another device, a drive that does not answer, a status read, and a health poll that is sent twice. */
  const TRANSFERS = [[0x90, 1, 2, 3], [0xd6], [0xd4, 0], [0xd5, ...STATUS], REQUEST, REQUEST, RESPONSE].map(
    ([first, ...data]) => ({ first, address: first >> 1, reads: first % 2 === 1, data, acked: data.length > 0 }),
  );
  const log = (lines) => TRANSFERS.flatMap(lines);
  const way = (reads) => (reads ? 'Read' : 'Write');
  const sigrok = (shown) =>
    log((transfer) => [
      'Start',
      `Address ${way(transfer.reads).toLowerCase()}: ${pair(transfer[shown])}`,
      transfer.acked ? 'ACK' : 'NACK',
      ...transfer.data.flatMap((byte) => [`Data ${way(transfer.reads).toLowerCase()}: ${pair(byte)}`, 'ACK']),
    ]).map((line) => `100-180 i2c-1: ${line}`);
  const LOGS = {
    ftrace: log(({ address, reads, data, acked }) => {
      const [where, shown] = [`a=${at(address, 3)}`, `l=${data.length} [${spaced(data, '', '-')}]`];
      if (address === 0x10) {
        const events = ['WR_REQ []', ...data.map((byte) => `WR_RCV [${pair(byte)}]`), '  STOP []'];
        return events.map((event) => `i2c_slave: ${where} ret=0 ${event}`);
      }
      const message = reads ? `i2c_reply: #1 ${where} f=0001 ${shown}` : `i2c_write: #0 ${where} f=0000 ${shown}`;
      return data.length === 1 ? [message] : [message, `i2c_result: n=1 ret=${acked ? 1 : -6}`];
    }).map((event) => trace(event)),
    sigrok: sigrok('address'),
    'sigrok with 8-bit addresses': sigrok('first'),
    'Logic 2 with every packet ID 0': [
      'Time [s],Packet ID,Address,Data,Read/Write,ACK/NAK',
      ...log(({ address, reads, data, acked }) =>
        (acked ? data.map((byte) => `0x${pair(byte)}`) : ['']).map(
          (byte) => `0.25,0,0x${pair(address)},${byte},${way(reads)},${acked ? 'ACK' : 'NAK'}`,
        ),
      ),
    ],
    'Data Center': [
      '# Level,Index,m:s.ms.us,Dur,Len,Err,S/P,Addr,Record,Data',
      '0,0,0:00.000.000,,,,,,Capture started,[03/03/26 09:41:07]',
      ...log(
        ({ address, reads, data, acked }) =>
          `0,1,0:01.250.990,90 us,${data.length} B,,SP,${pair(address)}${acked ? '' : '*'},${way(reads)} Transaction,${spaced(data)}${reads ? '*' : ''}`,
      ),
    ],
    'a Beagle': log(
      ({ address, reads, data, acked }) =>
        `[S] <${pair(address)}:${reads ? 'r' : 'w'}>${acked ? '' : '*'} ${spaced(data)} [P]`,
    ),
    'a Bus Pirate': log(({ first, data, acked }) => `[0x${spaced([first, ...data], '', '+0x')}${acked ? '+' : '-'}]`),
  };

  it.each(Object.keys(LOGS))('of %s gives the status block and the health poll, and no damage', async (name) => {
    const { exchanges } = await json(LOGS[name]);
    expect(exchanges.filter(({ problem }) => problem)).toMatchObject([{ problem: 'NACK' }]);
    expect(exchanges.flatMap(({ data }) => data?.temperature_celsius ?? [])).toEqual([30, 35]);
  });

  it("of the kernel's SMBus calls gives the block, which has no PEC there", async () => {
    const call = 'a=06a f=0004 c=0 BLOCK_DATA';
    const events = [
      `smbus_read: ${call}`,
      `smbus_reply: ${call} l=7 [06-bf-ff-1e-01-00-00]`,
      `smbus_result: ${call} rd res=0`,
    ];
    expect(
      await json(
        events.map((event) => trace(event)),
        '--as basic-status',
      ),
    ).toMatchObject({ temperature_celsius: 30, checked: false });
  });

  const write = (frame, bus, length = frame.length - 1) =>
    trace(`i2c_write: #0 a=${at(frame[0] >> 1, 3)} f=0000 l=${length} [${spaced(frame.subarray(1), '', '-')}]`, bus);

  it('does not pair a request on one bus with a response on another', async () => {
    expect(await json([write(REQUEST, 3), write(RESPONSE, 3)], '--as mi-health')).toMatchObject({ percent_used: 5 });
    expect(await run([write(REQUEST, 3), write(RESPONSE, 4)], '--as mi-health')).toMatchObject({
      status: 2,
      stdout: '',
    });
  });

  it('says when the tracer cut a transfer short', async () => {
    expect((await run(write(REQUEST, 3, 72))).stdout).toContain('only 28 of the 72 bytes');
  });
});

describe('traffic in hex', () => {
  const [request, response] = [REQUEST, RESPONSE].map((frame) => frame.subarray(8, -1));
  const tcpdump = (packet, line) => ['08:13:20.120400 ', ...rows(line, 16, packet)];
  const packets = (header = '') =>
    [REQUEST, RESPONSE].map((frame) => bytes(`${header} ${spaced(frame.subarray(4, -1))}`));
  const halves = (row, to) => `\t0x${at(to, 4)}:  ${spaced(row, '', '').match(/..../g).join(' ').padEnd(39)}`;

  it.each([
    [
      'the journal',
      [
        `Mar 03 09:41:07 bmc mon[412]: sent ${spaced(request, '0x')}`,
        `Mar 03 09:41:07 bmc mon[412]: got ${spaced(response, '0x')}`,
      ],
    ],
    [
      'unbroken digits among words',
      [`mon tx eid 9 ${spaced(request, '', '')}`, `mon rx eid 9 ${spaced(response, '', '')}`],
    ],
    ['tcpdump -x', packets().flatMap((packet) => tcpdump(packet, halves))],
    [
      'tcpdump -XX',
      packets(`0004 0122 ${zeros(10)} 00fa`).flatMap((packet) =>
        tcpdump(packet, (row, to) => `${halves(row, to)}  ${characters(row)}`),
      ),
    ],
    [
      'i2ctransfer',
      [
        `i2ctransfer -y 3 w28@29 ${REQUEST.subarray(1, 9).join(' ')} \\`,
        spaced(REQUEST.subarray(9), '0x'),
        spaced(RESPONSE),
      ],
    ],
    [
      'mctp-client',
      [`# mctp-client eid 9 type nvme-mi data ${spaced(request.subarray(1))}`, spaced(response.subarray(1))],
    ],
  ])('gives one reading from %s', async (_, lines) => {
    expect(await json(lines, '--as mi-health')).toMatchObject({ temperature_celsius: 35, percent_used: 5 });
  });

  it('from mctp-client needs the command line, which has the message type', async () => {
    const { exchanges } = await json(['$ mctp-client eid 29 type control data 80 02', '00 02 00 1D 00 00']);
    expect(exchanges).toMatchObject([{ summary: 'get endpoint id: success', response: { eid: 29 } }]);
    expect(await run('00 02 00 1D 00 00', '--as mi')).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('type byte'),
    });
  });

  it.each(['', '--as mi-health'])('that is damaged gives no figure with "%s"', async (flags) => {
    const { status, stdout } = await run(
      [spaced(request).replace('80', '81'), spaced(response).replace('23', '24')],
      flags,
    );
    expect([status > 0, stdout]).toEqual([true, expect.not.stringContaining('°C')]);
  });

  it.each([1, 4])('gives no figure from a response that lacks its first %i bytes', async (count) => {
    expect(await run(spaced(response.subarray(count, -4)), '--as mi-health')).toMatchObject({
      status: 2,
      stdout: '',
      stderr: expect.stringContaining('may start with a header'),
    });
  });

  it('gives each entry of a controller health poll', async () => {
    const entries = [1, 2].map((id) => `0${id} 00 01 00 3f 01 07 62 ${zeros(8)}`);
    expect(await json(spaced(bytes(entries.join(''))), '--as mi-controller-health')).toMatchObject([
      { controller: 1 },
      { controller: 2 },
    ]);
  });
});

describe('Basic Management', () => {
  const both = (pec) => `${spaced(STATUS)} 16 12 34 ${spaced(Buffer.from('AZ123456'.padEnd(20)))} ${pec}`;

  it.each(['B0', 'DA'])('in one read that ends in PEC %s gives both blocks', async (pec) => {
    for (const input of [both(pec), `D4 00 D5 ${both(pec)}`])
      for (const flags of ['', '--as basic-identity'])
        expect(await json(input, flags)).toMatchObject({ vendor_id: 0x1234, serial: 'AZ123456', checked: true });
    expect((await run(both(pec))).stdout).toMatch(/1234h[^]*AZ123456/);
  });

  it('says why a damaged second block is left out', async () => {
    expect((await run(both('B1'))).stdout).toMatch(/30 °C[^]*Identity +left out: .*PEC is B1h/);
  });

  it.each([
    ['4D 99', { warning_threshold_celsius: 77, power_watts: 25, idle: true }, /threshold +77 °C\nPower +25 W, idle/],
    ['F6 7F', { warning_threshold_celsius: -10, power_watts: 127, idle: false }, /-10 °C\nPower +at least 127 W\n/],
    ['00 00', { warning_threshold_celsius: null, power_watts: null, idle: null }, /port 1 +up\nPEC/],
  ])('has the threshold and the power of bytes %s', async (two, figures, text) => {
    const input = `06 bf ff 1e 01 ${two} 00`;
    expect(await json(input, '--as basic-status --no-pec')).toMatchObject(figures);
    expect((await run(input, '--as basic-status --no-pec')).stdout).toMatch(text);
  });

  it('with a wrong PEC shows its fields only with --verbose', async () => {
    const input = '06 bf ff 61 01 00 00 10';
    expect(await run(input, '--as basic-status')).toMatchObject({
      status: 1,
      stdout: expect.not.stringMatching(/°C|%/),
    });
    expect((await run(input, '--as basic-status --verbose')).stdout).toContain('97 °C');
  });
});

describe('VPD', () => {
  const image = (form_factor) =>
    encodeVpd({
      manufacturer: 'Maker',
      product: 'Drive',
      part: 'P1',
      capacityBytes: 0n,
      version: '01',
      serial: 'S123',
      nvme: { form_factor },
      ports: [],
    });

  it.each([
    [17, 'U.2 15 mm'],
    [52, 'M.2 2280'],
    [89, 'E1.S 9.5 mm'],
    [250, 'vendor specific'],
  ])('names form factor %i', async (code, name) => {
    expect(await json(spaced(image(code)))).toMatchObject({ nvme: { form_factor: code }, form_factor_name: name });
    expect((await run(spaced(image(code)))).stdout).toContain(name);
  });

  it('with a wrong checksum prints no field', async () => {
    const damaged = spaced(image(17)).replace('53 31 32 33', '53 31 32 34');
    expect(await run(damaged)).toMatchObject({ status: 1, stdout: expect.not.stringContaining('S124') });
  });
});

describe('an FDP event', () => {
  const log = (type) => spaced(bytes(`01 ${zeros(63)} ${type} ${zeros(17)} 10 00 ${zeros(44)}`));

  it.each([
    ['80', 16],
    ['F0', null],
  ])('of type %s has %s blocks moved', async (type, nlbam) => {
    expect((await json(log(type), '--as fdp-events')).events).toMatchObject([{ nlbam }]);
    for (const flags of ['', '--verbose'])
      expect(/ 16\n/.test((await run(log(type), `--as fdp-events ${flags}`)).stdout)).toBe(nlbam !== null);
  });

  it('names a placement identifier only when it is marked valid', () => {
    const message = (flags) => explainFdpEvent(fdpEvent.read(bytes(`03 ${flags} 07 00`))).message;
    expect([message('01'), message('00')]).toEqual([
      expect.stringContaining('0007h'),
      expect.not.stringMatching(/\dh/),
    ]);
  });
});
