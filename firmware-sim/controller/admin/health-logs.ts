import { list, struct, u128, u16, u32, u64 } from '../../../shared/layout/index.js';
import { enduranceGroupLog } from '../../../shared/nvme/logs.js';
import { OCP_SMART_GUID, ocpSmartLog, pageGuid } from '../../../shared/nvme/ocp.js';
import { smartLog } from '../../../shared/nvme/smart.js';
import { DATA_UNIT_BYTES, ENDURANCE_UNIT_BYTES } from '../../../shared/nvme/units.js';
import { physicalPages } from '../../media/geometry.js';
import { PAGE_BYTES, SPARE_THRESHOLD } from '../endurance-group.js';
import type { EnduranceGroup } from '../endurance-group.js';
import { SIMULATOR_UUID } from '../model.js';
import type { Model } from '../model.js';
import { unitsRoundedUp } from '../usage.js';
import type { LogQuery } from './request.js';

const minutes = (milliseconds: number): number => Math.floor(milliseconds / 60_000);
const seconds = (milliseconds: number): number => Math.floor(milliseconds / 1000);
const enduranceBytes = ({ flash, ratedEraseCycles }: EnduranceGroup): bigint =>
  BigInt(physicalPages(flash.options) * PAGE_BYTES) * BigInt(ratedEraseCycles);
const total = ({ groups }: Model, count: (group: EnduranceGroup) => number): number =>
  groups.reduce((sum, group) => sum + count(group), 0);

function movedPages({ flash }: EnduranceGroup): number {
  const { hostPages, mediaPages } = flash.counters();
  return mediaPages - hostPages;
}

export function smartPage({ model, controller }: Pick<LogQuery, 'model' | 'controller'>): Uint8Array {
  const { usage, thermal, groups } = model;
  const { used, spare } = model.life();
  const [temperature, temperature_sensor_1, temperature_sensor_2] = model.temperaturesKelvin();
  return smartLog.encode({
    critical_warning: model.criticalWarning(controller, { used, spare }),
    temperature,
    avail_spare: spare,
    spare_thresh: SPARE_THRESHOLD,
    percent_used: used,
    endurance_grp_critical_warning_summary: groups.reduce((bits, group) => bits | group.criticalWarning(), 0),
    data_units_read: unitsRoundedUp(usage.bytesRead, DATA_UNIT_BYTES),
    data_units_written: unitsRoundedUp(usage.bytesWritten, DATA_UNIT_BYTES),
    host_read_commands: usage.readCommands,
    host_write_commands: usage.writeCommands,
    controller_busy_time: usage.busyMinutes,
    power_cycles: usage.powerCycles,
    power_on_hours: BigInt(usage.powerOnHours),
    unsafe_shutdowns: usage.unsafeShutdowns,
    media_errors: usage.mediaErrors,
    num_err_log_entries: controller.errorCount,
    warning_temp_time: minutes(thermal.warningMs),
    critical_comp_time: minutes(thermal.criticalMs),
    temperature_sensor_1,
    temperature_sensor_2,
    thm_temp1_trans_count: thermal.light.episodes,
    thm_temp2_trans_count: thermal.heavy.episodes,
    thm_temp1_total_time: seconds(thermal.light.activeMs),
    thm_temp2_total_time: seconds(thermal.heavy.activeMs),
  });
}

export function enduranceLog(group: EnduranceGroup, { controller }: LogQuery): Uint8Array {
  const { traffic } = group;
  const { used, spare } = group.life();
  const units = (bytes: bigint): bigint => unitsRoundedUp(bytes, ENDURANCE_UNIT_BYTES);
  return enduranceGroupLog.encode({
    critical_warning: group.criticalWarning(),
    avl_spare: spare,
    avl_spare_threshold: SPARE_THRESHOLD,
    percent_used: used,
    endurance_estimate: units(enduranceBytes(group)),
    data_units_read: units(traffic.bytesRead),
    data_units_written: units(traffic.bytesWritten),
    media_units_written: units(group.mediaBytes),
    host_read_cmds: traffic.readCommands,
    host_write_cmds: traffic.writeCommands,
    media_data_integrity_err: traffic.mediaErrors,
    num_err_info_log_entries: controller.errorsByGroup.get(group.id),
  });
}

