import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, mkdirSync, realpathSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { text } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { runSteps } from '../support/steps.js';
import { tempDir } from '../support/temp.js';
import { KERNEL, QEMU } from './machine.js';

/** For steps: `await COMMAND` repeats it until it succeeds or seems never to, and `api PATH` asks a server on the default port. */
const HELPERS = `
  patience=150
  await() {
    local until=$((SECONDS + patience))
    until eval "$1" > /dev/null 2>&1; do
      ((SECONDS < until)) || { patience=0; return 1; }
      sleep 1
    done
  }
  api() { /busybox/wget -qO- "http://127.0.0.1:8484/api/v1$1"; }`;

function initramfs(work, shares) {
  const root = join(work, 'root');
  for (const folder of ['busybox', 'proc', 'sys', 'dev', 'tmp', ...Object.keys(shares)])
    mkdirSync(join(root, folder), { recursive: true });
  for (const folder of ['bin', 'lib', 'lib64', 'sbin']) symlinkSync(`usr/${folder}`, join(root, folder));
  copyFileSync(join(KERNEL, 'busybox'), join(root, 'busybox/busybox'));
  const init = [
    '#!/busybox/busybox sh',
    '/busybox/busybox --install -s /busybox; export PATH=/usr/bin:/usr/sbin:/busybox',
    'mount -t proc p /proc; mount -t sysfs s /sys; mount -t devtmpfs d /dev; ifconfig lo up',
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
 * `serialPort` is a TCP port on loopback that becomes the guest's /dev/ttyS1, and `devices` are more of QEMU's arguments.
 */
export function inGuest(steps, { serialPort = null, devices = [], cwd = tempDir() } = {}) {
  const project = resolve(import.meta.dirname, '../..');
  const node = realpathSync(process.execPath);
  const shares = {
    usr: '/usr',
    project,
    // By itself, since it may be a link to a folder elsewhere.
    node_modules: realpathSync(join(project, 'node_modules')),
    node: resolve(node, '..'),
    kernel: KERNEL,
    work: cwd,
  };
  execFileSync('cc', ['-o', join(cwd, 'mctp-link'), join(import.meta.dirname, 'mctp-link.c')]);

  return runSteps(steps, { cwd, cli: '/node/node /project/dist/cli.js' }, async (script) => {
    writeFileSync(join(cwd, 'steps.sh'), `${HELPERS}\n${script}`);
    const args = [
      ...QEMU.firmware,
      ...devices,
      ...'-accel tcg -m 1024 -nic none -nodefaults -display none -no-reboot -serial stdio'.split(' '),
      ...[
        '-kernel',
        join(KERNEL, 'bzImage'),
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
    ];
    const qemu = spawn(QEMU.program, args, { env: QEMU.env });
    onTestFinished(() => void qemu.kill());
    const [console, errors] = await Promise.all([text(qemu.stdout), text(qemu.stderr), once(qemu, 'close')]);
    return console + errors;
  });
}
