import type { DriveDetail, DriveItem, FdpFigures } from '../../shared/api/drive.js';
import { toJson } from '../../shared/json.js';
import { writeAmplification } from '../../shared/nvme/fdp.js';
import { limitsOf } from '../../shared/rules/limits.js';
import { mediumName } from '../link/target.js';
import type { Reading } from './connection.js';
import { NO_INVENTORY } from './inventory.js';
import type { Slot } from './slot.js';
import { TrendKeeper } from './trend.js';

// A slot as the API shows it.

/** A stale drive keeps its last figures. */
function shownReading({ state, occupant }: Slot): Reading | null {
  return state === 'absent' || state === 'not-ready' ? null : (occupant?.reading ?? null);
}

function fdpFigures(slot: Slot): FdpFigures | null {
  const statistics = shownReading(slot)?.statistics;
  const sample = slot.occupant?.figures.sample;
  if (!statistics) return null;
  return {
    ...toJson(statistics),
    waf: writeAmplification(statistics),
    waf_interval: sample?.host_bytes ? sample.media_bytes / sample.host_bytes : null,
  };
}

export function itemOf(slot: Slot): DriveItem {
  const { settings, context, occupant, lastKnown } = slot;
  const { target } = settings;
  const reading = shownReading(slot);
  const health = reading?.health;
  const connection = occupant?.connection;
  const sample = health?.functional ? occupant?.figures.sample : null;
  return {
    id: settings.id,
    target: target.text,
    label: settings.label,
    chassis: context.chassis,
    bus: target.settings.busName ?? mediumName(target),
    simulated: target.kind === 'sim',
    identity: slot.identity,
    serial: connection?.nameplate.serial ?? lastKnown?.serial ?? null,
    model: connection ? connection.nameplate.model : (lastKnown?.model ?? null),
    firmware: connection?.nameplate.firmware ?? null,
    capacity_bytes: connection?.inventory.capacity_bytes ?? null,
    protocol: connection?.protocol ?? null,
    state: slot.state,
    reasons: slot.findings.map(({ reason }) => reason),
    state_since: slot.stateSince,
    updated_at: slot.updatedAt,
    interval_seconds: settings.intervalMs / 1000,
    temperature_celsius: health?.temperature_celsius ?? null,
    temperature_status: health?.temperature_status ?? null,
    percent_used: health?.percent_used ?? null,
    avail_spare: reading?.smart?.avail_spare ?? null,
    warnings: health?.warnings ?? null,
    warnings_raw: health?.warnings_raw ?? null,
    unchecked: health?.checked === false,
    fdp_state: connection?.fdpState ?? null,
    fdp: fdpFigures(slot),
    active_alerts: context.alerts.activeIn(settings.id).length,
    read_bytes_per_second: sample?.read_rate == null ? null : Math.round(sample.read_rate),
    write_bytes_per_second: sample?.write_rate == null ? null : Math.round(sample.write_rate),
    trend: (occupant?.figures.trend ?? new TrendKeeper(settings.intervalMs)).at(context.clock.nowMs()),
  };
}

export function detailOf(slot: Slot): DriveDetail {
  const { item, occupant, settings } = slot;
  const reading = shownReading(slot);
  const nameplate = occupant?.connection.nameplate ?? null;
  const limits = limitsOf(nameplate, settings.thresholds).celsius;
  const composite = {
    index: 0,
    celsius: item.temperature_celsius,
    warning_celsius: limits.warning,
    critical_celsius: limits.critical,
  };
  const sensors = (reading?.smart && occupant?.figures.sample?.sensors) || [];
  const sensorLimits = occupant?.connection.inventory.sensor_limits ?? [];
  const { sensor_limits: _limits, ...inventory } = occupant?.connection.inventory ?? NO_INVENTORY;
  return {
    ...item,
    ...inventory,
    findings: slot.findings,
    vendor_id: nameplate?.vendorId ?? null,
    nvme_version: nameplate?.nvmeVersion ?? null,
    port0_link_up: reading?.health.port0_link_up ?? null,
    port1_link_up: reading?.health.port1_link_up ?? null,
    sensors: [
      composite,
      ...sensors.flatMap((celsius, at) =>
        celsius === null
          ? []
          : [{ index: at + 1, celsius, warning_celsius: sensorLimits[at] ?? null, critical_celsius: null }],
      ),
    ],
    smart: toJson(reading?.smart ?? null),
    notes: occupant?.connection.notes ?? [],
  };
}
