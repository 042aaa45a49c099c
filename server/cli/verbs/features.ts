import { hex, NO_BYTES, paddedSlice } from '../../../shared/bytes.js';
import { namesByValue, namesOfFlags } from '../../../shared/layout/index.js';
import { MAX_ADMIN_DATA } from '../../../shared/mi/admin.js';
import { FEATURE_CAPABILITY, FEATURE_DATA_BYTES, FEATURE_ID, FEATURE_SELECT } from '../../../shared/nvme/admin.js';
import { KELVIN, timestamp } from '../../../shared/nvme/units.js';
import { eventTimeText } from '../../../shared/present/fdp-events.js';
import { done, driveVerb } from '../drive-verb.js';
import { readInput } from '../input.js';
import { integer, unsigned } from '../options.js';
import { namespaceOption, rawReport, uuidOption } from './nvme-options.js';

interface Flags {
  featureId: number;
  namespaceId?: number;
  uuidIndex?: number;
  dataLen?: number;
}

const NAMES = namesByValue(FEATURE_ID);

const nameOf = (fid: number): string => `Feature ${hex(fid)}${NAMES[fid] ? ` (${NAMES[fid]})` : ''}`;

export const getFeature = driveVerb<Flags & { sel: number; cdw11?: number }>({
  examples: ['get-feature sim:0 -f 4', 'get-feature sim:0 -f 0x0e', 'get-feature sim:0 -f 4 --sel 3'],
  binary: true,
  options: (command) =>
    command
      .requiredOption('-f, --feature-id <id>', 'the feature', unsigned(8))
      .addOption(namespaceOption())
      .option('-s, --sel <which>', '0 current, 1 default, 2 saved, 3 capabilities', integer(0, 7), 0)
      .option('-c, --cdw11 <value>', 'feature specific', unsigned(32))
      .option('-l, --data-len <bytes>', "the size of its data (default: a known feature's)", integer(0, MAX_ADMIN_DATA))
      .addOption(uuidOption()),
  async run(drive, { featureId: fid, namespaceId: nsid, sel, cdw11, dataLen, uuidIndex }) {
    const asksCapabilities = sel === FEATURE_SELECT.capabilities;
    const length = asksCapabilities ? 0 : (dataLen ?? FEATURE_DATA_BYTES[fid] ?? 0);
    const { dw0, data } = await drive.admin.getFeature({ fid, nsid, sel, cdw11, uuid_index: uuidIndex }, length);
    let meaning: string | undefined;
    if (asksCapabilities) meaning = namesOfFlags(dw0, FEATURE_CAPABILITY).join(', ');
    else if (fid === FEATURE_ID.temperatureThreshold) meaning = KELVIN.show?.(dw0 & 0xffff);
    else if (fid === FEATURE_ID.timestamp) meaning = eventTimeText(timestamp.read(data));
    return rawReport(
      { feature_id: fid, sel, value: dw0 },
      [`${nameOf(fid)}: ${hex(dw0, 8)}${meaning ? `, ${meaning}` : ''}`],
      data,
    );
  },
});

export const setFeature = driveVerb<Flags & { value: number; cdw12?: number; save?: boolean; data?: string }>({
  examples: ['set-feature sim:0 -f 4 -v 338', 'set-feature i2c:3 -f 0x0e -v $(date +%s%3N) --allow-write'],
  alters: true,
  options: (command) =>
    command
      .requiredOption('-f, --feature-id <id>', 'the feature', unsigned(8))
      .addOption(namespaceOption())
      .option('-v, --value <value>', 'dword 11; for the timestamp, milliseconds since 1970', unsigned(48), 0)
      .option('-c, --cdw12 <value>', 'dword 12', unsigned(32))
      .option('-s, --save', 'keep it across resets and power cycles')
      .option('-d, --data <file>', "the feature's data")
      .option('-l, --data-len <bytes>', 'pad or cut the data to this size', integer(0, MAX_ADMIN_DATA))
      .addOption(uuidOption()),
  async run(
    drive,
    { featureId: fid, namespaceId: nsid, value, cdw12, save: sv, data: file, dataLen, uuidIndex },
    terminal,
  ) {
    const isTime = fid === FEATURE_ID.timestamp && !file;
    const given = isTime
      ? timestamp.encode({ timestamp: value })
      : file
        ? await readInput(terminal, file, MAX_ADMIN_DATA)
        : NO_BYTES;
    const cdw11 = isTime ? 0 : unsigned(32)(String(value));
    const { dw0 } = await drive.admin.setFeature(
      { fid, nsid, cdw11, cdw12, sv, uuid_index: uuidIndex },
      paddedSlice(given, 0, dataLen ?? given.length),
    );
    return done(`${nameOf(fid)} is set${sv ? ' and saved' : ''}`, { result: dw0 });
  },
});
