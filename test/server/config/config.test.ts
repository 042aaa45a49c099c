import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { readConfig } from '../../../server/config/config.js';
import { resolveSlots } from '../../../server/config/slots.js';
import { tempFile } from '../../support/temp.js';

const YAML = `version: 1
interval_seconds: 5
thresholds: { wear_percent: 80 }
data_dir: history
buses:
  - bus: 3
    host_address: 0x11
    muxes:
      - address: 70h
        type: pca9544
        slots:
          - { channel: 0, label: Front }
          - { channel: 1, addresses: { basic: 0x53, vpd: off }, minimum_gap_ms: 1.2, thresholds: { waf: 2 } }
drives:
  - target: mctp:1,9
    id: rear
    interval_seconds: 1
`;

function slotsOf(content) {
  const config = readConfig(tempFile('config.yaml', content));
  return resolveSlots(config.slots, config).map(({ id, target, intervalMs, thresholds }) => [
    id,
    target.text,
    intervalMs,
    thresholds,
  ]);
}

describe('a configuration of version 1', () => {
  it('gives each slot its target, quirks and thresholds', () => {
    expect(slotsOf(YAML)).toEqual([
      ['rear', 'mctp:1,9', 1000, { wear_percent: 80 }],
      ['i2c-3-mux70.0', 'i2c:3,mux=0x70/0/pca9544,host=0x11', 5000, { wear_percent: 80 }],
      [
        'i2c-3-mux70.1',
        'i2c:3,mux=0x70/1/pca9544,host=0x11,basic=0x53,vpd=off,gap=1.2',
        5000,
        { wear_percent: 80, waf: 2 },
      ],
    ]);
  });

  it('is the same with a byte-order mark and CRLF', () => {
    expect(slotsOf(`\ufeff${YAML.replaceAll('\n', '\r\n')}`)).toEqual(slotsOf(YAML));
  });

  it('has paths that count from its own folder', () => {
    const path = tempFile('config.yaml', YAML);
    expect(readConfig(path).data_dir).toBe(join(dirname(path), 'history'));
  });

  it.each([
    ['interval_seconds: 5', 'interval: 5', /yaml:2: .*interval/],
    ['70h', '0xE0', /yaml:9: .*address.*7-bit form is 70h/],
    ['channel: 1,', 'channel: 0, id: rear,', /yaml:13: .*another slot has this id/],
    ['channel: 1,', 'channel: 5,', /yaml:13: .*from 0 to 3/],
    ['mctp:1,9', 'mctp:1', /yaml:15: .*target.*EID is missing/],
    ['version: 1', 'version: 2', /yaml:1: .*version/],
  ])('with %j as %j names the line and the key', (right, wrong, cause) => {
    expect(() => slotsOf(YAML.replace(right, wrong))).toThrow(cause);
  });
});
