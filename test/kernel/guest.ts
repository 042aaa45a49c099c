import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, existsSync, mkdirSync, realpathSync, symlinkSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { text } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { runSteps } from '../support/steps.js';
import { tempDir } from '../support/temp.js';

const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'nvme-mi', 'kernel');

export function buildKernelOnce() {
  if (!existsSync(join(CACHE, 'bzImage')))
    execFileSync(join(import.meta.dirname, 'build-kernel.sh'), [CACHE], { stdio: 'inherit' });
}

function initramfs(work, shares) {
  const root = join(work, 'root');
  for (const folder of ['busybox', 'proc', 'sys', 'dev', 'tmp', ...Object.keys(shares)])
    mkdirSync(join(root, folder), { recursive: true });
  for (const folder of ['bin', 'lib', 'lib64', 'sbin']) symlinkSync(`usr/${folder}`, join(root, folder));
  copyFileSync(join(CACHE, 'busybox'), join(root, 'busybox/busybox'));
  const init = [
    '#!/busybox/busybox sh',
    '/busybox/busybox --install -s /busybox; export PATH=/usr/bin:/usr/sbin:/busybox',
    'mount -t proc p /proc; mount -t sysfs s /sys; mount -t devtmpfs d /dev',
    ...Object.keys(shares).map(
      (name) =>
        `mount -t 9p -o trans=virtio,version=9p2000.L,msize=512000${name === 'work' ? '' : ',cache=loose'} ${name} /${name}`,
    ),
    'cd /work; bash steps.sh; /busybox/busybox reboot -f',
  ];
  writeFileSync(join(root, 'init'), init.join('\n'), { mode: 0o755 });
  execFileSync('sh', ['-c', 'find . | cpio --quiet -o -H newc > ../initramfs'], { cwd: root });
  return join(work, 'initramfs');
}

/**
 * Boots Linux in QEMU on this machine's /usr, and runs shell commands there as `runSteps` does.
 * `serialPort` is a TCP port on loopback that becomes the guest's /dev/ttyS1.
 */
export function inGuest(steps, { serialPort = null } = {}) {
  const cwd = tempDir();
  const node = realpathSync(process.execPath);
  const shares = {
    usr: '/usr',
    project: resolve(import.meta.dirname, '../..'),
    node: resolve(node, '..'),
    kernel: CACHE,
    work: cwd,
  };
  execFileSync('cc', ['-o', join(cwd, 'mctp-line'), join(import.meta.dirname, 'mctp-line.c')]);

  return runSteps(steps, { cwd, cli: '/node/node /project/dist/cli.js' }, async (script) => {
    writeFileSync(join(cwd, 'steps.sh'), script);
    const qemu = spawn('qemu-system-x86_64', [
      ...'-accel tcg -m 768 -nic none -nodefaults -display none -no-reboot -serial stdio'.split(' '),
      ...[
        '-kernel',
        join(CACHE, 'bzImage'),
        '-initrd',
        initramfs(cwd, shares),
        '-append',
        'console=ttyS0 quiet panic=-1',
      ],
      ...Object.entries(shares).flatMap(([name, path]) => [
        '-virtfs',
        `local,path=${path},mount_tag=${name},security_model=none,multidevs=remap,readonly=${name === 'work' ? 'off' : 'on'}`,
      ]),
      ...(serialPort
        ? ['-chardev', `socket,id=drive,host=127.0.0.1,port=${serialPort},nodelay=on`, '-serial', 'chardev:drive']
        : []),
    ]);
    onTestFinished(() => void qemu.kill());
    const [console, errors] = await Promise.all([text(qemu.stdout), text(qemu.stderr), once(qemu, 'close')]);
    return console + errors;
  });
}
