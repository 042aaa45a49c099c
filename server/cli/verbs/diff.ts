import { cellText, indent, paragraphs, table } from '../../../shared/present/text.js';
import { compareSnapshots } from '../../../shared/snapshot/compare.js';
import type { Comparison, PageDifference } from '../../../shared/snapshot/compare.js';
import type { Snapshot } from '../../../shared/snapshot/snapshot.js';
import { parseTarget } from '../../link/target.js';
import type { Target } from '../../link/target.js';
import { Drive } from '../../requester/drive.js';
import { takeSnapshot } from '../../snapshot/take.js';
import { addLinkOptions, withLinks } from '../drive-verb.js';
import type { LinkFlags } from '../drive-verb.js';
import { addExamples, outputOption } from '../options.js';
import type { Verb } from '../registry.js';
import { EXIT } from '../terminal.js';

interface Flags extends LinkFlags {
  exitCode?: boolean;
}

function pageLines({ page, ask, fields }: PageDifference): string[] {
  const rows = fields.map(({ label, left, right }) => [label, cellText(left), cellText(right)]);
  return [`${page} (${ask})`, ...indent(table(['', '', ''], rows).slice(1))];
}

function onlyLines(target: string, pages: Comparison['only_left']): string[] {
  const names = [...new Set(pages.map(({ page }) => page))];
  return names.length === 0 ? [] : [`Only ${target} has answers for some or all of: ${names.join(', ')}`];
}

function linesOf(left: string, right: string, comparison: Comparison): string[] {
  const { same, different, only_left, only_right } = comparison;
  const heading = different.length > 0 ? [`Left: ${left}`, `Right: ${right}`] : [];
  const tally = `${different.length} of ${same + different.length} answers differ`;
  return paragraphs(heading, ...different.map(pageLines), [
    ...onlyLines(left, only_left),
    ...onlyLines(right, only_right),
    tally,
  ]);
}

export const diff: Verb = (command, terminal) => {
  command
    .argument('<left>', 'a drive or a snapshot, as in i2c:3 or snapshot:drive.jsonl.gz')
    .argument('<right>', 'another')
    .option('--exit-code', 'exit with 1 when anything differs')
    .addOption(outputOption());
  addLinkOptions(command).action(async (left: string, right: string, flags: Flags) => {
    const targets: [Target, Target] = [parseTarget(left), parseTarget(right)];
    const simulated = targets.find(({ kind }) => kind === 'sim');
    await withLinks(terminal, simulated ?? targets[0], flags, async (links) => {
      // A file that cannot be read is refused before a drive has been read for seconds.
      const [leftLink, rightLink] = [await links.open(targets[0]), await links.open(targets[1])];
      const saved: Snapshot[] = [];
      for (const link of [leftLink, rightLink]) {
        const snapshot = await takeSnapshot(new Drive(link), { telemetry: false });
        if (snapshot.ending !== 'complete')
          terminal.note(`Not all of ${link.target.text} was read (${snapshot.ending}).`);
        saved.push(snapshot);
      }
      const comparison = compareSnapshots(...(saved as [Snapshot, Snapshot]));
      if (flags.exitCode && comparison.different.length > 0) terminal.exitStatus = EXIT.failed;
      await terminal.print({ json: { left, right, ...comparison }, text: () => linesOf(left, right, comparison) });
    });
  });
  addExamples(command, 'diff snapshot:before.jsonl.gz i2c:3', 'diff i2c:3 i2c:4 -o json');
};
