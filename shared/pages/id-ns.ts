import type { FieldNode } from '../layout/index.js';
import { CNS } from '../nvme/admin.js';
import { formatIndex, identifyNamespace } from '../nvme/identify-namespace.js';
import type { IdentifyNamespace } from '../nvme/identify-namespace.js';
import { fieldTree, sizeText } from '../present/text.js';
import { identifyPage } from './page.js';

const IN_BLOCKS = ['nsze', 'ncap', 'nuse'] as const;

/** How large a block is stands in the format that is in use. */
function withSize(namespace: IdentifyNamespace, node: FieldNode): FieldNode {
  const key = IN_BLOCKS.find((each) => each === node.key);
  const power = namespace.lbafs[formatIndex(namespace.flbas)]?.ds;
  if (!key || !power) return node;
  return { ...node, text: `${node.text} (${sizeText(namespace[key] << BigInt(power))})` };
}

export const idNsPage = identifyPage({
  name: 'id-ns',
  layout: identifyNamespace,
  cns: [CNS.namespace, CNS.allocatedNamespace],
  scope: 'namespace',
  show: { text: (namespace, nodes) => fieldTree(nodes.map((node) => withSize(namespace, node))) },
});
