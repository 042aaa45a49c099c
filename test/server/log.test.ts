import { expect, it } from 'vitest';
import { createLog } from '../../server/log.js';

it('keeps text from a drive from steering a terminal, and whole', () => {
  const lines = [];
  const model = 'a\x1b[2J\x9b2J\u202eb\u2028c';
  createLog('info', { write: (line) => lines.push(line) }).info({ model }, 'found');
  expect(lines[0]).toContain(String.raw`"a\u001b[2J\u009b2J\u202eb\u2028c"`);
  expect(JSON.parse(lines[0]).model).toBe(model);
});
