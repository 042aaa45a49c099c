import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

/** Programs and headers that tests use, each with the Debian package that provides it. */
export const SYSTEM_TOOLS = {
  chromium: 'chromium',
  cc: 'build-essential',
  nvme: 'nvme-cli',
  '/usr/include/libnvme-mi.h': 'libnvme-dev',
  i2cget: 'i2c-tools',
  'ipmi-fru': 'freeipmi-tools',
  socat: 'socat',
  prlimit: 'util-linux',
  openssl: 'openssl',
  tshark: 'tshark',
  xxd: 'xxd',
  jq: 'jq',
  hexdump: 'bsdextrautils',
  prometheus: 'prometheus',
  'prometheus-alertmanager': 'prometheus-alertmanager',
  promtool: 'prometheus',
  'victoria-metrics': 'victoria-metrics',
  nginx: 'nginx-light',
  redfishtool: 'redfishtool',
  ssh: 'openssh-client',
  dropbear: 'dropbear-bin',
  '/usr/share/doc/libnss-wrapper': 'libnss-wrapper',
  busybox: 'busybox',
  'arm-linux-gnueabi-gcc': 'gcc-arm-linux-gnueabi',
  'qemu-arm': 'qemu-user',
  '/usr/lib/python3/dist-packages/smbus2': 'python3-smbus2',
};

/** What `npm run test:kernel` needs besides. */
export const KERNEL_TOOLS = {
  cpio: 'cpio',
  flex: 'flex',
  bison: 'bison',
  bc: 'bc',
  '/usr/include/libelf.h': 'libelf-dev',
};

/** The full path of a tool, or null. Debian keeps several in sbin, which is not on a user's PATH. */
export function findTool(name) {
  if (name.startsWith('/')) return existsSync(name) ? name : null;
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin', '/sbin'];
  return folders.map((folder) => join(folder, name)).find(existsSync) ?? null;
}
