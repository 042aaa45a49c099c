import { Option } from 'commander';
import { NvmeMiError, UsageError } from '../../../shared/errors.js';
import { EVENT_LOG_ACTION } from '../../../shared/nvme/persistent-events.js';
import { telemetryHeader } from '../../../shared/nvme/telemetry.js';
import type { DataArea } from '../../../shared/nvme/telemetry.js';
import { persistentEventLogPage } from '../../../shared/pages/persistent-event-log.js';
import { grouped } from '../../../shared/present/text.js';
import type { Drive } from '../../requester/drive.js';
import { readEventLog, releaseEventLog } from '../../requester/event-log.js';
import { readLong } from '../../requester/long-read.js';
import type { LongLog, LongReadOptions } from '../../requester/long-read.js';
import { openTelemetry } from '../../requester/telemetry.js';
import type { TelemetryChoice } from '../../requester/telemetry.js';
import { done, driveVerb } from '../drive-verb.js';
import { integer, unsigned } from '../options.js';
import { createOutputFile } from '../output-file.js';
import type { OutputFile } from '../output-file.js';
import { progressOf } from '../progress.js';
import type { Terminal } from '../terminal.js';

function readOptions(drive: Drive, terminal: Terminal, signal: AbortSignal): LongReadOptions {
  return { signal, onProgress: progressOf(terminal, 'Reading', () => drive.link.bus.clock.nowMs()) };
}

function requirePermission(drive: Drive, deed: string, otherwise: string): void {
  if (drive.allowWrite) return;
  const hint = `Add --allow-write if that is what you mean; ${otherwise}`;
  throw new UsageError('write-not-allowed', `${deed} alters the drive, so nothing was sent`, hint);
}

interface TelemetryFlags {
  outputFile: string;
  hostGenerate: number;
  controllerInit?: boolean;
  dataArea: DataArea;
}

/** A snapshot gives the capture that it holds. */
function captureOf({ link }: Drive, { controllerInit, hostGenerate }: TelemetryFlags): TelemetryChoice['capture'] {
  if (controllerInit) return 'controller';
  return hostGenerate > 0 && !link.saved ? 'new' : 'host';
}

/** The start of a dying drive's telemetry is worth keeping. A mix of two captures is not. */
async function save(drive: Drive, file: OutputFile, flags: TelemetryFlags, terminal: Terminal): Promise<LongLog> {
  let savedBytes = 0;
  try {
    return await terminal.interruptible(async (signal) => {
      const capture = captureOf(drive, flags);
      const log = await openTelemetry(drive, { capture, area: flags.dataArea, signal });
      if (capture === 'host' && log.totalBytes === log.header.length) {
        const hint = 'Leave out --host-generate to make a capture. That needs --allow-write';
        throw new NvmeMiError('nvme', 'no-telemetry', 'The drive holds no host-initiated telemetry', hint);
      }
      for await (const piece of readLong(drive, log, readOptions(drive, terminal, signal))) {
        await file.write(piece);
        savedBytes += piece.length;
      }
      await file.finish();
      return log;
    });
  } catch (error) {
    const isMixed = error instanceof NvmeMiError && error.code === 'generation-changed';
    if (savedBytes === 0 || isMixed) await file.discard();
    else terminal.note(`The first ${grouped(savedBytes)} bytes are in ${await file.leave()}.`);
    throw error;
  }
}

export const telemetryLog = driveVerb<TelemetryFlags>({
  examples: [
    'telemetry-log i2c:3 --output-file telemetry.bin --allow-write',
    'telemetry-log i2c:3 -o telemetry.bin --data-area 1 --allow-write',
    'telemetry-log i2c:3 -o crash.bin --controller-init',
  ],
  alters: 'maybe',
  once: true,
  alsoShortO: '--output-file',
  options: (command) =>
    command
      .requiredOption('-O, --output-file <file>', 'where to save it, with its header')
      .option('-g, --host-generate <0|1>', '1 makes a new capture, and 0 reads the last one', unsigned(32), 1)
      .option('-c, --controller-init', 'read what the controller captured by itself')
      .option('-d, --data-area <area>', 'read up to the end of this data area', integer(1, 4), 3),
  async run(drive, flags, terminal) {
    if (captureOf(drive, flags) === 'new') {
      requirePermission(drive, 'Making new telemetry', "-g 0 reads the last capture, and -c the controller's own");
    }
    const { header, totalBytes } = await save(drive, await createOutputFile(flags.outputFile), flags, terminal);
    const fields = telemetryHeader.read(header);
    if (totalBytes === header.length)
      terminal.note('The drive has no data for this log, so the file is only its header.');
    const message = `Saved ${grouped(totalBytes)} bytes of telemetry in ${flags.outputFile}`;
    const report = done(message, { file: flags.outputFile, bytes: totalBytes, ...fields });
    // The file itself may be going to standard output.
    return flags.outputFile === '/dev/stdout' ? { ...report, text: () => [] } : report;
  },
});

interface EventLogFlags {
  action?: number;
  log_len?: number;
  logLen?: number;
}

export const persistentEventLog = driveVerb<EventLogFlags>({
  examples: ['persistent-event-log sim:5', 'persistent-event-log i2c:3 --allow-write -o json'],
  binary: true,
  alters: 'maybe',
  options: (command) =>
    command
      .option(
        '-a, --action <action>',
        '0 read through a context that is there, 1 take one and keep it, 2 release it, 3 take one unless it is there ' +
          '(default: take one, read, and release it)',
        integer(0, 3),
      )
      .option('-l, --log_len <bytes>', 'read no more than this; 0 reads all', unsigned(32))
      .addOption(new Option('--log-len <bytes>').argParser(unsigned(32)).hideHelp()),
  async run(drive, { action: asked, log_len, logLen = log_len }, terminal) {
    // A snapshot has no context to take.
    const action = asked ?? (drive.link.saved && EVENT_LOG_ACTION.read);
    if (action !== EVENT_LOG_ACTION.read) {
      const deed = `${action === EVENT_LOG_ACTION.release ? 'Releasing' : 'Taking'} the event log's context`;
      requirePermission(drive, deed, '--action 0 reads through a context that a host has left');
    }
    if (action === EVENT_LOG_ACTION.release) {
      await releaseEventLog(drive);
      return done("The event log's context is released");
    }
    const { bytes, isEarlier } = await terminal.interruptible((signal) =>
      readEventLog(drive, { action, limitBytes: logLen || undefined, ...readOptions(drive, terminal, signal) }),
    );
    if (isEarlier && action !== EVENT_LOG_ACTION.read) {
      terminal.note('The context was taken earlier, and lacks what has happened since. --action 2 releases it.');
    }
    return persistentEventLogPage.structure.report(bytes);
  },
});
