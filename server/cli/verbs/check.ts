import { UsageError } from '../../../shared/errors.js';
import { junitLines } from '../../check/junit.js';
import { CHECKS, runChecks } from '../../check/run.js';
import type { CheckResult } from '../../check/run.js';
import { driveVerb } from '../drive-verb.js';
import { EXIT } from '../terminal.js';

const RESULTS = ['pass', 'warn', 'fail', 'skip'] as const;

function lines({ id, rule, section, result, reason, bytes }: CheckResult): string[] {
  const below = [...(reason ? [reason] : []), ...bytes].map((line) => `      ${line}`);
  return [
    `${result === 'fail' ? 'FAIL' : result}  ${id.padEnd(31)} ${rule}${section ? ` (${section})` : ''}`,
    ...below,
  ];
}

export const check = driveVerb<{ only?: string; allowWrite?: boolean; outputFormat: string }>({
  examples: ['check sim:0', 'check i2c:3 -o junit > drive.xml', 'check mctp:1,9 --only fdp,uuid'],
  formats: ['junit'],
  alters: 'maybe',
  paced: true,
  options: (command) => command.option('--only <prefixes>', 'run the checks whose identifiers start with one of these'),
  async run(drive, { only = '', allowWrite, outputFormat }, terminal) {
    const checks = CHECKS.filter(({ id }) => only.split(',').some((prefix) => id.startsWith(prefix.trim())));
    if (checks.length === 0) {
      throw new UsageError(
        'no-such-check',
        `No check starts with ${only}`,
        `The groups are ${[...new Set(CHECKS.map(({ id }) => id.split('.')[0]))].join(', ')}`,
      );
    }
    const results = await runChecks(drive, {
      allowWrite,
      checks,
      onResult: (_, done, total) => terminal.progress('Checking', done, total),
    });
    const summary = Object.fromEntries(
      RESULTS.map((kind) => [kind, results.filter(({ result }) => result === kind).length]),
    );
    const { text: target } = drive.link.target;
    if (summary.fail) terminal.exitStatus = EXIT.failed;
    const tally = `${summary.pass} passed, ${summary.warn} warned, ${summary.fail} failed, ${summary.skip} skipped. This is a self-check, not a certification.`;
    return {
      json: { target, summary, checks: results },
      text: () => (outputFormat === 'junit' ? junitLines(target, results) : [...results.flatMap(lines), '', tally]),
    };
  },
});
