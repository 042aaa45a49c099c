import { LOG_ID } from '../nvme/admin.js';
import { fdpStatistics, writeAmplification } from '../nvme/fdp.js';
import { bytesText, pairs } from '../present/text.js';
import { NEEDS_FDP } from './needs.js';
import { logPage } from './page.js';

export const fdpStatsPage = logPage({
  name: 'fdp-stats',
  layout: fdpStatistics,
  lid: LOG_ID.fdpStatistics,
  scope: 'endurance-group',
  needs: NEEDS_FDP,
  // The counters may stop at all ones, so four reserved bytes are read too: they tell that from a page of junk.
  usedBytes: 52,
  mayBeZeros: true,
  watch: 'refresh',
  verb: {
    name: 'fdp stats',
    summary: 'Read the FDP counters and write amplification',
    examples: ['fdp stats sim:1', 'fdp stats i2c:3 --watch 10 -o json'],
  },
  show: {
    json: ({ hbmw, mbmw }) => ({ waf: hbmw === null || mbmw === null ? null : writeAmplification({ hbmw, mbmw }) }),
    text: (statistics) =>
      pairs([
        ['Host bytes written', bytesText(statistics.hbmw)],
        ['Media bytes written', bytesText(statistics.mbmw)],
        ['Media bytes erased', bytesText(statistics.mbe)],
        ['Write amplification', writeAmplification(statistics)?.toFixed(3)],
      ]),
  },
});
