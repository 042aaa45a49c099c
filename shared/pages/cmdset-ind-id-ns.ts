import { CNS } from '../nvme/admin.js';
import { independentNamespace } from '../nvme/identify-namespace.js';
import { identifyPage } from './page.js';

export const cmdsetIndIdNsPage = identifyPage({
  name: 'cmdset-ind-id-ns',
  layout: independentNamespace,
  cns: [CNS.independentNamespace],
  scope: 'namespace',
  zeroFilled: true,
  verb: { summary: 'Identify a namespace of any command set', examples: ['cmdset-ind-id-ns sim:3 -n 2'] },
});
