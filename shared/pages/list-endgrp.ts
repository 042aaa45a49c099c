import { CNS } from '../nvme/admin.js';
import { CTRATT } from '../nvme/identify-controller.js';
import { enduranceGroupList } from '../nvme/identify-lists.js';
import { attribute } from './needs.js';
import { identifyPage } from './page.js';

export const listEndgrpPage = identifyPage({
  name: 'list-endgrp',
  layout: enduranceGroupList,
  cns: [CNS.enduranceGroups],
  scope: 'subsystem',
  zeroFilled: true,
  needs: attribute('ctratt', CTRATT.enduranceGroups, 'has no endurance groups (CTRATT bit 4)'),
});
