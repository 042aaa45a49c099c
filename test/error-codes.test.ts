import { expect, it } from 'vitest';
import { ERROR_CODES } from '../shared/error-codes.js';

const INTRODUCTION = `# Error codes

An error's \`code\` is stable, in \`-o json\`, the API and the library (the type \`ErrorCode\`). Match on it, and not on the
message. This page is made from \`shared/error-codes.ts\`; \`npm test -- -u error-codes\` rewrites it.
`;

it('the manual gives the meaning of every error code', async () => {
  const codes = Object.keys(ERROR_CODES).sort();
  const lines = codes.map((code) => `- \`${code}\`: ${ERROR_CODES[code]}.\n`);
  await expect(`${INTRODUCTION}\n${lines.join('')}`).toMatchFileSnapshot('../docs/errors.md');
});
