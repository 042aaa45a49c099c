import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { progressOf } from '../../../server/cli/progress.js';
import { controllerOf } from '../../support/host.js';
import { runVerb, runVerbJson, startVerb } from '../../support/run-verb.js';
import { servedDrive } from '../../support/served.js';
import { tempDir, tempFile } from '../../support/temp.js';

describe('telemetry-log', () => {
  async function setUp() {
    const served = await servedDrive({ telemetryBytes: 32_768 });
    const dir = tempDir();
    const file = join(dir, 'telemetry.bin');
    writeFileSync(file, 'older');
    const files = () => readdirSync(dir).map((name) => [name, readFileSync(join(dir, name)).length]);
    /** Calls `act` when the third piece is asked for. */
    const midway = (act) => (served.before = ({ cdw12 }) => cdw12 === 8704 && act());
    return { ...served, file, files, midway, line: `telemetry-log ${served.target},timeout=50 -o ${file}` };
  }

  it('makes a capture only with --allow-write, and reads one without', async () => {
    const { line, commands, file, files } = await setUp();
    expect(await runVerb(line)).toMatchObject({ status: 2, stderr: expect.stringMatching(/--allow-write.*-g 0/) });
    expect(commands).toEqual([]);
    expect(await runVerb(`${line} -g 0`)).toMatchObject({ status: 1, stderr: expect.stringMatching(/holds no/) });
    expect(files()).toEqual([['telemetry.bin', 5]]);

    expect(await runVerbJson(`${line} --allow-write`)).toMatchObject({ bytes: 32_768, hostdgn: 1 });
    expect(await runVerbJson(`${line} -g 0 -d 1`)).toMatchObject({ bytes: 3072, hostdgn: 1 });
    expect(files()).toEqual([['telemetry.bin', 3072]]);
    expect((await runVerb(`decode ${file}`)).stdout).toMatch(/Reason +host request/);
  });

  it('sends nothing when the file cannot be written', async () => {
    const { target, file, commands } = await setUp();
    const { status, stderr } = await runVerb(`telemetry-log ${target} -o ${file}/below --allow-write`);
    expect([status, stderr, commands]).toEqual([2, expect.stringContaining('Cannot write'), []]);
  });

  it('keeps what it has read beside the older file after Ctrl-C', async () => {
    const { line, files, midway } = await setUp();
    const running = startVerb(`${line} --allow-write`);
    midway(() => running.host.emit('SIGINT'));
    expect(await running.finished).toMatchObject({ status: 130, stderr: expect.stringContaining('12,800 bytes') });
    expect(files()).toEqual([
      ['telemetry.bin', 5],
      ['telemetry.bin.partial', 12_800],
    ]);
  });

  it('keeps nothing of two captures mixed', async () => {
    const { line, files, midway, simulated } = await setUp();
    midway(() => controllerOf(simulated, 0).log(0x07, { lsp: 1 }));
    const { status, stdout } = await runVerb(`${line} --allow-write -o json`);
    expect([status, JSON.parse(stdout).error.code]).toEqual([1, 'generation-changed']);
    expect(files()).toEqual([['telemetry.bin', 5]]);
  });

  it('draws a bar with the time left on a terminal', async () => {
    const { line } = await setUp();
    expect((await runVerb(`${line} --allow-write`, { tty: true })).stderr).toMatch(
      /14% 4.61 kB of 32.8 kB, \d+ s left/,
    );
  });
});

it('prints progress every 10 s where there is no terminal', () => {
  const lines = [];
  let nowMs = 0;
  const show = progressOf({ host: { stderr: {} }, note: (line) => lines.push(line) }, 'Reading', () => nowMs);
  for (; nowMs <= 25_000; nowMs += 500)
    show({ doneBytes: 10 * nowMs, totalBytes: 1e6, secondsLeft: 100 - nowMs / 1000 });
  expect(lines).toEqual(['Reading: 100 kB of 1.00 MB, 1 min 30 s left', 'Reading: 200 kB of 1.00 MB, 1 min 20 s left']);
});

describe('persistent-event-log', () => {
  it.each(['', '-a 1', '-a 2', '-a 3'])('sends nothing for "%s" without --allow-write', async (action) => {
    const { target, commands } = await servedDrive();
    expect([(await runVerb(`persistent-event-log ${target} ${action}`)).status, commands]).toEqual([2, []]);
  });

  it('tells the story of a failure, also from a saved file', async () => {
    const { target, simulated } = await servedDrive();
    simulated.subsystem.health();
    simulated.setFaults({ read_only: true });
    simulated.powerCycle();
    const { raw } = await runVerb(`persistent-event-log ${target} --allow-write -b`);
    const { stdout } = await runVerb(`decode ${tempFile('events.bin', raw)}`);
    expect(stdout.match(/(?<= s +0 {2}).*/g)).toEqual([
      'Power-on or reset with firmware 1.0, power cycle 1, 0 power-on hours',
      'Critical warning: read only',
      'The controller captured telemetry: critical warning 08h',
      'Power-on or reset with firmware 1.0, power cycle 2, 0 power-on hours',
      'Unsafe shutdown, number 1',
    ]);
  });

  it('is found in a capture, where the answer to the release is no empty log', async () => {
    const { target } = await servedDrive();
    const capture = join(tempDir(), 'events.pcap');
    await runVerb(`persistent-event-log ${target} --allow-write --capture ${capture}`);
    const { stdout } = await runVerb(`decode ${capture} --as persistent-event-log`);
    expect([stdout.includes('Power-on or reset'), /Events +0/.test(stdout)]).toEqual([true, false]);
  });

  it('keeps a context that --action 1 took, and says that it is an earlier one', async () => {
    const { target } = await servedDrive();
    const run = (flags) => runVerb(`persistent-event-log ${target} ${flags}`);
    expect(await run('-a 1 --allow-write')).toMatchObject({ status: 0, stderr: '' });
    expect((await run('-a 0 --log_len 512 -b')).raw.length).toBe(512);
    expect((await run('--allow-write')).stderr).toContain('taken earlier');
    await run('-a 2 --allow-write');
    expect(await run('-a 0')).toMatchObject({ status: 1, stderr: expect.stringContaining('no reporting context') });
  });
});

it.each([
  ['telemetry-log -o /dev/null', 'no-telemetry'],
  ['persistent-event-log', 'no-event-log'],
])('%s asks a drive for no log that it lacks', async (verb, code) => {
  const { target, commands } = await servedDrive({ telemetryBytes: 0, persistentEventLog: false });
  const { stdout } = await runVerb(`${verb} ${target} --allow-write -o json`);
  expect([JSON.parse(stdout).error.code, commands.map(({ opcode }) => opcode)]).toEqual([code, [0x06]]);
});
