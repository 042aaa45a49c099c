import { findTool } from '../../.scripts/system-tools.js';

export { findTool };

/** For `describe.skipIf(lacks('nvme'))`. CI never skips: there a missing tool is an error. */
export function lacks(...tools) {
  const missing = tools.filter((tool) => !findTool(tool));
  if (missing.length > 0 && process.env.CI === 'true') throw new Error(`Missing tools: ${missing.join(', ')}`);
  return missing.length > 0;
}
