import type { DriveDetail } from '../../../shared/api/drive.js';
import type { Json } from '../../../shared/json.js';
import { namesOfFlags } from '../../../shared/layout/index.js';
import { WARNING } from '../../../shared/mi/health.js';
import type { Warning } from '../../../shared/mi/health.js';
import type { SmartLog } from '../../../shared/nvme/smart.js';
import { celsiusOfKelvin } from '../../../shared/nvme/units.js';

/** Redfish has JSON numbers here, which are exact up to 2^53. */
export const number = (counter: string | null | undefined): number | null => (counter == null ? null : Number(counter));

/** The value of a log page in one scope; null if the drive or that page has since failed. */
export function pageOf<Log>(drive: DriveDetail, name: string, scopeId: number): Json<Log> | null {
  const isAnswering = drive.state === 'ok' || drive.state === 'warning' || drive.state === 'critical';
  const page = drive.pages.find((each) => each.name === name && each.scope_id === scopeId);
  const isGood = page?.state === 'fresh' || page?.state === 'due';
  return isAnswering && isGood ? (page.value as Json<Log> | null) : null;
}

export function criticalWarnings(warnings: readonly Warning[] | null): object {
  const warns = (name: Warning): boolean | null => warnings?.includes(name) ?? null;
  return {
    SpareCapacityWornOut: warns('spare'),
    OverallSubsystemDegraded: warns('reliability'),
    MediaInReadOnly: warns('read_only'),
    PowerBackupFailed: warns('volatile_backup'),
    PMRUnreliable: warns('persistent_memory'),
  };
}

export function groupWarnings(byte: number): object {
  const warnings = namesOfFlags(byte, WARNING);
  return {
    SpareCapacityUnderThreshold: warnings.includes('spare'),
    ReliabilityDegraded: warnings.includes('reliability'),
    NamespacesInReadOnlyMode: warnings.includes('read_only'),
  };
}

export function smartMetrics(smart: Json<SmartLog>): object {
  return {
    CriticalWarnings: criticalWarnings(namesOfFlags(smart.critical_warning, WARNING)),
    EGCriticalWarningSummary: groupWarnings(smart.endurance_grp_critical_warning_summary),
    CompositeTemperatureCelsius: celsiusOfKelvin(smart.temperature),
    AvailableSparePercent: smart.avail_spare,
    AvailableSpareThresholdPercent: smart.spare_thresh,
    PercentageUsed: smart.percent_used,
    DataUnitsRead: number(smart.data_units_read),
    DataUnitsWritten: number(smart.data_units_written),
    HostReadCommands: number(smart.host_read_commands),
    HostWriteCommands: number(smart.host_write_commands),
    ControllerBusyTimeMinutes: number(smart.controller_busy_time),
    PowerCycles: number(smart.power_cycles),
    PowerOnHours: number(smart.power_on_hours),
    UnsafeShutdowns: number(smart.unsafe_shutdowns),
    MediaAndDataIntegrityErrors: number(smart.media_errors),
    NumberOfErrorInformationLogEntries: number(smart.num_err_log_entries),
    WarningCompositeTempTimeMinutes: smart.warning_temp_time,
    CriticalCompositeTempTimeMinutes: smart.critical_comp_time,
    ThermalMgmtTemp1TransitionCount: smart.thm_temp1_trans_count,
    ThermalMgmtTemp2TransitionCount: smart.thm_temp2_trans_count,
    ThermalMgmtTemp1TotalTimeSeconds: smart.thm_temp1_total_time,
    ThermalMgmtTemp2TotalTimeSeconds: smart.thm_temp2_total_time,
  };
}
