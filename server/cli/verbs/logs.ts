import { hex } from '../../../shared/bytes.js';
import { UsageError } from '../../../shared/errors.js';
import { MAX_ADMIN_DATA } from '../../../shared/mi/admin.js';
import { LOG_ID } from '../../../shared/nvme/admin.js';
import { FDP_EVENTS_LOG_SIZE } from '../../../shared/nvme/fdp.js';
import { errorEntry } from '../../../shared/nvme/logs.js';
import { errorLogPage } from '../../../shared/pages/error-log.js';
import { fdpEventsPage } from '../../../shared/pages/fdp-events.js';
import { LOG_KINDS, STRUCTURES } from '../../../shared/present/structures.js';
import { driveVerb } from '../drive-verb.js';
import { binarySize, integer, missingOption, unsigned } from '../options.js';
import { commandSetOption, groupOption, namespaceOption, rawReport, uuidOption } from './nvme-options.js';
import { noteGroup } from './page.js';

interface Flags {
  namespaceId?: number;
  endgrpId?: number;
  csi?: number;
}

const MAX_LOG_BYTES = 2 ** 28;

export const errorLog = driveVerb<{ logEntries: number }>({
  examples: ['error-log sim:0 -e 4'],
  binary: true,
  options: (command) => command.option('-e, --log-entries <count>', 'the most entries to read', integer(1, 256), 64),
  async run(drive, { logEntries }) {
    const length = Math.min(logEntries, (await drive.admin.summary()).elpe + 1) * errorEntry.size;
    return errorLogPage.structure.report(await drive.admin.log({ lid: LOG_ID.error }, { length }));
  },
});

interface LogFlags extends Flags {
  logId?: number;
  aen?: number;
  logLen?: number;
  lpo?: bigint;
  lsp?: number;
  lsi?: number;
  rae?: boolean;
  uuidIndex?: number;
  ot?: boolean;
  xferLen: number;
}

/** What nvme-cli reads of the log that an event names. */
const EVENT_LOG_BYTES = 4096;

function logAskedFor({ logId, aen, logLen }: LogFlags): { lid: number; length: number } {
  if (aen) return { lid: (aen >>> 16) & 0xff, length: logLen ?? EVENT_LOG_BYTES };
  if (logId === undefined) throw missingOption('-i, --log-id <id>');
  const kind = LOG_KINDS[logId];
  const length = logLen ?? (kind && STRUCTURES[kind].sizeIn(new Uint8Array()));
  if (!length) throw new UsageError('missing-length', `Say with --log-len how much of log ${hex(logId)} to read`);
  return { lid: logId, length };
}

export const getLog = driveVerb<LogFlags>({
  examples: [
    'get-log sim:0 -i 2 -l 64',
    'get-log sim:0 --log-id C0h --log-len 512 --uuid-index 1 -o binary > page.bin',
  ],
  binary: true,
  alsoShortO: '--lpo',
  options: (command) =>
    command
      .option('-i, --log-id <id>', 'the log page', unsigned(8))
      .option('-a, --aen <result>', 'in place of --log-id: the result of an event, which names its log', unsigned(32))
      .option('-l, --log-len <bytes>', "how much to read (default: a known page's size)", integer(1, MAX_LOG_BYTES))
      .addOption(namespaceOption())
      .option('-L, --lpo <bytes>', 'the offset in the page', binarySize(64))
      .option('-s, --lsp <value>', 'the log specific field', unsigned(7))
      .option('-S, --lsi <id>', 'the log specific identifier, such as an endurance group', unsigned(16))
      .option('-r, --rae', "leave the host's pending event in place (the default)")
      .option('--no-rae', "ask to clear the host's pending event, which a drive should not do out of band")
      .addOption(uuidOption())
      .addOption(commandSetOption())
      .option('-O, --ot', 'the offset is an index')
      .option('-x, --xfer-len <bytes>', 'the most for one request', integer(4, MAX_ADMIN_DATA), MAX_ADMIN_DATA),
  check: logAskedFor,
  async run(drive, flags, terminal) {
    const { lpo, xferLen, namespaceId, uuidIndex, lsp, lsi, rae, csi, ot } = flags;
    const { lid, length } = logAskedFor(flags);
    if (xferLen % 4 !== 0) throw new UsageError('bad-option', '--xfer-len takes a multiple of 4');
    const page = {
      lid,
      lsp,
      lsi,
      rae,
      csi,
      ot,
      uuid_index: uuidIndex,
      ...(namespaceId !== undefined && { nsid: namespaceId }),
    };
    const onProgress = (doneBytes: number, totalBytes: number): void =>
      terminal.progress('Reading', doneBytes, totalBytes);
    const bytes = await drive.admin.log(page, { offset: lpo, length, pieceSize: xferLen, onProgress });
    return rawReport({ log_id: lid, offset: lpo ?? 0n }, [], bytes);
  },
});

export const fdpEvents = driveVerb<Flags & { hostEvents?: boolean }>({
  examples: ['fdp events sim:1', 'fdp events sim:0 --host-events'],
  binary: true,
  options: (command) =>
    command.addOption(groupOption()).option('-E, --host-events', "the host's events instead of the controller's"),
  async run(drive, { endgrpId, hostEvents }, terminal) {
    const page = await drive.fdp.eventPage(hostEvents ? 'host' : 'controller', endgrpId);
    if (endgrpId === undefined) await noteGroup(terminal, drive, page.lsi);
    const bytes =
      terminal.format === 'binary'
        ? await drive.admin.log(page, { length: FDP_EVENTS_LOG_SIZE })
        : await drive.pages.bytes(fdpEventsPage, page);
    return fdpEventsPage.structure.report(bytes);
  },
});
