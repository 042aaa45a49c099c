import { struct, u128, u32 } from '../../../shared/layout/index.js';
import { WARNING } from '../../../shared/mi/health.js';
import { enduranceGroupLog } from '../../../shared/nvme/logs.js';
import { OCP_SMART_GUID, ocpSmartLog, pageGuid } from '../../../shared/nvme/ocp.js';
import { smartLog } from '../../../shared/nvme/smart.js';
import { DATA_UNIT_BYTES, ENDURANCE_UNIT_BYTES } from '../../../shared/nvme/units.js';
import { physicalPages } from '../../media/geometry.js';
import { PAGE_BYTES, RATED_ERASE_CYCLES } from '../endurance-group.js';
import { SIMULATOR_UUID, SPARE_THRESHOLD } from '../model.js';
import type { Model } from '../model.js';
import { unitsRoundedUp } from '../usage.js';
import type { LogQuery } from './logs.js';

const minutes = (milliseconds: number): number => Math.floor(milliseconds / 60_000);
const enduranceBytes = ({ group }: Model): bigint =>
  BigInt(physicalPages(group.flash.options) * PAGE_BYTES) * BigInt(RATED_ERASE_CYCLES);

export function smartPage({ model, controller }: LogQuery): Uint8Array {
  const { usage, thermal } = model;
  const { used, spare } = model.life();
  const critical_warning = model.criticalWarning(spare);
  const [temperature, temperature_sensor_1, temperature_sensor_2] = model.temperaturesKelvin();
  return smartLog.encode({
    critical_warning,
    temperature,
    avail_spare: spare,
    spare_thresh: SPARE_THRESHOLD,
    percent_used: used,
    endurance_grp_critical_warning_summary: critical_warning & ~WARNING.temperature,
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
  });
}

export function enduranceLog({ model, controller }: LogQuery): Uint8Array {
  const { usage } = model;
  const { used, spare } = model.life();
  const units = (bytes: bigint): bigint => unitsRoundedUp(bytes, ENDURANCE_UNIT_BYTES);
  return enduranceGroupLog.encode({
    critical_warning: model.criticalWarning(spare) & ~WARNING.temperature,
    avl_spare: spare,
    avl_spare_threshold: SPARE_THRESHOLD,
    percent_used: used,
    endurance_estimate: units(enduranceBytes(model)),
    data_units_read: units(usage.bytesRead),
    data_units_written: units(usage.bytesWritten),
    media_units_written: units(model.group.mediaBytes),
    host_read_cmds: usage.readCommands,
    host_write_cmds: usage.writeCommands,
    media_data_integrity_err: usage.mediaErrors,
    num_err_info_log_entries: controller.errorCount,
  });
}

export function ocpLog({ model }: LogQuery): Uint8Array {
  const { usage, group } = model;
  const wear = group.flash.wear();
  const units = group.flash.snapshot();
  const { hostPages, mediaPages } = group.flash.counters();
  return ocpSmartLog.encode({
    physical_media_units_written: group.mediaBytes,
    // Collection reads each page that it moves.
    physical_media_units_read: usage.bytesRead + BigInt(mediaPages - hostPages) * BigInt(PAGE_BYTES),
    bad_user_nand_blocks_raw: wear.wornUnits,
    bad_user_nand_blocks_normalized: model.life().spare,
    bad_system_nand_blocks_normalized: 100,
    uncorrectable_read_errors: usage.uncorrectableReads,
    end_to_end_detected_errors: usage.protectionErrors,
    max_user_data_erase_count: wear.maxEraseCount,
    min_user_data_erase_count: wear.minEraseCount,
    major_version_field: 2,
    percent_free_blocks: Math.round((100 * units.filter(({ state }) => state === 'free').length) / units.length),
    // The value for a drive without a capacitor.
    capacitor_health: 0xffff,
    nuse_namespace_utilization: BigInt(model.namespaces.all.reduce((sum, { volume }) => sum + volume.usedBlocks(), 0)),
    endurance_estimate: enduranceBytes(model),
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

export function flashLog({ model: { group } }: LogQuery): Uint8Array {
  const { hostPages, mediaPages, erasedUnits } = group.flash.counters();
  return simulatorFlashLog.encode({
    host_pages: BigInt(hostPages),
    moved_pages: BigInt(mediaPages - hostPages),
    erased_units: BigInt(erasedUnits),
    units: physicalPages(group.flash.options) / group.pagesPerUnit,
    pages_per_unit: group.pagesPerUnit,
    log_page_guid: SIMULATOR_UUID.replaceAll('-', ''),
  });
}
