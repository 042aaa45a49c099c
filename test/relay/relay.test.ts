import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { describe, expect, it, onTestFinished } from 'vitest';
import { relayFor } from '../../server/link/ssh/relay-build.js';
import { setEnv } from '../support/bmc.js';
import { relayBuiltWith } from '../support/relay.js';
import { tempDir } from '../support/temp.js';
import { findTool, lacks } from '../support/tools.js';

const hexOf = (text) => Buffer.from(text).toString('hex');

/** ELF's e_machine, and the emulator for it. */
const BUILDS = [
  ['armv6l', 40, 'qemu-arm', ['-cpu', 'arm926'], !lacks('arm-linux-gnueabi-gcc', 'qemu-arm')],
  // To keep CI short, these two are tried only where their compilers happen to be.
  ['aarch64', 183, 'qemu-aarch64', [], findTool('aarch64-linux-gnu-gcc') && findTool('qemu-aarch64')],
  ['x86_64', 62, 'qemu-x86_64', [], findTool('x86_64-linux-gnu-gcc') && findTool('qemu-x86_64')],
].filter((build) => build.at(-1));

describe.skipIf(BUILDS.length === 0)('the relay', () => {
  it.each(BUILDS)('for %s is small and static, and answers under qemu-user', async (machine, id, qemu, flags) => {
    const relay = Buffer.from(await relayFor(machine));
    expect([relay.readUInt16LE(18), relay.includes('/ld-')]).toEqual([id, false]);
    expect(relay.length).toBeLessThanOrEqual(100_000);

    // The emulator looks for each path in this folder first. Bus 99999 is a plain file there, and nowhere else.
    const root = tempDir();
    const devices = join(root, 'sys/bus/i2c/devices');
    for (const folder of ['i2c-99999', '99999-1010']) mkdirSync(join(devices, folder), { recursive: true });
    mkdirSync(join(root, 'dev'));
    writeFileSync(join(root, 'dev/i2c-99999'), '');
    writeFileSync(join(devices, 'i2c-99999/name'), 'aspeed\n');
    writeFileSync(join(root, 'relay'), relay, { mode: 0o755 });
    const child = spawn(qemu, [...flags, '-L', root, join(root, 'relay')]);
    onTestFinished(() => void child.kill('SIGKILL'));
    const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
    expect((await lines.next()).value).toBe('nvme-mi-relay 1');

    for (const [request, answer] of [
      ['ping', 'ok'],
      ['dance', 'unsupported'],
      ['1 open', '1 ok'],
      ['4294967295 open', '4294967295 ok'],
      ['1 dance', '1 unsupported'],
      [`1 sysfs-file ${hexOf('i2c-99999/name')}`, `1 ok ${hexOf('aspeed\n')}`],
      [`1 sysfs-file ${hexOf('../../../../etc/passwd')}`, '1 error malformed request'],
      ['1 functions 99998', '1 failed open 2'],
      ['1 lock 99999 99999', '1 ok'],
      ['4294967295 lock 99999 99999', '4294967295 failed lock 11'],
      ['1 write 00 06', '1 error malformed request'],
      ['1 write 1d 0f08', expect.stringMatching(/^1 failed address (25|38)$/)],
      ['1 unlock', '1 ok'],
      ['4294967295 lock 99999 99999', '4294967295 ok'],
      [`1 write 1d ${'00'.repeat(9000)}`, 'error line too long'],
      ['1 close', '1 closed'],
      ['1 unlock', '1 closed'],
    ]) {
      child.stdin.write(`${request}\n`);
      expect([request, (await lines.next()).value]).toEqual([request, answer]);
    }
    child.stdin.end();
    expect(await once(child, 'close')).toEqual([0, null]);
  });

  it('is compiled once, and without its compiler names the package', async () => {
    const [cache, nothing] = [tempDir(), tempDir()];
    const { PATH } = process.env;
    setEnv({ XDG_CACHE_HOME: cache, PATH: nothing });
    const missing = process.arch === 'arm' ? 'package gcc' : 'package gcc-arm-linux-gnueabi';
    await expect(relayFor('armv7l')).rejects.toMatchObject({
      code: 'no-compiler',
      message: expect.stringContaining(missing),
    });
    setEnv({ PATH });
    const built = await relayFor('armv5tejl');
    setEnv({ PATH: nothing });
    expect([await relayFor('armv7l'), readdirSync(join(cache, 'nvme-mi')).length]).toEqual([built, 1]);
  });

  it.each(['mips', 'armv7b', 'aarch64_be', ''])('is not built for the processor %j', (machine) =>
    expect(relayFor(machine)).rejects.toThrow('There is no relay for the processor'),
  );
});

describe.skipIf(lacks('cc'))("the relay's parser, under AddressSanitizer", () => {
  const fuzzer = relayBuiltWith('fuzz.c', ['-g', '-fsanitize=address,undefined', '-fno-sanitize-recover=all']);

  it('answers each mangled request once, leaks no tag, and never sends to a refused or reserved address', () => {
    const LINES = 30_000;
    const seed = process.env.SEED ?? '20260101';
    // The leak checker needs ptrace, which containers refuse, and the relay allocates nothing.
    const reached = JSON.parse(
      execFileSync(fuzzer(), [seed, String(LINES)], { env: { ASAN_OPTIONS: 'detect_leaks=0' } }),
    );
    expect(reached.answers).toBe(LINES);
    expect(Math.min(reached.transfers, reached.sends)).toBeGreaterThan(LINES / 50);
  });
});