const ENTRIES = u64(0, 'Entries');
const groupEventsLog = struct('Endurance Group Event Aggregate log', 'NVMe 2.0, log 0Fh', 8, {
  num_entries: ENTRIES,
  entries: list(8, u16(0, 'Endurance group'), 'Groups', (bytes, base) => Number(ENTRIES.read(bytes, base))),
});

/** The page has room for every group. */
export function enduranceEventsLog({ model: { groups } }: LogQuery): Uint8Array {
  const pending = groups.filter(({ eventPending }) => eventPending).map(({ id }) => id);
  return groupEventsLog.encode({
    num_entries: BigInt(pending.length),
    entries: groups.map((_, at) => pending[at] ?? 0),
  });
}

export function ocpLog({ model }: LogQuery): Uint8Array {
  const { usage, groups, thermal } = model;
  const wears = groups.map(({ flash }) => flash.wear());
  const units = groups.flatMap(({ flash }) => flash.snapshot());
  return ocpSmartLog.encode({
    physical_media_units_written: model.mediaBytes,
    // Collection reads each page that it moves.
    physical_media_units_read: usage.bytesRead + BigInt(total(model, movedPages)) * BigInt(PAGE_BYTES),
    bad_user_nand_blocks_raw: wears.reduce((sum, { wornUnits }) => sum + wornUnits, 0),
    bad_user_nand_blocks_normalized: model.life().spare,
    bad_system_nand_blocks_normalized: 100,
    uncorrectable_read_errors: usage.uncorrectableReads,
    end_to_end_detected_errors: usage.protectionErrors,
    max_user_data_erase_count: Math.max(...wears.map(({ maxEraseCount }) => maxEraseCount)),
    min_user_data_erase_count: Math.min(...wears.map(({ minEraseCount }) => minEraseCount)),
    thermal_throttling_events: Math.min(0xff, thermal.light.episodes + thermal.heavy.episodes),
    current_throttling_status: thermal.throttleLevel,
    major_version_field: 2,
    percent_free_blocks: Math.round((100 * units.filter(({ state }) => state === 'free').length) / units.length),
    // FFFFh gives no figure, as on a drive without a capacitor.
    capacitor_health: model.options.stress().backupFailed ? 0 : 0xffff,
    nuse_namespace_utilization: BigInt(model.namespaces.all.reduce((sum, { volume }) => sum + volume.usedBlocks(), 0)),
    endurance_estimate: groups.reduce((sum, group) => sum + enduranceBytes(group), 0n),
    log_page_version: 3,
    log_page_guid: OCP_SMART_GUID,
  });
}

export const simulatorFlashLog = struct('Simulator flash log', 'docs/simulator.md, log C0h', 512, {
  host_pages: u128(0, 'Pages that the host wrote'),
  moved_pages: u128(16, 'Pages that collection moved'),
  erased_units: u128(32, 'Reclaim units erased'),
  units: u32(48, 'Reclaim units'),
  pages_per_unit: u32(52, 'Pages in a reclaim unit'),
  log_page_guid: pageGuid(496),
});

export function flashLog({ model }: Pick<LogQuery, 'model'>): Uint8Array {
  return simulatorFlashLog.encode({
    host_pages: BigInt(total(model, ({ flash }) => flash.counters().hostPages)),
    moved_pages: BigInt(total(model, movedPages)),
    erased_units: BigInt(total(model, ({ flash }) => flash.counters().erasedUnits)),
    units: total(model, ({ flash, pagesPerUnit }) => physicalPages(flash.options) / pagesPerUnit),
    pages_per_unit: model.group.pagesPerUnit,
    log_page_guid: SIMULATOR_UUID.replaceAll('-', ''),
  });
}
