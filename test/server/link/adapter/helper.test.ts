import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { open as openDrive, parseTarget } from '../../../../server/index.js';
import { isRunning, programLinks, script } from '../../../support/programs.js';
import { runVerb } from '../../../support/run-verb.js';
import { eventually, serve } from '../../../support/server.js';
import { tempDir, tempFile } from '../../../support/temp.js';

/** The specification's example of a Basic Management status block: 30 °C. */
const STATUS = '06bfff1e01000010';
const IDENTITY = `161234${Buffer.from('BENCH-1'.padEnd(20)).toString('hex')}00`;

/** A helper for a drive that has only Basic Management. While the file `ill` exists, it meets a read with `illness`. */
function helper(illness = ':', { listen = 'echo unsupported', write = 'echo nack' } = {}) {
  const folder = tempDir();
  const [ill, requests, pids] = ['ill', 'requests', 'pids'].map((name) => join(folder, name));
  const path = script(`echo $$ >> ${pids}
    while read -r request; do
      echo "$request" >> ${requests}
      case $request in
        listen*) ${listen} ;;
        write*) ${write} ;;
        *) if [ -e ${ill} ]; then ${illness}
           elif [ "$request" = 'read 6a 00 8' ]; then echo ok ${STATUS}
           elif [ "$request" = 'read 6a 08 24' ]; then echo ok ${IDENTITY}
           else echo nack; fi ;;
      esac
    done`);
  const linesOf = (file) => (existsSync(file) ? readFileSync(file, 'utf8').trim().split('\n') : []);
  return {
    target: `adapter:${path}`,
    sicken: () => writeFileSync(ill, ''),
    cure: () => rmSync(ill),
    requests: () => linesOf(requests),
    pids: () => linesOf(pids),
  };
}

const statusOf = async ({ link }) => Buffer.from(await link.smbus.readAt(0x6a, 0, 8)).toString('hex');

