import { CNS } from '../nvme/admin.js';
import { identifyNamespace } from '../nvme/identify-namespace.js';
import { identifyPage } from './page.js';

export const idNsPage = identifyPage({
  name: 'id-ns',
  layout: identifyNamespace,
  cns: [CNS.namespace, CNS.allocatedNamespace],
  scope: 'namespace',
});
