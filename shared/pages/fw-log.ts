import { LOG_ID } from '../nvme/admin.js';
import { firmwareLog } from '../nvme/logs.js';
import { revisionText } from '../present/nvme-cli.js';
import { table } from '../present/text.js';
import { logPage } from './page.js';

const REVISION_BYTES = 8;

function underDevice(bytes: Uint8Array): object {
  const slots = firmwareLog.read(bytes).frs.flatMap((_, index) => {
    const start = firmwareLog.fields.frs.offset + index * REVISION_BYTES;
    if (!bytes[start]) return [];
    return [[`Firmware Rev Slot ${index + 1}`, revisionText(bytes.subarray(start, start + REVISION_BYTES))] as const];
  });
  return { 'Active Firmware Slot (afi)': bytes[0] ?? null, ...Object.fromEntries(slots) };
}

export const fwLogPage = logPage({
  name: 'fw-log',
  layout: firmwareLog,
  lid: LOG_ID.firmwareSlot,
  scope: 'subsystem',
  usedBytes: 64,
  watch: 'slow',
  verb: { underDevice, summary: 'Read the firmware slots', examples: ['fw-log sim:0', 'fw-log sim:0 -o json'] },
  show: {
    json: ({ active_slot, next_slot }) => ({
      afi: active_slot === null ? null : active_slot | ((next_slot ?? 0) << 4),
    }),
    text: ({ frs, active_slot, next_slot }) =>
      table(
        ['Slot', 'Revision', 'State'],
        frs.flatMap((revision, index) =>
          revision
            ? [
                [
                  index + 1,
                  revision,
                  index + 1 === next_slot ? 'active after a reset' : index + 1 === active_slot ? 'active' : '',
                ],
              ]
            : [],
        ),
      ),
  },
});
