import { cmdsetIndIdNsPage } from './cmdset-ind-id-ns.js';
import { effectsLogPage } from './effects-log.js';
import { enduranceLogPage } from './endurance-log.js';
import { errorLogPage } from './error-log.js';
import { fdpConfigsPage } from './fdp-configs.js';
import { fdpEventsPage } from './fdp-events.js';
import { fdpStatsPage } from './fdp-stats.js';
import { fdpUsagePage } from './fdp-usage.js';
import { fidSupportEffectsLogPage } from './fid-support-effects-log.js';
import { fwLogPage } from './fw-log.js';
import { idCtrlPage } from './id-ctrl.js';
import { idIocsPage } from './id-iocs.js';
import { idNsPage } from './id-ns.js';
import { idNsGranularityPage } from './id-ns-granularity.js';
import { idUuidPage } from './id-uuid.js';
import { kvIdNsPage } from './kv-id-ns.js';
import { listCtrlPage } from './list-ctrl.js';
import { listEndgrpPage } from './list-endgrp.js';
import { listNsPage } from './list-ns.js';
import { miCmdSupportEffectsLogPage } from './mi-cmd-support-effects-log.js';
import { nsDescsPage } from './ns-descs.js';
import { ocpDeviceCapabilityPage } from './ocp-device-capability.js';
import { ocpErrorRecoveryPage } from './ocp-error-recovery.js';
import { ocpFwActivateHistoryPage } from './ocp-fw-activate-history.js';
import { ocpLatencyMonitorPage } from './ocp-latency-monitor.js';
import { ocpSmartPage } from './ocp-smart.js';
import { ocpUnsupportedReqsPage } from './ocp-unsupported-reqs.js';
import type { IdentifyPage, LogPage } from './page.js';
import { persistentEventLogPage } from './persistent-event-log.js';
import { resvNotifLogPage } from './resv-notif-log.js';
import { sanitizeLogPage } from './sanitize-log.js';
import { selfTestLogPage } from './self-test-log.js';
import { smartLogPage } from './smart-log.js';
import { supportedLogPagesPage } from './supported-log-pages.js';
import { controllerTelemetryPage, hostTelemetryPage } from './telemetry-log.js';
import { znsIdNsPage } from './zns-id-ns.js';

// Verbs, `decode`, the trace, the collector, the API and the metrics all follow from these lists. Help keeps their order.

const IDENTIFY = [
  idCtrlPage,
  idNsPage,
  cmdsetIndIdNsPage,
  znsIdNsPage,
  kvIdNsPage,
  nsDescsPage,
  listNsPage,
  listCtrlPage,
  listEndgrpPage,
  idIocsPage,
  idUuidPage,
  idNsGranularityPage,
] as const;

const LOGS = [
  fdpConfigsPage,
  fdpUsagePage,
  fdpStatsPage,
  fdpEventsPage,
  smartLogPage,
  ocpSmartPage,
  ocpErrorRecoveryPage,
  errorLogPage,
  fwLogPage,
  enduranceLogPage,
  selfTestLogPage,
  sanitizeLogPage,
  effectsLogPage,
  supportedLogPagesPage,
  fidSupportEffectsLogPage,
  miCmdSupportEffectsLogPage,
  resvNotifLogPage,
  ocpFwActivateHistoryPage,
  ocpLatencyMonitorPage,
  ocpDeviceCapabilityPage,
  ocpUnsupportedReqsPage,
  persistentEventLogPage,
  controllerTelemetryPage,
  hostTelemetryPage,
] as const;

export type PageName = (typeof IDENTIFY | typeof LOGS)[number]['name'];

export const IDENTIFY_PAGES: readonly IdentifyPage<unknown, PageName>[] = IDENTIFY;
export const LOG_PAGES: readonly LogPage<unknown, PageName>[] = LOGS;
export const PAGES = [...IDENTIFY_PAGES, ...LOG_PAGES] as const;

/** A vendor's page may share its identifier with those of other vendors: `isVendorsPage` tells from its bytes. */
export function logPageOf(lid: number): (typeof LOG_PAGES)[number] | undefined {
  return LOG_PAGES.find((page) => page.lid === lid);
}

export function identifyPageOf(cns: number, csi: number): (typeof IDENTIFY_PAGES)[number] | undefined {
  return IDENTIFY_PAGES.find((page) => page.cns.includes(cns) && (page.csi ?? csi) === csi);
}
