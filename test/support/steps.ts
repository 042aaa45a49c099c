import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

/**
 * Has `execute` run shell commands in order, in `cwd`, where `nvme-mi` stands for `cli`. It gives whatever it printed.
 * The result has each command's `status`, `text`, `errors`, `raw` and `json` under its name.
 */
export async function runSteps(steps, { cwd, cli }, execute) {
  const script = [
    `nvme-mi() { ${cli} "$@"; }`,
    'PATH=$PATH:/usr/sbin:/sbin',
    ...Object.entries(steps).map(
      ([name, command]) => `{ ${command}\n} > ${name}.out 2> ${name}.err; echo $? > ${name}.status`,
    ),
  ];
  const printed = await execute(script.join('\n'));

  function resultOf(name) {
    if (!existsSync(join(cwd, `${name}.status`))) throw new Error(`The step ${name} did not finish: ${printed}`);
    const [raw, errors, status] = ['out', 'err', 'status'].map((kind) => readFileSync(join(cwd, `${name}.${kind}`)));
    return {
      status: Number(status),
      raw,
      text: raw.toString().trim(),
      errors: errors.toString(),
      get json() {
        if (Number(status) !== 0) throw new Error(`${steps[name]} failed: ${raw}${errors}`);
        return JSON.parse(raw);
      },
    };
  }
  return Object.fromEntries(Object.keys(steps).map((name) => [name, resultOf(name)]));
}
