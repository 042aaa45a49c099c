import { CNS, COMMAND_SET } from '../nvme/admin.js';
import { keyValueNamespace } from '../nvme/identify-namespace.js';
import { identifyPage } from './page.js';

export const kvIdNsPage = identifyPage({
  name: 'kv-id-ns',
  layout: keyValueNamespace,
  cns: [CNS.commandSetNamespace, CNS.commandSetAllocatedNamespace],
  csi: COMMAND_SET.keyValue,
  scope: 'namespace',
});
