import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { encodeFirmwareImage } from '../../../firmware-sim/index.js';
import { ALL_ROWS } from '../../../server/cli/program.js';
import { runCli, startCli } from '../../support/cli.js';
import { runVerb, runVerbJson, startVerb } from '../../support/run-verb.js';
import { tempDir, tempFile } from '../../support/temp.js';
import { lacks } from '../../support/tools.js';

describe('the first commands', () => {
  it('print readable figures with units', async () => {
    expect((await runCli(['smart-log', 'sim:0'])).stdout).toMatch(/Composite temperature +\d\d °C \(3\d\d K\)/);
    expect((await runCli(['fdp', 'stats', 'sim:0'])).stdout).toMatch(/Write amplification +1\.0\d/);
    expect((await runCli(['health', 'sim:4'])).stdout).toMatch(/State +ok[^]*Read by +Basic Management/);
  });

  it("use the design's JSON keys, with wide counters as strings", async () => {
    expect(await runVerbJson('smart-log sim:0')).toMatchObject({
      percent_used: 3,
      data_units_written: expect.stringMatching(/^\d+$/),
    });
    expect(await runVerbJson('health sim:5')).toMatchObject({
      state: 'warning',
      percent_used: 96,
      warnings: ['temperature'],
    });
    expect(Object.keys(await runVerbJson('fdp stats sim:1'))).toEqual(['hbmw', 'mbmw', 'mbe', 'waf']);
  });

  it.each([0, 1, 2, 3, 4, 5, 6, 7])(
    'read the same health from sim:%i whether or not its flash was aged',
    async (drive) => {
      const aged = await runVerbJson(`health sim:${drive} --watch --count 1`);
      const { temperature_celsius, ...rest } = await runVerbJson(`health sim:${drive}`);
      expect(aged).toMatchObject(rest);
      // Heat follows the real clock.
      expect(Math.abs(aged.temperature_celsius - temperature_celsius)).toBeLessThanOrEqual(2);
    },
  );
});

describe('each verb', () => {
  it.each(ALL_ROWS.filter((row) => row.load).map((row) => row.name))(
    '%s has examples, and those on a simulated drive run',
    async (name) => {
      const { stdout } = await runVerb(`${name} --help`);
      const examples = stdout.split('Examples:')[1].match(/(?<=nvme-mi ).*/g);
      expect(examples.length).toBeGreaterThan(0);
      for (const example of examples.filter(
        (line) => / sim:\d/.test(line) && !/[>$]/.test(line) && !/^(serve|check)/.test(line),
      )) {
        const { status, stderr } = await runVerb(example);
        expect([example, status, stderr]).toEqual([example, 0, '']);
      }
    },
  );
});

describe('a failure', () => {
  it.each([
    ['fdp stats sim:2', 1, /NVMe error: .*FDP disabled/],
    ['fdp stats sim:5', 1, /does not support Flexible Data Placement/],
    ['smart-log sim:4', 1, /SMBus error: Nothing acknowledges address 1Dh/],
    ['mi-passthru sim:0 --opcode 0x40', 1, /NVMe-MI error: .*invalid opcode/],
    ['health sim:8', 2, /no drive 8/],
    ['helth sim:0', 2, /Did you mean health/],
    ['get-log sim:0 -i 300', 2, /from 0 to 255/],
    ['decode no-such-file', 2, /no-such-file/],
  ])('of %s exits with %i and names its cause', async (line, status, cause) => {
    expect(await runVerb(line)).toMatchObject({ status, stdout: '', stderr: expect.stringMatching(cause) });
  });

  it('is JSON too under -o json', async () => {
    expect(JSON.parse((await runVerb('fdp stats sim:2 -o json')).stdout).error).toMatchObject({
      layer: 'nvme',
      code: 'nvme-status',
    });
  });
});

