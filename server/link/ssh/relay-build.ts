import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { mkdir, mkdtemp, readdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { messageOf, NvmeMiError } from '../../../shared/errors.js';
import { cacheFolder, packagePath } from '../../package-root.js';
import { quoted } from '../helper/protocol.js';
import { errnoOf } from '../optional-module.js';

interface Processor {
  name: string;
  /** What `uname -m` says. */
  machines: RegExp;
  /** Node's `process.arch` where the machine's own compiler will do. */
  arch: string;
  /** The first is in `debianPackage`. */
  compilers: readonly string[];
  debianPackage: string;
  flags: readonly string[];
}

const PROCESSORS: readonly Processor[] = [
  {
    name: '32-bit ARM',
    machines: /^armv[5-8]\w*l$/,
    arch: 'arm',
    compilers: ['arm-linux-gnueabi-gcc', 'arm-linux-gnueabihf-gcc', 'arm-linux-gnu-gcc'],
    debianPackage: 'gcc-arm-linux-gnueabi',
    // The oldest that a BMC has, the AST2400. Later ones run its code.
    flags: ['-march=armv5te', '-marm', '-mfloat-abi=soft'],
  },
  {
    name: 'AArch64',
    machines: /^aarch64$/,
    arch: 'arm64',
    compilers: ['aarch64-linux-gnu-gcc'],
    debianPackage: 'gcc-aarch64-linux-gnu',
    flags: [],
  },
  {
    name: 'x86-64',
    machines: /^x86_64$/,
    arch: 'x64',
    compilers: ['x86_64-linux-gnu-gcc'],
    debianPackage: 'gcc-x86-64-linux-gnu',
    flags: [],
  },
];

const FLAGS = [
  ...['-std=gnu11', '-Os', '-ffreestanding', '-fno-stack-protector', '-fno-pie', '-fno-asynchronous-unwind-tables'],
  ...['-static', '-nostdlib', '-no-pie', '-s'],
  // Otherwise padding is most of the file.
  '-Wl,-z,noseparate-code,-z,norelro,-z,noexecstack,--build-id=none',
];
const COMPILE_LIMIT_MS = 120_000;

/** The relay for a machine, as `uname -m` names it. It is compiled on first use, unless NVME_MI_RELAY names a build. */
export async function relayFor(machine: string): Promise<Uint8Array> {
  if (process.env.NVME_MI_RELAY) return readOwnBuild(process.env.NVME_MI_RELAY);
  const processor = PROCESSORS.find(({ machines }) => machines.test(machine));
  if (!processor) {
    const hint = `It runs on ${PROCESSORS.map(({ name }) => name).join(', ')}`;
    throw new NvmeMiError('link', 'relay-failed', `There is no relay for the processor ${quoted(machine)}`, hint);
  }
  const folder = packagePath('relay');
  const files = (await readdir(folder)).sort().map((name) => join(folder, name));
  const flags = [...FLAGS, ...processor.flags];
  const hash = createHash('sha256').update(flags.join(' '));
  for (const file of files) hash.update(await readFile(file));
  const cached = join(cacheFolder(), `relay-${processor.arch}-${hash.digest('hex').slice(0, 16)}`);
  const kept = await readFile(cached).catch(() => null);
  if (kept?.length) return kept;

  const sources = files.filter((file) => file.endsWith('.c'));
  const relay = await compile(processor, [...flags, ...sources]);
  // Without a cache it is compiled for each connection.
  await keep(cached, relay).catch(() => {});
  return relay;
}

function readOwnBuild(path: string): Promise<Uint8Array> {
  return readFile(path).catch((error: unknown) => {
    throw new NvmeMiError(
      'link',
      'relay-failed',
      `Cannot read the relay that NVME_MI_RELAY names: ${messageOf(error)}`,
    );
  });
}

/** Renamed into place, so that another run never reads half of it. */
async function keep(path: string, relay: Uint8Array): Promise<void> {
  await mkdir(cacheFolder(), { recursive: true });
  const scratch = await mkdtemp(`${path}.`);
  try {
    await writeFile(join(scratch, 'relay'), relay, { mode: 0o755 });
    await rename(join(scratch, 'relay'), path);
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
}

async function compile(processor: Processor, args: string[]): Promise<Uint8Array> {
  const isNative = process.platform === 'linux' && process.arch === processor.arch;
  const compilers = [...processor.compilers, ...(isNative ? ['cc'] : [])];
  const problem = `The relay has to be compiled for ${processor.name}`;
  const debianPackage = isNative ? 'gcc' : processor.debianPackage;
  const hint = `Install it on this machine: apt-get install ${debianPackage}. It is needed once`;

  for (const compiler of compilers) {
    try {
      const relay = await compileWith(compiler, args);
      if (relay) return relay;
    } catch (error) {
      const output = (error as { stderr?: string }).stderr?.trim() || messageOf(error);
      throw new NvmeMiError('link', 'no-compiler', `${problem}, and ${compiler} failed:\n${output}`);
    }
  }
  const message = `${problem}, and there is no ${compilers[0]}, which is in the package ${debianPackage}`;
  throw new NvmeMiError('link', 'no-compiler', message, hint);
}

/** Null when there is no such compiler. */
async function compileWith(compiler: string, args: string[]): Promise<Uint8Array | null> {
  const scratch = await mkdtemp(join(tmpdir(), 'nvme-mi-'));
  const output = join(scratch, 'relay');
  try {
    await promisify(execFile)(compiler, [...args, '-o', output], { timeout: COMPILE_LIMIT_MS });
    return await readFile(output);
  } catch (error) {
    if (errnoOf(error) === 'ENOENT') return null;
    throw error;
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
}
