import { describe, expect, it } from 'vitest';
import { refuseRealNodes } from '../../../server/simulator/exec.js';
import { runCli } from '../../support/cli.js';
import { tempDir } from '../../support/temp.js';
import { lacks } from '../../support/tools.js';

describe.skipIf(lacks('cc'))('sim exec', () => {
  it("passes the program's input, output and exit status through", async () => {
    const result = await runCli(['sim', 'exec', '--', 'sh', '-c', 'tr a-z A-Z; echo said >&2; exit 7'], {
      input: 'text',
    });
    expect(result).toMatchObject({ status: 7, stdout: 'TEXT', stderr: 'said\n' });
  });

  it('names a program that is not there', async () => {
    expect(await runCli(['sim', 'exec', '--', 'no-such-program'])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('no such program'),
    });
  });

  it('needs a compiler once, and says so', async () => {
    const XDG_CACHE_HOME = tempDir();
    const run = (CC) => runCli(['sim', 'exec', '--', 'true'], { env: { CC, XDG_CACHE_HOME } });
    expect(await run('no-such-compiler')).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('build-essential'),
    });
    expect([(await run('cc')).status, (await run('no-such-compiler')).status]).toEqual([0, 0]);
  });
});

it('refuses to start beside a real device of the same name', () => {
  expect(() => refuseRealNodes(8, ['nvme0', 'i2c-908', 'nvme9000'])).not.toThrow();
  for (const name of ['nvme900', 'ng907n1', 'i2c-903'])
    expect(() => refuseRealNodes(8, [name])).toThrow(`/dev/${name} exists`);
});
