import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { UsageError } from '../../shared/errors.js';
import { cacheFolder, packagePath } from '../package-root.js';

const FLAGS = ['-shared', '-fPIC', '-O2', '-fvisibility=hidden', '-w'];

/** The path of the bridge's C library, which is compiled on first use. `scratch` serves when the cache cannot. */
export function preloadLibrary(scratch: string): string {
  const folder = packagePath('firmware-sim', 'bridge', 'preload');
  const files = readdirSync(folder)
    .sort()
    .map((name) => join(folder, name));
  const digest = files.reduce(
    (hash, file) => hash.update(readFileSync(file)),
    createHash('sha256').update(process.arch),
  );
  const name = `bridge-${digest.digest('hex').slice(0, 16)}.so`;
  const cache = cacheFolder();
  // LD_PRELOAD is split at spaces and colons, and has no way to quote them.
  const cached = /[\s:]/.test(cache) ? null : join(cache, name);
  if (cached && existsSync(cached)) return cached;

  const sources = files.filter((file) => file.endsWith('.c'));
  try {
    if (cached) {
      mkdirSync(cache, { recursive: true });
      // Renamed into place, so that another run never loads half of it.
      renameSync(compile(sources, `${cached}.${process.pid}`), cached);
      return cached;
    }
  } catch {
    // The attempt below reports whatever is wrong with the compiler.
  }
  return compile(sources, join(scratch, name));
}

function compile(sources: string[], output: string): string {
  const compiler = process.env.CC || 'cc';
  const { status, stderr, error } = spawnSync(compiler, [...FLAGS, '-o', output, ...sources, '-ldl', '-lpthread'], {
    encoding: 'utf8',
  });
  if (status === 0) return output;
  const reason = error ? `there is no C compiler named ${compiler}` : `${compiler} failed:\n${stderr.trim()}`;
  const hint =
    'Install one (apt-get install build-essential), or name it in CC. It is needed once. `nvme-mi sim --listen` needs none';
  throw new UsageError('no-compiler', `The bridge's library has to be compiled, and ${reason}`, hint);
}
