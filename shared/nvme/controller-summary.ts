import type { Decoded } from '../layout/index.js';
import { identifyController } from './identify-controller.js';

/** The start of Identify Controller, which says who the drive is and what may be asked of it. */
export const controllerSummary = identifyController.pick(
  'vid',
  'ssvid',
  'sn',
  'mn',
  'fr',
  'cntlid',
  'ver',
  'ctratt',
  'oacs',
  'frmw',
  'lpa',
  'elpe',
  'wctemp',
  'cctemp',
);
export type ControllerSummary = Decoded<typeof controllerSummary>;

/** A drive older than NVMe 1.2 may give no version, and then counts as older than any. */
export function hasVersion({ ver }: Pick<ControllerSummary, 'ver'>, major: number, minor: number): boolean {
  return ver >>> 8 >= ((major << 8) | minor);
}
