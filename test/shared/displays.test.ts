import { describe, expect, it } from 'vitest';
import { toJson } from '../../shared/json.js';
import { LOG_PAGES } from '../../shared/pages/index.js';
import { STRUCTURES } from '../../shared/present/structures.js';

/** A page of zeros with one little-endian number in it. */
function pageWith(offset, value) {
  const bytes = new Uint8Array(4096);
  for (let rest = BigInt(value), at = offset; rest > 0n; rest >>= 8n) bytes[at++] = Number(rest & 0xffn);
  return bytes;
}

const CASES = [
  ['smart-log', 48, 7088, 'Data units written', '7,088 (3.63 GB)'],
  ['smart-log', 48, 0, 'Data units written', '0 (none, or not reported)'],
  ['smart-log', 128, 26_298, 'Power-on hours', '26,298 h (3 years)'],
  ['smart-log', 96, 119, 'Controller busy time', '119 min'],
  ['smart-log', 96, 4320, 'Controller busy time', '4,320 min (3 days)'],
  ['smart-log', 5, 255, 'Life used', '255 % or more'],
  ['smart-log', 1, 0, 'Composite temperature', 'not reported'],
  ['ocp-smart', 176, 75_497_472_000_000, 'Endurance estimate', '75.5 TB (75,497,472,000,000 bytes)'],
  ['ocp-smart', 176, 0, 'Endurance estimate', 'not reported'],
  ['ocp-smart', 128, 0xffff, 'Capacitor health', 'no capacitor'],
  ['ocp-smart', 128, 0, 'Capacitor health', '0 %'],
  ['ocp-smart', 38, 0xffff, 'Bad user blocks, normalized', 'not reported'],
  ['ocp-smart', 32, 0xffff_ffff_ffff, 'Bad user blocks', 'not reported'],
  ['endurance-log', 32, 7_008_000, 'Endurance estimate', '7,008,000 GB (7.01 PB)'],
  ['endurance-log', 80, 12, 'Media written', '12 GB'],
  ['sanitize-log', 0, 0x8000, 'Progress', '50 %'],
  ['sanitize-log', 0, 0xffff, 'Progress', 'none in progress'],
  ['sanitize-log', 8, 0xffff_ffff, 'Time for overwrite', 'not reported'],
  ['id-ctrl', 77, 0, 'Maximum data transfer size', 'no limit'],
  ['id-ctrl', 77, 5, 'Maximum data transfer size', '32 memory pages'],
  ['id-ctrl', 258, 3, 'Abort command limit', '4 commands'],
  ['id-ctrl', 270, 50, 'Maximum firmware activation time', '5,000 ms (5 s)'],
  ['id-ctrl', 319, 0xff, 'Firmware update granularity', 'any size'],
  ['id-ctrl', 2048, 825, 'Maximum power', '8.25 W'],
  ['id-ctrl', 2048, 0x0100_0032, 'Maximum power', '0.005 W'],
  ['mi-controller-health', 4, 310, 'Composite temperature', '37 °C (310 K)'],
];

const linesOf = (kind, bytes) =>
  Array.from(STRUCTURES[kind].report(bytes).text(), (line) => line.trim().split(/ {2,}/));

describe('a field', () => {
  it.each(CASES)('of %s at byte %i with %i is shown as "%s: %s"', (kind, offset, value, label, text) => {
    const bytes = pageWith(offset, value);
    expect(linesOf(kind, bytes)).toContainEqual([label, text]);
    const page = LOG_PAGES.find(({ name }) => name === kind);
    if (page) expect(page.rowsOf(toJson(page.read(bytes)))).toContainEqual([label, text]);
  });

  it('in blocks is given in bytes too, by the format in use', () => {
    const bytes = pageWith(0, 937_684_566);
    bytes.set([1, 1], 25);
    bytes.set([0, 0, 9, 0, 0, 0, 12, 0], 128);
    expect(linesOf('id-ns', bytes)).toContainEqual(['Size', '937,684,566 blocks (3.84 TB)']);
  });

  it('keeps its number in JSON, also when that is a code', () => {
    expect(STRUCTURES['ocp-smart'].report(pageWith(128, 0xffff)).json.capacitor_health).toBe(65_535);
  });
});
