import { describe, expect, it } from 'vitest';
import { basicStatus, interpretHealth } from '../../../shared/index.js';
import { bytes } from '../../support/hex.js';

const read = (flags, warnings, temperature) =>
  interpretHealth(basicStatus.decode(bytes(`06 ${flags} ${warnings} ${temperature} 07 00 00 00`)));

describe('a health reading', () => {
  it.each([
    ['00', 0, 'measured'],
    ['7E', 126, 'measured'],
    ['7F', 127, 'at-least'],
    ['80', null, 'no-data'],
    ['81', null, 'sensor-failed'],
    ['82', null, 'reserved'],
    ['C3', null, 'reserved'],
    ['C4', -60, 'at-most'],
    ['C5', -59, 'measured'],
    ['FF', -1, 'measured'],
  ])('takes temperature byte %sh as %s (%s)', (byte, temperature_celsius, temperature_status) => {
    expect(read('BF', 'FF', byte)).toMatchObject({ temperature_celsius, temperature_status });
  });

  it.each([
    ['FE', ['spare'], 'warning'],
    ['FD', ['temperature'], 'warning'],
    ['FB', ['reliability'], 'critical'],
    ['F7', ['read_only'], 'critical'],
    ['3F', [], 'ok'],
    ['00', null, 'warning'],
  ])('takes warning byte %sh as %j', (byte, warnings, state) => {
    expect(read('BF', byte, '20')).toMatchObject({ warnings, state, warnings_raw: parseInt(byte, 16) });
  });

  it.each([
    ['FF', 'not-ready'],
    ['9F', 'critical'],
  ])('gives no figure when the flags are %sh', (flags, state) => {
    expect(read(flags, '00', '7F')).toMatchObject({
      state,
      temperature_celsius: null,
      percent_used: null,
      warnings: null,
    });
  });
});
