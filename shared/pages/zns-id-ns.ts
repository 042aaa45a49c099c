import { CNS, COMMAND_SET } from '../nvme/admin.js';
import { zonedNamespace } from '../nvme/identify-namespace.js';
import { identifyPage } from './page.js';

export const znsIdNsPage = identifyPage({
  name: 'zns-id-ns',
  layout: zonedNamespace,
  cns: [CNS.commandSetNamespace, CNS.commandSetAllocatedNamespace],
  csi: COMMAND_SET.zoned,
  scope: 'namespace',
  show: { hides: ({ children }) => children?.[0]?.text === '0 blocks' },
});
