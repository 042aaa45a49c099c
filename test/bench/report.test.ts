import { expect, it } from 'vitest';
import { formatRow, verdict } from './report.js';

it.each([
  [{ measured: 10, atMost: 10 }, 'ok'],
  [{ measured: 10.001, atMost: 10 }, 'MISS'],
  [{ measured: 1.9, atLeast: 2 }, 'MISS'],
  [{ measured: null, atMost: 10 }, 'MISS'],
  [{ skipped: 'nvme is not installed' }, 'skip'],
])('judges the benchmark row %j as %s', (row, expected) => {
  expect(verdict(row)).toBe(expected);
});

it('prints a miss beside its target', () => {
  expect(formatRow({ name: 'Write', measured: 12.3456, atMost: 10 })).toBe('  MISS  Write: 12.35 x (at most 10)');
});
