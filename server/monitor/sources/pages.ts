import type { SmartLog } from '../../../shared/nvme/smart.js';
import { errorLogPage } from '../../../shared/pages/error-log.js';
import { fdpStatsPage } from '../../../shared/pages/fdp-stats.js';
import { enduranceLogPage } from '../../../shared/pages/endurance-log.js';
import { NEEDS_FDP } from '../../../shared/pages/needs.js';
import type { LogPage } from '../../../shared/pages/page.js';
import { sanitizeLogPage } from '../../../shared/pages/sanitize-log.js';
import { smartLogPage } from '../../../shared/pages/smart-log.js';
import type { LogPage as LogFields } from '../../requester/admin-commands.js';
import { fillerError } from '../../requester/errors.js';
import { canSanitize } from '../../requester/health.js';
import type { Facts, ScopeId, Topic } from '../facts.js';
import type { Source } from './source.js';

export const topicOf = <T>({ name, scope }: LogPage<T>): Topic<T> => ({ name, scope });

/** Null while it is not known. Only the statistics tell, and a read of them that fails in another way changes nothing. */
export function isFdpOn(facts: Facts, group: ScopeId): boolean | null {
  const statistics = facts.get(topicOf(fdpStatsPage), group);
  if (statistics?.state === 'off') return false;
  return statistics?.value ? true : null;
}

/** A drive without FDP has nothing to wait for: each such page is then found to be lacking, which sends no command. */
export function mayAskFdp(facts: Facts, group: ScopeId): boolean {
  const { summary } = facts.nameplate;
  return isFdpOn(facts, group) === true || (summary != null && !NEEDS_FDP.isMet(summary));
}

function fieldsOf({ scope }: LogPage, id: ScopeId): LogFields {
  if (id === null) return {};
  if (scope === 'controller') return { controller: id };
  return scope === 'namespace' ? { nsid: id } : { lsi: id };
}

/** Reads a page by what it says of itself. */
export function pageSource<T>(page: LogPage<T>): Source<T> {
  const { watch = 'once' } = page;
  return {
    ...topicOf(page),
    watch,
    urgency: watch === 'refresh' ? 'figures' : 'background',
    lack: ({ drive }) => drive.pages.lack(page),
    isReady: (facts, id) => !page.whileFdpIsOn || mayAskFdp(facts, id),
    read: ({ drive }, id) => drive.pages.value(page, fieldsOf(page, id)),
  };
}

const ALL_ONES = (1n << 128n) - 1n;

/** An answer may go blank part of the way through. No drive unwinds its lifetime counts, or ever fills one of these. */
function blankIn(now: SmartLog, before: SmartLog | null): 'zeros' | 'ones' | null {
  const lifetimeOf = (log: SmartLog): bigint => log.power_cycles + log.power_on_hours + log.media_errors;
  if ([now.power_cycles, now.media_errors].includes(ALL_ONES)) return 'ones';
  return before && lifetimeOf(before) > 0n && lifetimeOf(now) === 0n ? 'zeros' : null;
}

const anySmart = pageSource(smartLogPage);

export const SMART: Source<SmartLog> = {
  ...anySmart,
  takes: 'admin',
  async read(context, id) {
    const log = await anySmart.read(context, id);
    const blank = blankIn(log, context.facts.value(anySmart, id));
    if (blank) throw fillerError('lifetime counts in the SMART log', blank);
    return log;
  },
};

export const ENDURANCE_LOG = pageSource(enduranceLogPage);

const anySanitizeLog = pageSource(sanitizeLogPage);

/** Before NVMe-MI 2.0 nothing else tells that a failed sanitize has stopped all I/O. */
export const SANITIZE_LOG: typeof anySanitizeLog = {
  ...anySanitizeLog,
  watch: 'slow',
  lack: async ({ drive }) => ((await canSanitize(drive)) ? null : 'The drive cannot sanitize (SANICAP is 0)'),
};

const wholeErrorLog = pageSource(errorLogPage);

/** The SMART log counts its entries, so it is read only while its newest entry is not the last that was counted. */
export const ERROR_LOG: typeof wholeErrorLog = {
  ...wholeErrorLog,
  isReady: (facts, id) => facts.get(SMART, id)?.state !== 'due',
  async read(context, id) {
    const { facts } = context;
    const known = facts.get(wholeErrorLog, id);
    const counted = facts.value(SMART, id)?.num_err_log_entries;
    if (counted === 0n) return { errors: [] };
    const value = known && known.readMs > facts.reshapedMs ? known.freshValue : null;
    return value && value.errors[0]?.error_count === counted ? value : wholeErrorLog.read(context, id);
  },
};
