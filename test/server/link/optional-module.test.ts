import { expect, it } from 'vitest';
import { loadOptional } from '../../../server/link/optional-module.js';

it.each([
  ['Could not locate the bindings file. Tried:\n → build/i2c.node', 'npm install koffi'],
  [
    "The module 'i2c.node'\nwas compiled against a different Node.js version using\nNODE_MODULE_VERSION 115.",
    'npm rebuild koffi',
  ],
])('a module that fails with %j is mended by %s', async (message, command) => {
  await expect(loadOptional('koffi', 'i2c: targets', () => Promise.reject(new Error(message)))).rejects.toMatchObject({
    code: 'module-missing',
    hint: expect.stringContaining(command),
  });
});
