import { NvmeMiError } from '../../../shared/errors.js';
import type { Medium } from '../link.js';

/** What a bus or its target lacks, as against a program or a connection that has failed for the moment. */
const LACKS: readonly string[] = ['no-mctp', 'no-receive-path', 'unsupported-transfer'];

/** A link keeps its reason for having no MCTP, so it must not open with a reason that a restart will mend. */
export function withoutPassingLacks(medium: Medium): Medium {
  return {
    async link(target) {
      const link = await medium.link(target);
      if (!(link.mctp instanceof NvmeMiError) || LACKS.includes(link.mctp.code)) return link;
      await link.close();
      throw link.mctp;
    },
    close: () => medium.close(),
  };
}
