import { CTRATT, LPA } from '../nvme/identify-controller.js';
import type { Need } from './page.js';

/** A page that one bit of Identify Controller announces. */
export function attribute(field: 'ctratt' | 'oacs' | 'lpa', bit: number, lack: string): Need {
  return { isMet: (controller) => (controller[field] & bit) !== 0, lack };
}

export const NEEDS_FDP: Need = {
  ...attribute('ctratt', CTRATT.fdp, 'does not support Flexible Data Placement (CTRATT bit 19)'),
  code: 'no-fdp',
};

export const NEEDS_LOG_LIST = attribute('lpa', LPA.supportedLogs, 'does not list its log pages (LPA bit 5)');
