import { CNS } from '../nvme/admin.js';
import { namespaceList } from '../nvme/identify-lists.js';
import { orNone } from '../present/structure.js';
import { table } from '../present/text.js';
import { identifyPage } from './page.js';

export const listNsPage = identifyPage({
  name: 'list-ns',
  layout: namespaceList,
  cns: [
    CNS.activeNamespaces,
    CNS.allocatedNamespaces,
    CNS.commandSetActiveNamespaces,
    CNS.commandSetAllocatedNamespaces,
  ],
  scope: 'controller',
  zeroFilled: true,
  show: {
    text: ({ nsid_list }) =>
      orNone(
        table(
          ['Namespace'],
          nsid_list.map(({ nsid }) => [nsid]),
        ),
        'No namespaces',
      ),
  },
});
