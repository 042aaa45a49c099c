import { CNS } from '../nvme/admin.js';
import { identifyController } from '../nvme/identify-controller.js';
import { identifyPage } from './page.js';

export const idCtrlPage = identifyPage({
  name: 'id-ctrl',
  layout: identifyController,
  cns: [CNS.controller],
  scope: 'controller',
  show: {
    json: ({ psds }) => ({
      psds:
        psds?.map(
          (state) => state && { ...state, flags: (state.max_power_scale ?? 0) | (state.non_operational ? 2 : 0) },
        ) ?? null,
    }),
  },
});
