import { CNS } from '../nvme/admin.js';
import { controllerList } from '../nvme/identify-lists.js';
import { identifyPage } from './page.js';

export const listCtrlPage = identifyPage({
  name: 'list-ctrl',
  layout: controllerList,
  cns: [CNS.controllers, CNS.namespaceControllers],
  scope: 'subsystem',
  zeroFilled: true,
});