it('takes a number as 29, 0x1d or 1Dh', async () => {
  const pages = await Promise.all(['18', '0x12', '12h'].map((id) => runVerb(`get-log sim:0 -i ${id} -l 32 -o binary`)));
  expect(pages.map(({ raw }) => raw.toString('hex', 16, 20))).toEqual(new Array(3).fill('01002000'));
});

describe('a drive that is not sim:', () => {
  const startSimulator = async () =>
    (await startCli(['sim', '--listen', 'tcp:127.0.0.1:0', '--no-workload'], /on (tcp:\S+)\n/)).match[1];

  it('is altered only with --allow-write, and loses data only once that is confirmed', async () => {
    const target = `${await startSimulator()},12`;
    const remaining = async () => (await runVerbJson(`list-ns ${target}`)).nsid_list.length;
    const refusals = [
      `set-feature ${target} -f 4 -v 330`,
      `admin-passthru ${target} -O 9 --cdw10 4`,
      `health ${target} --clear`,
      `delete-ns ${target} -n 2 --force`,
    ];
    for (const line of refusals)
      expect(await runVerb(line)).toMatchObject({ status: 2, stderr: expect.stringContaining('--allow-write') });

    const deleting = `delete-ns ${target} -n 2 --allow-write`;
    expect(await runVerb(deleting, { input: 'yes\n' })).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('--force'),
    });
    expect([(await runVerb(deleting, { tty: true, input: 'no\n' })).status, await remaining()]).toEqual([2, 3]);
    expect([(await runVerb(deleting, { tty: true, input: 'yes\n' })).status, await remaining()]).toEqual([0, 2]);
  });

  it('keeps what the altering verbs do', async () => {
    const target = `${await startSimulator()},16`;
    const alter = (verb, flags) => runVerbJson(`${verb} ${target} ${flags} --allow-write`);
    await alter('create-ns', '-s 100 -f 1');
    await alter('attach-ns', '-n 1');
    expect(await runVerbJson(`id-ns ${target}`)).toMatchObject({ nsze: '100', flbas: 1 });
    await alter('fw-download', `-f ${tempFile('image', encodeFirmwareImage({ revision: 'NEW' }))} -x 8`);
    await alter('fw-commit', '-s 2 -a 1 --force');
    await alter('reset', '--force');
    expect((await runVerbJson(`id-ctrl ${target}`)).fr).toBe('NEW');
    await alter('buffer write', `-i ${tempFile('data', 'abcd')}`);
    expect((await runVerbJson(`buffer read ${target} -l 4`)).data).toBe('61626364');
    expect(await alter('vpd-write', `-i ${tempFile('data', 'abcd')} --offset 12 --force`)).toMatchObject({
      valid: false,
    });
    expect((await runVerb(`vpd ${target}`)).status).toBe(1);
  });
});

it('--watch repeats until Ctrl-C, with a line of JSON for each round', async () => {
  const { host, output, finished } = startVerb('health sim:0 --watch 0.01 -o json');
  host.on('output', () => output().stdout.split('\n').length > 3 && host.emit('SIGINT'));
  const { status, stdout } = await finished;
  expect([
    status,
    ...stdout
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line).state),
  ]).toEqual([0, 'ok', 'ok', 'ok']);
});

it('shows progress on a terminal alone', async () => {
  const [onTerminal, piped] = await Promise.all(
    [true, false].map((tty) => runVerb('get-log sim:0 -i 5 -l 1024 -x 512', { tty })),
  );
  expect([onTerminal.stderr, piped.stderr]).toEqual([expect.stringContaining('50%'), '']);
});