describe('a helper', () => {
  it('that cannot listen still gives Basic Management, and says why there is no more', async () => {
    const { target, requests } = helper();
    const drive = await programLinks().open(target);
    expect(await drive.health()).toMatchObject({
      temperature_celsius: 30,
      source: 'basic-management',
      mctp_problem: expect.stringContaining('answers "listen" with unsupported'),
    });
    expect(requests().slice(0, 2)).toEqual(['listen 10', 'read 6a 00 8']);
  });

  it('gets port= as its one argument, with no shell between, and its standard error is noted', async () => {
    const { open, notes } = programLinks();
    const program = script(`printf '%s\\n' "$#" "$1" '\x1b[2J' >&2; read -r _; echo unsupported; read -r _`);
    await open(`adapter:${program},port=$(id) 'a b'; -x`);
    await eventually(() => expect(notes).toEqual(['1', "$(id) 'a b'; -x", '\\x1b[2J']));
  });

  it('may answer in capitals, with a byte order mark, blank lines and carriage returns', async () => {
    const { target, sicken } = helper(`printf '\\357\\273\\277\\r\\n OK  ${STATUS.toUpperCase()} \\r\\n'`);
    sicken();
    expect(await statusOf(await programLinks().open(target))).toBe(STATUS);
  });

  it('serves every drive behind its mux, and hears the literal requests of the manual', async () => {
    const { target, requests, pids } = helper(':', { write: 'echo ok' });
    const { open } = programLinks();
    for (const channel of [0, 3]) {
      const { link } = await open(`${target},mctp=off,mux=0x70/${channel}`);
      await link.turn('normal', () => link.smbus.readAt(0x6a, 0, 8));
    }
    const turn = (control) => [`write 70 ${control}`, 'read 6a 00 8', 'write 70 00'];
    expect([pids().length, requests()]).toEqual([1, [...turn('01'), ...turn('08')]]);
  });

  it.each([
    ['nack', 'nack', 1],
    ['timeout', 'bus-stuck', 1],
    ['unsupported', 'unsupported-transfer', 1],
    ['error the cable is loose', 'transfer-failed', 1],
    ['collision', 'collision', 1],
  ])('that answers "%s" fails that transfer with %s, and runs on', async (answer, code, attempts) => {
    const { target, sicken, cure, pids, requests } = helper(`echo ${answer}`);
    const drive = await programLinks().open(`${target},mctp=off`);
    sicken();
    await expect(statusOf(drive)).rejects.toMatchObject({ code });
    expect(requests()).toHaveLength(attempts);
    cure();
    expect([await statusOf(drive), pids().length]).toEqual([STATUS, 1]);
  });

  it('that loses arbitration is sent the same write again', async () => {
    const write = 'if [ -z "$lost" ]; then lost=1; echo collision; else echo ok; fi';
    const { target, requests } = helper(':', { write });
    const { link } = await programLinks().open(`${target},mctp=off,mux=0x70/0`);
    await link.turn('normal', async () => {});
    expect(requests()).toEqual(['write 70 01', 'write 70 01', 'write 70 00']);
  });

  it.each([
    ['dies', 'echo no adapter found >&2; exit 3', 'helper-exited', 'exited with status 3: no adapter found'],
    ['crashes', 'kill -SEGV $$', 'helper-exited', 'was killed by SIGSEGV'],
    ['dies in mid-line', 'printf "ok 06"; exit 0', 'helper-exited', 'exited with status 0'],
    ['prints a banner', 'echo Welcome!', 'helper-nonsense', 'printed "Welcome!", which is not in the protocol'],
    ['prints escapes', "printf '\\033[2J\\n'", 'helper-nonsense', 'printed "\\x1b[2J"'],
    ['answers short', 'echo ok 06bf', 'helper-nonsense', '2 bytes in place of 8'],
    ['never ends its line', 'cat /dev/zero', 'helper-nonsense', 'a line that is too long'],
    ['floods with frames', 'yes received 200f', 'helper-flooded', 'flooded its output'],
    ['floods with blank lines', "yes ''", 'helper-flooded', 'flooded its output'],
    ['floods its standard error', 'yes trouble >&2', 'helper-flooded', 'flooded its standard error'],
  ])('that %s gets a clear error, and is started again', async (_, illness, code, message) => {
    const { target, sicken, cure, pids, requests } = helper(illness, { listen: 'echo ok' });
    const { open, clock, notes } = programLinks();
    const drive = await open(target);
    sicken();
    const failure = { layer: 'link', code, message: expect.stringContaining(message) };
    await expect(statusOf(drive)).rejects.toMatchObject(failure);
    cure();
    clock.skip(1000);
    expect(await statusOf(drive)).toBe(STATUS);
    expect(pids().map(isRunning)).toEqual([false, true]);
    expect(requests().slice(-2)).toEqual(['listen 10', 'read 6a 00 8']);
    expect(notes.length).toBeLessThanOrEqual(101);
  });

  it('that answers twice is not believed the second time', async () => {
    const { target, sicken } = helper(`printf 'ok ${STATUS}\\nok 0000000000000000\\n'`);
    const drive = await programLinks().open(target);
    sicken();
    expect(await statusOf(drive)).toBe(STATUS);
    await expect(statusOf(drive)).rejects.toThrow('when nothing was asked');
  });

  it('that hangs is killed with what it started, and is started again', async () => {
    const child = join(tempDir(), 'child');
    const { target, sicken, cure, pids } = helper(`trap '' TERM; sleep 600 & echo $! > ${child}; wait`);
    const { open, clock } = programLinks();
    const drive = await open(target);
    sicken();
    const read = statusOf(drive);
    await eventually(() => expect(readFileSync(child, 'utf8')).toMatch(/\n/));
    clock.skip(3000);
    await expect(read).rejects.toMatchObject({ code: 'helper-hung', hint: expect.stringContaining('flush') });
    cure();
    clock.skip(1000);
    expect(await statusOf(drive)).toBe(STATUS);
    await eventually(() => expect([pids()[0], readFileSync(child, 'utf8').trim()].filter(isRunning)).toEqual([]));
  });

  it('that dies while a response is awaited fails that command by name', async () => {
    const { target } = helper(':', { listen: 'echo ok', write: 'echo ok; exit 1' });
    const drive = await programLinks().open(`${target},timeout=600000`);
    await expect(drive.health({ source: 'mctp' })).rejects.toMatchObject({ code: 'helper-exited' });
  });

  it("that dies with a mux's channel on has that switched off before another mux is used", async () => {
    const { target, sicken, cure, requests } = helper('exit 1', { write: 'echo ok' });
    const { open, clock } = programLinks();
    const first = await open(`${target},mctp=off,mux=0x70/0`);
    const second = await open(`${target},mctp=off,mux=0x71/0`);
    sicken();
    await expect(first.link.turn('normal', () => statusOf(first))).rejects.toMatchObject({ code: 'helper-exited' });
    cure();
    clock.skip(1000);
    await second.link.turn('normal', () => statusOf(second));
    expect(requests().slice(2)).toEqual(['write 70 00', 'write 71 01', 'read 6a 00 8', 'write 71 00']);
  });

  it('that keeps failing is started ever more rarely', async () => {
    const { target, sicken, pids } = helper('exit 1');
    const { open, clock } = programLinks();
    const drive = await open(`${target},mctp=off`);
    sicken();
    for (let second = 0; second < 60; second++) {
      await expect(statusOf(drive)).rejects.toMatchObject({ code: 'helper-exited' });
      clock.skip(1000);
    }
    expect(pids().length).toBeGreaterThan(6);
    expect(pids().length).toBeLessThan(20);
  });

  it.each([
    [() => '/no/such/helper --port 3', 'No shell is involved'],
    [() => tempFile('helper.py', ''), 'chmod +x'],
  ])('that cannot be run names the fix', async (program, fix) => {
    expect(await runVerb(['health', `adapter:${program()}`])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining(fix),
    });
  });

  it('is not run by the library unless its caller allows programs', async () => {
    const { target, pids } = helper();
    await expect(openDrive(target)).rejects.toMatchObject({ code: 'program-not-allowed' });
    expect(pids()).toEqual([]);
  });

  it.each(['adapter:', 'adapter:x,port=', 'adapter:x\0y', 'adapter:x,y', 'adapter:x,baud=9600'])(
    '%j is no target',
    (text) => expect(() => parseTarget(text)).toThrow(expect.objectContaining({ code: 'bad-target' })),
  );
});

