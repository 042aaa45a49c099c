import { Option } from 'commander';
import { UsageError } from '../../../shared/errors.js';
import type { Report } from '../../../shared/present/report.js';
import { keyOf } from '../../../shared/snapshot/snapshot.js';
import type { Snapshot } from '../../../shared/snapshot/snapshot.js';
import { answerText } from '../../../shared/snapshot/words.js';
import type { Drive } from '../../requester/drive.js';
import type { Progress } from '../../requester/long-read.js';
import { anonymise } from '../../snapshot/anonymise.js';
import { packSnapshot } from '../../snapshot/file.js';
import { takeSnapshot } from '../../snapshot/take.js';
import { driveVerb } from '../drive-verb.js';
import { createOutputFile } from '../output-file.js';
import { progressOf } from '../progress.js';
import { EXIT } from '../terminal.js';
import type { Terminal } from '../terminal.js';

interface Flags {
  outputFile: string;
  anonymise?: boolean;
  telemetry: boolean;
  eventLog?: boolean;
}

const ENDING_NOTE: Readonly<Record<Snapshot['ending'], string | null>> = {
  complete: null,
  interrupted: 'The snapshot was interrupted. The file holds what was read until then, and opens like any other.',
  'drive-lost': 'The drive stopped answering. The file holds what it gave until then, and opens like any other.',
};

function reportOf({ entries, ending, origin }: Snapshot, file: string, bytes: number): Report {
  const asked = entries.filter(({ answer }) => !('refused' in answer && answer.refused.inferred));
  const gaps = asked.filter(({ answer }) => !('data' in answer));
  const refused = gaps.filter(({ answer }) => 'refused' in answer).length;
  const counts = { answered: asked.length - gaps.length, refused, failed: gaps.length - refused };
  const problems = gaps.map(({ name, ask, answer }) => ({ name, ask: keyOf(ask), outcome: answerText(answer) }));
  const lines = [
    `Saved ${counts.answered} answers in ${file}${origin.anonymised ? ', anonymised' : ''}`,
    ...problems.map(({ name, ask, outcome }) => `  ${name} (${ask}): ${outcome}`),
  ];
  return {
    json: { file, bytes, ending, anonymised: origin.anonymised, ...counts, problems },
    // The file itself may be going to standard output.
    text: () => (file === '/dev/stdout' ? [] : lines),
  };
}

function take(drive: Drive, flags: Flags, terminal: Terminal): Promise<Snapshot> {
  let showProgress: ((progress: Progress) => void) | undefined;
  const onProgress = (progress: Progress): void => {
    showProgress ??= progressOf(terminal, 'Reading a long log', () => drive.link.bus.clock.nowMs());
    showProgress(progress);
  };
  const telemetry = flags.telemetry && !flags.anonymise;
  let count = 0;
  return terminal.interruptible((signal) =>
    takeSnapshot(drive, {
      signal,
      telemetry,
      eventLog: flags.eventLog,
      onProgress,
      // Nothing tells how many pages there will be, so the bar only nears its end.
      onEntry: ({ name }) => terminal.progress('Saving', ++count, count + 20, name),
    }),
  );
}

export const snapshot = driveVerb<Flags>({
  examples: [
    'snapshot i2c:3 --output-file drive.jsonl.gz',
    'snapshot /dev/nvme0 --output-file drive.jsonl.gz --anonymise',
    'snapshot mctp:1,9 --output-file drive.jsonl.gz --event-log --allow-write',
  ],
  alters: 'maybe',
  once: true,
  alsoShortO: '--output-file',
  options: (command) =>
    command
      .requiredOption('-O, --output-file <file>', 'where to save it, as JSON Lines packed with gzip')
      .option('--anonymise', 'replace serial numbers and unique identifiers, and leave out what could hide some')
      .addOption(new Option('--anonymize').implies({ anonymise: true }).hideHelp())
      .option('--no-telemetry', 'leave out the telemetry that the drive holds, which can take minutes')
      .option('--event-log', 'also save the persistent event log, for which its context is taken and released'),
  async run(drive, flags, terminal) {
    if (flags.eventLog && !drive.allowWrite && !drive.link.saved) {
      const message = "Taking the event log's context alters the drive, so nothing was sent";
      throw new UsageError('write-not-allowed', message, 'Add --allow-write if that is what you mean');
    }
    const file = await createOutputFile(flags.outputFile);
    try {
      const taken = await take(drive, flags, terminal);
      const saved = flags.anonymise ? anonymise(taken) : taken;
      const bytes = await packSnapshot(saved);
      await file.write(bytes);
      await file.finish();
      const note = ENDING_NOTE[saved.ending];
      if (note) terminal.note(note);
      if (note && !drive.link.saved)
        terminal.exitStatus = saved.ending === 'interrupted' ? EXIT.interrupted : EXIT.failed;
      return reportOf(saved, flags.outputFile, bytes.length);
    } catch (error) {
      await file.discard();
      throw error;
    }
  },
});
