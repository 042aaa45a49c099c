import { LOG_ID } from '../nvme/admin.js';
import { miCommandEffectsLog } from '../nvme/effects.js';
import { HIDE_UNSUPPORTED } from '../present/structure.js';
import { NEEDS_LOG_LIST } from './needs.js';
import { logPage } from './page.js';

export const miCmdSupportEffectsLogPage = logPage({
  name: 'mi-cmd-support-effects-log',
  layout: miCommandEffectsLog,
  lid: LOG_ID.miCommandEffects,
  scope: 'controller',
  zeroFilled: true,
  needs: NEEDS_LOG_LIST,
  mayBeZeros: true,
  show: HIDE_UNSUPPORTED,
});
