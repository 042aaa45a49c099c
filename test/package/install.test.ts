import { execFile } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { describe, expect, it, onTestFinished } from 'vitest';
import { startProcess } from '../support/cli.js';
import { tempDir } from '../support/temp.js';

const ROOT = resolve(import.meta.dirname, '../..');
const run = async (cwd, command, ...args) => (await promisify(execFile)(command, args, { cwd })).stdout;

const PROGRAM = `import { open } from 'nvme-mi';
import { Chassis, VirtualClock } from 'nvme-mi/sim';
import { pec } from 'nvme-mi/wire';

const drive = await open('sim:0', { chassis: new Chassis({ clock: new VirtualClock({ autoAdvance: true }) }) });
const { power_cycles } = await drive.admin.smartLog();
// @ts-expect-error A counter is a bigint, so this is an error only if the types have come along.
const _wrong: number = power_cycles;
console.log(power_cycles + 1n, pec([1]));
await drive.close();
`;

/** Installs into an empty project, and uses the package there as its users would. */
async function installAndUse(source, ...flags) {
  const home = tempDir();
  writeFileSync(join(home, 'package.json'), '{"type": "module"}');
  await run(home, 'npm', 'install', '--no-audit', '--no-fund', '--prefer-offline', ...flags, source, '@types/node@20');
  const command = join(home, 'node_modules/.bin/nvme-mi');

  const { match } = await startProcess(command, ['serve', '--port', '0'], /Open (\S+)\n/, { cwd: home });
  const script = /src="([^"]+\.js)"/.exec(await (await fetch(match[1])).text())[1];
  expect((await fetch(match[1] + script)).headers.get('content-type')).toContain('javascript');
  expect(await (await fetch(`${match[1]}/api/v1/drives`)).json()).toHaveLength(8);

  expect(
    await run(home, 'env', `XDG_CACHE_HOME=${home}`, command, 'sim', 'exec', '--', 'nvme', 'id-ctrl', 'mctp:900,9'),
  ).toContain('SIM0000');

  const simulator = await startProcess(command, ['sim', '--listen', 'tcp:127.0.0.1:0'], /on (tcp:\S+)\n/);
  expect(await run(home, command, 'info', `${simulator.match[1]},10`)).toContain('SIM0001');

  writeFileSync(join(home, 'program.ts'), PROGRAM);
  await run(
    home,
    join(ROOT, 'node_modules/.bin/tsc'),
    '--strict',
    '--module',
    'nodenext',
    '--target',
    'es2023',
    '--types',
    'node',
    'program.ts',
  );
  expect(await run(home, 'node', 'program.js')).toBe('2n 7\n');
  return { home, command };
}

it('npm start on a fresh clone installs, builds and serves, and npm link gives the command', async () => {
  const clone = tempDir();
  await run(clone, 'git', 'clone', '--quiet', ROOT, '.');
  // In a group of its own, because npm does not pass a signal on through its shell.
  const { match, pid } = await startProcess('npm', ['start', '--', '--port', '0'], /Open (\S+)\n/, {
    cwd: clone,
    detached: true,
  });
  onTestFinished(() => void process.kill(-pid));
  expect(await (await fetch(`${match[1]}/api/v1/drives`)).json()).toHaveLength(8);
  expect(await (await fetch(match[1])).text()).toContain('<div id="app">');

  const prefix = tempDir();
  await run(clone, 'env', `npm_config_prefix=${prefix}`, 'npm', 'link', '--no-audit', '--no-fund');
  expect(await run(prefix, join(prefix, 'bin/nvme-mi'), 'health', 'sim:0')).toContain('Temperature');
});

describe('installed outside the checkout', () => {
  it('from the tarball, it works without the hardware modules, and says which one a link needs', async () => {
    const folder = tempDir();
    const tarball = (await run(ROOT, 'npm', 'pack', '--pack-destination', folder)).trim().split('\n').at(-1);
    const { home, command } = await installAndUse(join(folder, tarball), '--omit=optional');
    expect(existsSync(join(home, 'node_modules/koffi'))).toBe(false);
    await expect(run(home, command, 'health', 'mctp:900,9')).rejects.toThrow('npm install koffi');
  });

  it('from the last commit by a git URL, it works with them', async () => {
    const { home, command } = await installAndUse(`git+file://${ROOT}`);
    for (const target of ['i2c:900', 'mctp:900,9'])
      expect(await run(home, command, 'sim', 'exec', '--', command, 'info', target)).toContain('NVMe-MI 2.0');
  });
});
