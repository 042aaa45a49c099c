import { execFileSync } from 'node:child_process';
import { cpSync, existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';

const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'nvme-mi');
/** The number changes with the options in build-kernel.sh. */
export const KERNEL = join(CACHE, 'kernel-2');
const QEMU_FOLDER = join(CACHE, 'qemu');
const QEMU_ROOT = join(QEMU_FOLDER, 'root');

export const QEMU = {
  program: join(QEMU_ROOT, 'usr/bin/qemu-system-x86_64'),
  firmware: ['qemu', 'seabios'].flatMap((folder) => ['-L', join(QEMU_ROOT, 'usr/share', folder)]),
  env: { LD_LIBRARY_PATH: ['usr/lib', 'lib'].map((folder) => join(QEMU_ROOT, folder, 'x86_64-linux-gnu')).join(':') },
};

const script = (name, folder) => execFileSync(join(import.meta.dirname, name), [folder], { stdio: 'inherit' });

/** Fetches QEMU and builds the kernel the first time, and the test's own modules whenever they have changed. */
export function prepareMachine() {
  if (!existsSync(QEMU.program)) script('fetch-qemu.sh', QEMU_FOLDER);
  if (!existsSync(join(KERNEL, 'bzImage'))) script('build-kernel.sh', KERNEL);

  const modules = join(KERNEL, 'modules');
  cpSync(join(import.meta.dirname, 'modules'), modules, { recursive: true, preserveTimestamps: true });
  execFileSync('make', ['-s', '-C', join(KERNEL, 'headers'), `M=${modules}`, 'modules'], { stdio: 'inherit' });
}
