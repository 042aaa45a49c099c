import { LOG_ID } from '../nvme/admin.js';
import { commandEffectsLog } from '../nvme/effects.js';
import { LPA } from '../nvme/identify-controller.js';
import { HIDE_UNSUPPORTED } from '../present/structure.js';
import { attribute } from './needs.js';
import { logPage } from './page.js';

export const effectsLogPage = logPage({
  name: 'effects-log',
  layout: commandEffectsLog,
  lid: LOG_ID.commandEffects,
  scope: 'controller',
  needs: attribute('lpa', LPA.commandEffects, 'has no log of commands and effects (LPA bit 1)'),
  verb: {
    takes: 'command-set',
    summary: 'Read the commands supported and their effects',
    examples: ['effects-log sim:3', 'effects-log sim:3 -o json'],
  },
  show: HIDE_UNSUPPORTED,
});
