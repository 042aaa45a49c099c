/**
 * `npm run bench [-- NAME...]`. Each NAME.bench.ts in this folder exports by default a function that returns rows:
 * `{ name, measured, atMost | atLeast, unit?, detail? }`, or `{ name, skipped: 'why' }`.
 */
import { fork } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { availableParallelism, cpus, loadavg } from 'node:os';
import { join } from 'node:path';
import { formatRow, verdict } from './report.js';

const SUFFIX = '.bench.ts';

/** A process each, so that one benchmark's heap and compiled code do not colour the next. Null if it crashed. */
function runAlone(name) {
  return new Promise((resolve) => {
    let rows = null;
    const execArgv = [...process.execArgv, '--expose-gc'];
    fork(join(import.meta.dirname, 'worker.ts'), [name + SUFFIX], { execArgv })
      .on('message', (message) => (rows = message))
      .on('close', () => resolve(rows));
  });
}

const known = readdirSync(import.meta.dirname)
  .filter((file) => file.endsWith(SUFFIX))
  .map((file) => file.slice(0, -SUFFIX.length));
const filters = process.argv.slice(2);
const unknown = filters.find((filter) => !known.some((name) => name.includes(filter)));
if (unknown) {
  console.error(`No benchmark matches "${unknown}". There are: ${known.join(', ')}`);
  process.exit(2);
}

const machine = `${availableParallelism()} x ${cpus()[0]?.model}`;
console.log(`Node ${process.version} on ${machine}, load average ${loadavg()[0].toFixed(1)}`);
const tally = { ok: 0, MISS: 0, skip: 0, crashed: 0 };
for (const name of known.filter((name) => filters.length === 0 || filters.some((filter) => name.includes(filter)))) {
  console.log(`\n${name}`);
  const rows = await runAlone(name);
  if (!rows?.length) {
    tally.crashed++;
    console.log('  CRASHED: it reported nothing');
  }
  for (const row of rows ?? []) {
    tally[verdict(row)]++;
    console.log(formatRow(row));
  }
}
console.log(`\n${tally.ok} met, ${tally.MISS} missed, ${tally.skip} skipped, ${tally.crashed} crashed`);
process.exitCode = tally.MISS + tally.crashed > 0 ? 1 : 0;