it('serve carries on while a helper fails, and no request makes it run another', async () => {
  const { target, sicken, cure, pids } = helper('echo unplugged >&2; exit 1');
  const server = await serve([], {
    config: { interval_seconds: 0.1, drives: [{ id: 'bench', target: `${target},pec=off` }] },
  });
  const slot = async () => JSON.stringify(await server.api('/drives'));
  await eventually(async () => expect(await slot()).toContain('"temperature_celsius":30'));
  sicken();
  await eventually(async () => expect(await slot()).toContain('exited with status 1: unplugged'));
  expect(server.output()).toContain('"msg":"unplugged"');
  cure();
  await eventually(async () => expect(await slot()).not.toContain('unplugged'));

  // Every route, with a target wherever a request can carry text.
  const intruder = helper();
  const { paths } = await server.api('/openapi.json');
  const text = encodeURIComponent(intruder.target);
  const body = { target: intruder.target, drives: [{ target: intruder.target }] };
  for (const [path, methods] of Object.entries(paths)) {
    for (const method of Object.keys(methods)) {
      for (const id of [text, 'bench']) {
        const url = `${path.replace(/\{\w+\}/g, id)}?target=${text}&slot=${text}`;
        await server.request(url, { method: method.toUpperCase(), ...(method !== 'get' && { body }) });
      }
    }
  }
  expect(await server.stop()).toBe(0);
  expect([intruder.pids(), pids().filter(isRunning)]).toEqual([[], []]);
});
