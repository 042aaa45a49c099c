import { FEATURE_ID } from '../../../shared/nvme/admin.js';
import type { FdpStatistics } from '../../../shared/nvme/fdp.js';
import { NVME_STATUS } from '../../../shared/nvme/status.js';
import { fdpConfigsPage } from '../../../shared/pages/fdp-configs.js';
import { fdpEventsPage } from '../../../shared/pages/fdp-events.js';
import { fdpStatsPage } from '../../../shared/pages/fdp-stats.js';
import { fdpUsagePage } from '../../../shared/pages/fdp-usage.js';
import type { Drive } from '../../requester/drive.js';
import { fillerError, NvmeStatusError, unlessRefused } from '../../requester/errors.js';
import type { FdpEventLog } from '../../requester/fdp-logs.js';
import { EventReader } from '../event-reader.js';
import type { EventLogState } from '../event-reader.js';
import type { Facts, ScopeId, Topic } from '../facts.js';
import { ENDURANCE_GROUPS, NAMESPACES } from './inventory.js';
import { mayAskFdp, pageSource } from './pages.js';
import type { Source } from './source.js';

/** For this long after the namespaces have changed, counters of zero are believed. */
const RESET_WINDOW_MS = 600_000;

const WRITTEN = ['hbmw', 'mbmw'] as const;

export const isAllZero = ({ hbmw, mbmw, mbe }: FdpStatistics): boolean => hbmw + mbmw + mbe === 0n;

/** The counters start again only when FDP is set anew, and that takes an endurance group without namespaces. */
function mayHaveBeenReset(facts: Facts, group: ScopeId): boolean {
  const isEmpty = facts.value(NAMESPACES)?.every(({ detail }) => detail.endurance_group !== group);
  return isEmpty === true || facts.clock.nowMs() - facts.reshapedMs < RESET_WINDOW_MS;
}

/** In band the feature says so, which spares the drive a refused read. Out of band it is prohibited. */
async function checkFeature(drive: Drive, group: ScopeId): Promise<void> {
  const feature = await unlessRefused(drive.admin.getFeature({ fid: FEATURE_ID.fdp, cdw11: group ?? 0 }));
  if (feature && (feature.dw0 & 1) === 0)
    throw new NvmeStatusError('Reading the FDP statistics', NVME_STATUS.fdpDisabled);
}

const anyStatistics = pageSource(fdpStatsPage);

export const FDP_STATISTICS: Source<FdpStatistics> = {
  ...anyStatistics,
  async read(context, group) {
    const { drive, facts } = context;
    if (drive.link.admin && facts.get(anyStatistics, group)?.state === 'due') await checkFeature(drive, group);
    const statistics = await anyStatistics.read(context, group);
    const before = facts.value(anyStatistics, group);
    const fellToZero = before !== null && WRITTEN.some((key) => before[key] > 0n && statistics[key] === 0n);
    if (!fellToZero || mayHaveBeenReset(facts, group)) return statistics;
    facts.get(NAMESPACES)?.hasten();
    throw fillerError(fdpStatsPage.structure.title, 'zeros');
  },
};

export const FDP_CONFIGURATIONS = pageSource(fdpConfigsPage);
export const FDP_USAGE = pageSource(fdpUsagePage);

function eventSource(log: FdpEventLog): Source<EventLogState> {
  const source: Source<EventLogState> = {
    name: `fdp-${log}-events`,
    scope: 'endurance-group',
    urgency: 'events',
    watch: 'refresh',
    isReady: mayAskFdp,
    async read({ drive, facts, cursor, storeEvents }, id) {
      const group = id ?? 0;
      const isFirst = facts.value(ENDURANCE_GROUPS)?.[0] === group;
      const name = { log, group, key: isFirst ? log : `${log}/${group}` };
      const fact = facts.get(source, group);
      const last = fact && fact.readMs > facts.reshapedMs ? fact.freshValue : null;
      const reader = new EventReader(drive.admin, await drive.fdp.eventPage(log, group), cursor(name));
      const { state, news } = await reader.read(last);
      if (news) await storeEvents(name, news);
      return state;
    },
    lack: ({ drive }) => drive.pages.lack(fdpEventsPage),
  };
  return source;
}

export const FDP_EVENTS = [eventSource('host'), eventSource('controller')];

export const WHILE_FDP_IS_ON: readonly Topic[] = [FDP_USAGE, ...FDP_EVENTS];
