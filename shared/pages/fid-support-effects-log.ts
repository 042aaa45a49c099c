import { LOG_ID } from '../nvme/admin.js';
import { featureEffectsLog } from '../nvme/effects.js';
import { HIDE_UNSUPPORTED } from '../present/structure.js';
import { NEEDS_LOG_LIST } from './needs.js';
import { logPage } from './page.js';

export const fidSupportEffectsLogPage = logPage({
  name: 'fid-support-effects-log',
  layout: featureEffectsLog,
  lid: LOG_ID.featureEffects,
  scope: 'controller',
  needs: NEEDS_LOG_LIST,
  show: HIDE_UNSUPPORTED,
});
