import { CNS } from '../nvme/admin.js';
import { CTRATT } from '../nvme/identify-controller.js';
import { namespaceGranularity } from '../nvme/identify-lists.js';
import { attribute } from './needs.js';
import { identifyPage } from './page.js';

export const idNsGranularityPage = identifyPage({
  name: 'id-ns-granularity',
  layout: namespaceGranularity,
  cns: [CNS.namespaceGranularity],
  scope: 'controller',
  zeroFilled: true,
  needs: attribute('ctratt', CTRATT.namespaceGranularity, 'reports no namespace granularity (CTRATT bit 7)'),
});
