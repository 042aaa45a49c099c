#!/usr/bin/env node
// The `nvme-mi` command. Compiling is most of a verb's start, so this runs the bundle from V8's compiled form of it.

// Importing these as ES modules would load all that they can export, streams and promises included.
const { existsSync, readFileSync, writeFileSync } = process.getBuiltinModule('node:fs');
const modules = process.getBuiltinModule('node:module');
const { Script } = process.getBuiltinModule('node:vm');

const bundle = `${import.meta.dirname}/chunks/cli.cjs`;
const compiled = `${import.meta.dirname}/chunks/cli-${process.arch}-${process.versions.v8}.bin`;
const require = modules.createRequire(bundle);
/** Set by the build, which runs one verb so that all that it needs has been compiled. */
const isRehearsal = process.env.NVME_MI_SAVE_COMPILED === '1';

if (isRehearsal || existsSync(compiled)) {
  const source = `(function (require, __filename) {${readFileSync(bundle, 'latin1')}\n})`;
  // V8 compiles the source as usual if the data does not suit it, as under other flags.
  const cachedData = isRehearsal ? undefined : readFileSync(compiled);
  const script = new Script(source, { filename: bundle, cachedData });
  if (isRehearsal) process.on('exit', () => writeFileSync(compiled, script.createCachedData()));
  (script.runInThisContext() as (load: typeof require, filename: string) => void)(require, bundle);
} else {
  // Another Node built this package. From 22.1 on, Node keeps a cache of its own.
  (modules as { enableCompileCache?(): void }).enableCompileCache?.();
  require(bundle);
}

export {};
