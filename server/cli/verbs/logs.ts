import type { Option } from 'commander';
import { hex } from '../../../shared/bytes.js';
import { UsageError } from '../../../shared/errors.js';
import { MAX_ADMIN_DATA } from '../../../shared/mi/admin.js';
import { LOG_ID } from '../../../shared/nvme/admin.js';
import { FDP_EVENTS_LOG_SIZE, fdpEvents as fdpEventsLog, fdpStatistics } from '../../../shared/nvme/fdp.js';
import { errorEntry } from '../../../shared/nvme/logs.js';
import { LOG_KINDS, STRUCTURES } from '../../../shared/present/structures.js';
import type { Structure } from '../../../shared/present/structures.js';
import { driveVerb } from '../drive-verb.js';
import { bigInteger, integer, unsigned } from '../options.js';
import type { Verb } from '../registry.js';
import { commandSetOption, groupOption, namespaceOption, rawReport, uuidOption } from './nvme-options.js';

interface Flags {
  namespaceId?: number;
  endgrpId?: number;
  csi?: number;
}

const MAX_LOG_BYTES = 2 ** 28;

/** A log of a fixed size, read whole. */
function wholeLog(lid: number, example: string, ...options: (() => Option)[]): Verb {
  const structure: Structure = STRUCTURES[LOG_KINDS[lid] ?? 'smart-log'];
  return driveVerb<Flags>({
    examples: [example, `${example} -o json`],
    binary: true,
    options: (command) => options.forEach((option) => command.addOption(option())),
    async run(drive, { namespaceId, endgrpId, csi }) {
      const lsi = lid === LOG_ID.enduranceGroup ? (endgrpId ?? (await drive.fdp.enduranceGroups())[0]) : undefined;
      const page = { lid, lsi, csi, ...(namespaceId !== undefined && { nsid: namespaceId }) };
      return structure.report(await drive.admin.log(page, { length: structure.sizeIn(new Uint8Array()) }));
    },
  });
}

export const smartLog = wholeLog(LOG_ID.smart, 'smart-log sim:0', () =>
  namespaceOption('one namespace instead of the whole drive'),
);
export const fwLog = wholeLog(LOG_ID.firmwareSlot, 'fw-log sim:0');
export const effectsLog = wholeLog(LOG_ID.commandEffects, 'effects-log sim:3', commandSetOption);
export const supportedLogPages = wholeLog(LOG_ID.supportedLogs, 'supported-log-pages sim:0');
export const selfTestLog = wholeLog(LOG_ID.selfTest, 'self-test-log sim:0');
export const sanitizeLog = wholeLog(LOG_ID.sanitizeStatus, 'sanitize-log sim:0');
export const enduranceLog = wholeLog(LOG_ID.enduranceGroup, 'endurance-log sim:5', groupOption);

export const errorLog = driveVerb<{ logEntries: number }>({
  examples: ['error-log sim:0 -e 4'],
  binary: true,
  options: (command) => command.option('-e, --log-entries <count>', 'the most entries to read', integer(1, 256), 64),
  async run(drive, { logEntries }) {
    const length = Math.min(logEntries, (await drive.admin.summary()).elpe + 1) * errorEntry.size;
    return STRUCTURES['error-log'].report(await drive.admin.log({ lid: LOG_ID.error }, { length }));
  },
});

export const ocpSmartLog = driveVerb({
  examples: ['ocp-smart-log sim:0'],
  binary: true,
  run: async (drive) => STRUCTURES['ocp-smart'].report(await drive.vendor.ocpSmartBytes()),
});

interface LogFlags extends Flags {
  logId: number;
  logLen?: number;
  lpo?: bigint;
  lsp?: number;
  lsi?: number;
  rae?: boolean;
  uuidIndex?: number;
  ot?: boolean;
  xferLen: number;
}

export const getLog = driveVerb<LogFlags>({
  examples: [
    'get-log sim:0 -i 2 -l 64',
    'get-log sim:0 --log-id C0h --log-len 512 --uuid-index 1 -o binary > page.bin',
  ],
  binary: true,
  options: (command) =>
    command
      .requiredOption('-i, --log-id <id>', 'the log page', unsigned(8))
      .option('-l, --log-len <bytes>', "how much to read (default: a known page's size)", integer(1, MAX_LOG_BYTES))
      .addOption(namespaceOption())
      .option('-L, --lpo <bytes>', 'the offset in the page', bigInteger(64))
      .option('-s, --lsp <value>', 'the log specific field', unsigned(7))
      .option('-S, --lsi <id>', 'the log specific identifier, such as an endurance group', unsigned(16))
      .option('-r, --rae', "leave the host's pending event in place (the default)")
      .option('--no-rae', "clear the host's pending event")
      .addOption(uuidOption())
      .addOption(commandSetOption())
      .option('-O, --ot', 'the offset is an index')
      .option('-x, --xfer-len <bytes>', 'the most for one request', integer(4, MAX_ADMIN_DATA), MAX_ADMIN_DATA),
  async run(drive, { logId: lid, logLen, lpo, xferLen, namespaceId, uuidIndex, lsp, lsi, rae, csi, ot }, terminal) {
    const kind = LOG_KINDS[lid];
    const length = logLen ?? (kind && STRUCTURES[kind].sizeIn(new Uint8Array()));
    if (!length) throw new UsageError('missing-length', `Say with --log-len how much of log ${hex(lid)} to read`);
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

export const fdpConfigs = driveVerb<Flags>({
  examples: ['fdp configs sim:7'],
  binary: true,
  options: (command) => command.addOption(groupOption()),
  run: async (drive, { endgrpId }) => STRUCTURES['fdp-configs'].report(await drive.fdp.configurationBytes(endgrpId)),
});

export const fdpUsage = driveVerb<Flags>({
  examples: ['fdp usage sim:0'],
  binary: true,
  options: (command) => command.addOption(groupOption()),
  run: async (drive, { endgrpId }) => STRUCTURES['fdp-usage'].report(await drive.fdp.usageBytes(endgrpId)),
});

export const fdpStats = driveVerb<Flags>({
  examples: ['fdp stats sim:1', 'fdp stats i2c:3 --watch 10 -o json'],
  binary: true,
  options: (command) => command.addOption(groupOption()),
  async run(drive, { endgrpId }) {
    const page = await drive.fdp.page(LOG_ID.fdpStatistics, endgrpId);
    return STRUCTURES['fdp-stats'].report(await drive.admin.log(page, { length: fdpStatistics.size }));
  },
});

export const fdpEvents = driveVerb<Flags & { hostEvents?: boolean }>({
  examples: ['fdp events sim:1', 'fdp events sim:0 --host-events'],
  binary: true,
  options: (command) =>
    command.addOption(groupOption()).option('-E, --host-events', "the host's events instead of the controller's"),
  async run(drive, { endgrpId, hostEvents }, { format }) {
    const log = hostEvents ? 'host' : 'controller';
    const bytes =
      format === 'binary'
        ? await drive.admin.log(await drive.fdp.eventPage(log, endgrpId), { length: FDP_EVENTS_LOG_SIZE })
        : fdpEventsLog.encode(await drive.fdp.events(log, endgrpId));
    return STRUCTURES['fdp-events'].report(bytes);
  },
});
