import { CLI, runCli } from './cli.js';
import { runSteps } from './steps.js';
import { tempDir } from './temp.js';

/** Runs shell commands as `runSteps` does, under one `sim exec`, so that they share a chassis. */
export function underBridge(steps, { flags = ['--no-workload'], cwd = tempDir() } = {}) {
  const execute = async (script) =>
    (await runCli(['sim', 'exec', ...flags, '--', 'bash', '-c', script], { cwd })).stderr;
  return runSteps(steps, { cwd, cli: `"${process.execPath}" "${CLI}"` }, execute);
}
