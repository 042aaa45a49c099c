import { LOG_ID } from '../nvme/admin.js';
import { smartLog } from '../nvme/smart.js';
import { DATA_UNIT_BYTES } from '../nvme/units.js';
import { grouped, pairs, sizeText } from '../present/text.js';
import { logPage } from './page.js';

const isTemperature = (key: string): boolean => /^temperature(_sensor_\d)?$/.test(key);

export const smartLogPage = logPage({
  name: 'smart-log',
  layout: smartLog,
  lid: LOG_ID.smart,
  scope: 'controller',
  usedBytes: 232,
  watch: 'refresh',
  verb: {
    takes: 'namespace',
    summary: 'Read the SMART / Health log',
    examples: ['smart-log sim:0', 'smart-log sim:0 -o json'],
  },
  show: {
    json: (log) =>
      Object.fromEntries(
        Object.entries(log)
          .filter(([key, kelvin]) => isTemperature(key) && kelvin === 0)
          .map(([key]) => [key, null]),
      ),
    text: (log, nodes) =>
      pairs(
        nodes
          .filter(({ key, text }) => !key.startsWith('temperature_sensor') || text !== 'not reported')
          .map(({ key, label, text }) => {
            const value = log[key as keyof typeof log];
            if (typeof value !== 'bigint') return [label, text];
            return [
              label,
              key.startsWith('data_units')
                ? `${grouped(value)} (${sizeText(value * DATA_UNIT_BYTES)})`
                : text?.replace(/^\d+/, grouped(value)),
            ];
          }),
      ),
  },
});
