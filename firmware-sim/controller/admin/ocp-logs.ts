import { LOG_ID } from '../../../shared/nvme/admin.js';
import {
  LATENCY_BUCKETS,
  NO_LATENCY_STAMP,
  OCP_CAPABILITY,
  OCP_GUID,
  ocpCapabilitiesLog,
  ocpFirmwareHistoryLog,
  ocpLatencyLog,
  ocpUnsupportedLog,
} from '../../../shared/nvme/ocp-logs.js';
import {
  OCP_ERROR_RECOVERY_GUID,
  ocpErrorRecoveryLog,
  PANIC_NOTICE,
  PANIC_RESET,
} from '../../../shared/pages/ocp-error-recovery.js';
import type { LogQuery } from './request.js';

/** The drive knows one panic, its fatal status. */
export function errorRecoveryLog({ model }: LogQuery): Uint8Array {
  const panic = { panic_id: 1n, panic_reset_wait_time: 1000, panic_reset_action: PANIC_RESET.powerCycle };
  return ocpErrorRecoveryLog.encode({
    ...(model.options.stress().fatal && panic),
    device_capabilities: PANIC_NOTICE.fatalStatus,
    log_page_version: 2,
    log_page_guid: OCP_ERROR_RECOVERY_GUID,
  });
}

export function firmwareHistoryLog({ model: { records } }: LogQuery): Uint8Array {
  return ocpFirmwareHistoryLog.encode({
    log_identifier: LOG_ID.ocpFirmwareHistory,
    valid_entries: records.activations.length,
    entries: records.activations,
    log_page_version: 1,
    log_page_guid: OCP_GUID.firmwareHistory,
  });
}

/** The monitor is off: no simulated command is slow enough for its first bucket. */
export function latencyLog(): Uint8Array {
  const none = { trim: NO_LATENCY_STAMP, write: NO_LATENCY_STAMP, read: NO_LATENCY_STAMP };
  const buckets = { stamps: new Array<typeof none>(LATENCY_BUCKETS).fill(none) };
  return ocpLatencyLog.encode({
    // A week; then 30, 100, 155 and 235 ms.
    active_bucket_timer_threshold: 2016,
    active_thresholds: [5, 19, 30, 46],
    active_latency_min_window: 10,
    active: buckets,
    static: buckets,
    debug_log_latency_stamp: NO_LATENCY_STAMP,
    log_page_version: 1,
    log_page_guid: OCP_GUID.latencyMonitor,
  });
}

/** It claims no compliance, only the commands and options that it has. */
export function capabilitiesLog(): Uint8Array {
  const { management, writeZeroes, sanitize, datasetManagement, writeUncorrectable } = OCP_CAPABILITY;
  return ocpCapabilitiesLog.encode({
    pcie_exp_port: 1,
    oob_management_support: management.mctpOverSmbus | management.basicManagement,
    wz_cmd_support: writeZeroes.supported | writeZeroes.deallocate | writeZeroes.forceUnitAccess,
    sanitize_cmd_support: sanitize.supported | sanitize.cryptoErase | sanitize.blockErase | sanitize.deallocate,
    dsm_cmd_support: datasetManagement.supported | datasetManagement.deallocate,
    wu_cmd_support: writeUncorrectable.supported | writeUncorrectable.singleBlock,
    log_page_version: 1,
    log_page_guid: OCP_GUID.capabilities,
  });
}

/** The requirements for which log C4h has a bit, and which it leaves clear. */
export function unsupportedLog(): Uint8Array {
  const requirements = ['NVMe-IO-5', 'NVMe-IO-6', 'NVMe-IO-14'];
  return ocpUnsupportedLog.encode({
    unsupported_count: requirements.length,
    requirements,
    log_page_version: 1,
    log_page_guid: OCP_GUID.unsupportedRequirements,
  });
}
