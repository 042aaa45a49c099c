import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { CLI, runCli } from './cli.js';
import { tempDir } from './temp.js';

/**
 * Runs shell commands in order under one `sim exec`, so that they share a chassis. `nvme-mi` is our own command.
 * Gives each one's `status`, `text`, `errors`, `raw` and `json` under its name.
 */
export async function underBridge(steps, { flags = ['--no-workload'], cwd = tempDir() } = {}) {
  const names = Object.keys(steps);
  const script = [
    `nvme-mi() { "${process.execPath}" "${CLI}" "$@"; }`,
    'PATH=$PATH:/usr/sbin:/sbin',
    ...names.map((name, index) => `{ ${steps[name]}\n} > ${index}.out 2> ${index}.err; echo $? > ${index}.status`),
  ];
  const { status, stderr } = await runCli(['sim', 'exec', ...flags, '--', 'bash', '-c', script.join('\n')], { cwd });
  if (status !== 0) throw new Error(`sim exec exited with ${status}: ${stderr}`);

  const resultOf = (index) => {
    const [raw, errors, exit] = ['out', 'err', 'status'].map((kind) => readFileSync(join(cwd, `${index}.${kind}`)));
    return {
      status: Number(exit),
      raw,
      text: raw.toString().trim(),
      errors: errors.toString(),
      get json() {
        if (Number(exit) !== 0) throw new Error(`${steps[names[index]]} failed: ${raw}${errors}`);
        return JSON.parse(raw);
      },
    };
  };
  return Object.fromEntries(names.map((name, index) => [name, resultOf(index)]));
}
