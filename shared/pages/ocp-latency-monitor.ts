import { LOG_ID } from '../nvme/admin.js';
import { OCP_UUID } from '../nvme/ocp.js';
import { LATENCY_BUCKETS, OCP_GUID, ocpLatencyLog, thresholdMs } from '../nvme/ocp-logs.js';
import type { OcpLatencyLog } from '../nvme/ocp-logs.js';
import { fieldTree, paragraphs, table } from '../present/text.js';
import { logPage } from './page.js';

const COMMANDS = ['read', 'write', 'trim'] as const;
const SUMMARY_KEYS = ['feature_status', 'active_bucket_timer', 'active_bucket_timer_threshold'];

function bucketTable(log: OcpLatencyLog, which: 'active' | 'static'): string[] {
  const { counters, latencies } = log[which];
  const limits = log.active_thresholds.map(thresholdMs);
  const rows = counters.map((counts, bucket) => {
    const seen = latencies[LATENCY_BUCKETS - 1 - bucket];
    const upper = limits[bucket + 1];
    const range = upper === undefined ? `${limits[bucket]} ms or more` : `${limits[bucket]} to ${upper} ms`;
    const cells = COMMANDS.map((kind) => (counts[kind] > 0 ? `${counts[kind]} (one of ${seen?.[kind]} ms)` : 0));
    return [range, ...cells];
  });
  return table([which === 'active' ? 'This period' : 'The period before', 'Reads', 'Writes', 'Deallocations'], rows);
}

export const ocpLatencyMonitorPage = logPage({
  name: 'ocp-latency-monitor',
  layout: ocpLatencyLog,
  lid: LOG_ID.ocpLatencyMonitor,
  vendor: { name: 'OCP', uuid: OCP_UUID, guid: OCP_GUID.latencyMonitor },
  scope: 'subsystem',
  verb: {
    name: 'ocp-latency-monitor-log',
    summary: 'Read the OCP counts of slow commands',
    examples: ['ocp-latency-monitor-log sim:0'],
  },
  show: {
    text: (log, nodes) =>
      paragraphs(
        fieldTree(nodes.filter(({ key }) => SUMMARY_KEYS.includes(key))),
        bucketTable(log, 'active'),
        bucketTable(log, 'static'),
      ),
  },
});
