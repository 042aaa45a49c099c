import { printable } from '../../shared/text.js';
import type { CheckResult } from './run.js';

const ENTITIES: Readonly<Record<string, string>> = { '<': '&lt;', '>': '&gt;', '&': '&amp;', '"': '&quot;' };
const xml = (text: string): string => printable(text).replace(/[<>&"]/g, (character) => ENTITIES[character] ?? '');

/** JUnit has no warning, so one is a pass with its reason in the output. */
export function junitLines(target: string, results: readonly CheckResult[]): string[] {
  const count = (wanted: CheckResult['result']): number => results.filter(({ result }) => result === wanted).length;
  const body = ({ result, reason, bytes }: CheckResult): string[] => {
    const message = xml(reason ?? '');
    if (result === 'skip') return [`    <skipped message="${message}"/>`];
    if (result === 'fail') return [`    <failure message="${message}">`, ...bytes.map(xml), '    </failure>'];
    return result === 'warn' ? [`    <system-out>Warning: ${message}`, ...bytes.map(xml), '    </system-out>'] : [];
  };
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuite name="nvme-mi check ${xml(target)}" tests="${results.length}" failures="${count('fail')}" errors="0" skipped="${count('skip')}">`,
    ...results.flatMap((check) => [
      `  <testcase classname="${check.id.split('.')[0]}" name="${check.id}: ${xml(check.rule)}">`,
      ...body(check),
      '  </testcase>',
    ]),
    '</testsuite>',
  ];
}
