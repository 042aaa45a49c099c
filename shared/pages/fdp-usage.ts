import { LOG_ID } from '../nvme/admin.js';
import { FDP_EVENTS_LOG_SIZE, fdpHandleUsage } from '../nvme/fdp.js';
import { table } from '../present/text.js';
import { NEEDS_FDP } from './needs.js';
import { logPage } from './page.js';

export const fdpUsagePage = logPage({
  name: 'fdp-usage',
  layout: fdpHandleUsage,
  lid: LOG_ID.fdpHandleUsage,
  scope: 'endurance-group',
  needs: NEEDS_FDP,
  whileFdpIsOn: true,
  sizeIn: (bytes) => fdpHandleUsage.sizeIn(bytes),
  wholeBytes: () => FDP_EVENTS_LOG_SIZE,
  watch: 'slow',
  verb: { name: 'fdp usage', summary: 'Read which reclaim unit handles are in use', examples: ['fdp usage sim:0'] },
  show: {
    text: (_, nodes) =>
      table(['Handle', 'Use'], nodes[1]?.children?.map(({ key, children }) => [key, children?.[0]?.text]) ?? []),
  },
});