describe('text from a drive', () => {
  const MODEL = '\x1b[2J\x9b31m\x07<b>&"';
  const chassis = () =>
    tempFile(
      'chassis.json',
      JSON.stringify({ drives: [{ model: MODEL, serial: '\x1b]0;x\x07' }] }).replace('\x9b', '\\u009b'),
    );

  it.each([
    'id-ctrl',
    'info',
    'vpd',
    'scan',
    'id-ctrl -o json',
    'id-ctrl -o binary',
    'info --trace',
    'check --only basic.agrees,vpd.agrees,admin.identify -o junit',
  ])('cannot steer the terminal in %s', async (verb) => {
    const { stdout, stderr } = await runVerb(`${verb} sim:0 --chassis ${chassis()}`, { tty: verb.includes('binary') });
    expect(stdout.length).toBeGreaterThan(100);
    expect((stdout + stderr).replaceAll('\n', '')).not.toMatch(/\p{Cc}/u);
  });

  it('is whole in JSON', async () => {
    expect((await runVerbJson(`id-ctrl sim:0 --chassis ${chassis()}`)).mn).toBe(MODEL);
  });
});

describe('--trace and --capture', () => {
  it('show each frame with its time, bytes and fields', async () => {
    const { stderr } = await runVerb('health sim:0 --trace');
    expect(stderr).toMatch(
      /0\.000 ms > .*health poll[^]*3a 0f 19 21 01 00 08 c8 84 08[^]*MCTP header: [^]* ms < [^]*Composite temperature/i,
    );
  });

  it('save what decode gives the same values from', async () => {
    const file = join(tempDir(), 'smart.pcap');
    const read = await runVerbJson(`smart-log sim:0 --capture ${file}`);
    expect(await runVerbJson(`decode ${file} --as smart-log`)).toEqual({ kind: 'smart-log', problems: [], ...read });
    expect((await runVerbJson(`decode ${file}`)).exchanges.at(-1).data).toEqual(read);
  });

  it.skipIf(lacks('tshark'))('save what tshark opens, and what it saves as pcapng is read back', async () => {
    const [frames, packets, converted] = ['frames.pcap', 'packets.pcap', 'converted.pcapng'].map((name) =>
      join(tempDir(), name),
    );
    const tshark = (...args) => execFileSync('tshark', args, { encoding: 'utf8', stdio: 'pipe' }).trim().split('\n');
    const { match } = await startCli(['sim', '--listen', 'tcp:127.0.0.1:0'], /on (tcp:\S+)\n/);
    await runVerb(`health sim:0 --poll-only --capture ${frames}`);
    const read = await runVerbJson(`smart-log ${match[1]} --capture ${packets}`);

    expect([frames, packets].map((file) => readFileSync(file).readUInt32LE(20))).toEqual([209, 113]);
    expect(tshark('-r', frames, '-T', 'fields', '-e', 'i2c.addr')).toEqual(['0x1d', '0x10']);
    expect(new Set(tshark('-r', packets, '-T', 'fields', '-e', 'sll.hatype'))).toEqual(new Set(['290']));
    tshark('-r', packets, '-F', 'pcapng', '-w', converted);
    expect(await runVerbJson(`decode ${converted} --as smart-log`)).toMatchObject(read);
  });
});

it('completes verbs, options and targets in bash', async () => {
  const script = (await runVerb('completion bash')).stdout;
  const complete = (line) =>
    execFileSync(
      'bash',
      ['-c', `${script}\nCOMP_LINE='${line}' COMP_POINT=${line.length}; _nvme_mi; echo "\${COMPREPLY[*]}"`],
      { encoding: 'utf8' },
    ).trim();
  expect(
    ['nvme-mi sm', 'nvme-mi fdp s', 'nvme-mi health --tr', 'nvme-mi check -o ju', 'nvme-mi info t'].map(complete),
  ).toEqual(['smart-log', 'stats', '--trace', 'junit', 'tcp:']);
});

it('sim waf gives a run with hints and one without', async () => {
  const { runs } = await runVerbJson('sim waf --workload cache --spare 15 --units 256');
  expect(runs.map(({ hints }) => hints)).toEqual([false, true]);
  expect(runs[0].waf).toBeGreaterThan(2 * runs[1].waf);
});
