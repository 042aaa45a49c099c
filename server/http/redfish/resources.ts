import type { DriveDetail, DriveItem, EnduranceGroupItem } from '../../../shared/api/drive.js';
import { isoTime } from '../../../shared/clock.js';
import type { EnduranceGroupLog } from '../../../shared/nvme/logs.js';
import type { SmartLog } from '../../../shared/nvme/smart.js';
import { enduranceLogPage } from '../../../shared/pages/endurance-log.js';
import { smartLogPage } from '../../../shared/pages/smart-log.js';
import { SESSION_IDLE_SECONDS } from '../sessions.js';
import type { LoginSession } from '../sessions.js';
import { link, resource } from './odata.js';
import type { Resource } from './odata.js';
import { criticalWarnings, groupWarnings, number, pageOf, smartMetrics } from './smart.js';
import { driveStatus, partStatus, rollUp } from './status.js';
import type { Judged } from './status.js';

// Each drive is a Storage of its own, as Redfish models an NVMe subsystem.

type Placed = Pick<DriveItem, 'chassis' | 'id'>;

export const SESSIONS = '/SessionService/Sessions';
export const sessionPath = ({ id }: LoginSession): string => `${SESSIONS}/${id}`;
export const chassisId = ({ chassis }: Placed): string => chassis.replace(/[^\w.-]+/g, '-');
export const chassisPath = (drive: Placed): string => `/Chassis/${chassisId(drive)}`;
export const drivePath = (drive: Placed): string => `${chassisPath(drive)}/Drives/${drive.id}`;
export const storagePath = ({ id }: Placed): string => `/Storage/${id}`;
export const controllerPath = (drive: Placed, id: number): string => `${storagePath(drive)}/Controllers/${id}`;

export function serviceRoot(): Resource {
  return resource('ServiceRoot', '/', 'nvme-mi', {
    RedfishVersion: '1.20.0',
    Product: 'nvme-mi',
    Chassis: link('/Chassis'),
    Storage: link('/Storage'),
    SessionService: link('/SessionService'),
    Links: { Sessions: link(SESSIONS) },
  });
}

export function sessionService(): Resource {
  return resource('SessionService', '/SessionService', 'Session service', {
    Status: { State: 'Enabled', Health: 'OK' },
    ServiceEnabled: true,
    SessionTimeout: SESSION_IDLE_SECONDS,
    Sessions: link(SESSIONS),
  });
}

export function sessionResource(session: LoginSession): Resource {
  return resource('Session', sessionPath(session), 'Session', {
    UserName: session.userName,
    Password: null,
    SessionType: 'Redfish',
    CreatedTime: isoTime(session.createdWallMs),
  });
}

export function chassisResource(first: DriveItem, drives: readonly Judged<DriveItem>[], isDown: boolean): Resource {
  return resource('Chassis', chassisPath(first), first.chassis, {
    ChassisType: 'StorageEnclosure',
    Status: isDown
      ? { State: 'UnavailableOffline', HealthRollup: 'Critical' }
      : { State: 'Enabled', HealthRollup: rollUp(drives) },
    Drives: link(`${chassisPath(first)}/Drives`),
    Links: { Storage: drives.map(({ drive }) => link(storagePath(drive))) },
  });
}

function placement({ fdp_state, fdp }: Pick<EnduranceGroupItem, 'fdp_state' | 'fdp'>): object {
  return {
    State: fdp_state,
    HostBytesWritten: fdp?.hbmw ?? null,
    MediaBytesWritten: fdp?.mbmw ?? null,
    MediaBytesErased: fdp?.mbe ?? null,
    WriteAmplification: fdp?.waf ?? null,
  };
}

function enduranceGroup(judged: Judged, group: EnduranceGroupItem): object {
  const log = pageOf<EnduranceGroupLog>(judged.drive, enduranceLogPage.name, group.id);
  return {
    Id: group.id,
    Status: partStatus(judged, 'endurance-group', group.id),
    CriticalWarnings: log && groupWarnings(log.critical_warning),
    PercentageUsed: log?.percent_used ?? null,
    AvailableSparePercent: log?.avl_spare ?? null,
    FDP: placement(group),
  };
}

function failurePredicted({ drive, faults }: Judged): boolean | null {
  const signs = [...(drive.warnings ?? []), ...faults.map(({ rule }) => rule)];
  if (signs.includes('reliability') || signs.includes('spare')) return true;
  return drive.warnings && false;
}

export function driveResource(judged: Judged): Resource {
  const { drive } = judged;
  const path = drivePath(drive);
  return resource('Drive', path, drive.label ?? drive.id, {
    Status: driveStatus(judged),
    Manufacturer: drive.vpd?.manufacturer ?? null,
    Model: drive.model,
    SerialNumber: drive.serial,
    Revision: drive.firmware,
    CapacityBytes: number(drive.capacity_bytes),
    MediaType: 'SSD',
    Protocol: 'NVMe',
    FailurePredicted: failurePredicted(judged),
    PredictedMediaLifeLeftPercent: drive.percent_used === null ? null : Math.max(0, 100 - drive.percent_used),
    Metrics: link(`${path}/Metrics`),
    EnvironmentMetrics: link(`${path}/EnvironmentMetrics`),
    Links: { Chassis: link(chassisPath(drive)), Storage: link(storagePath(drive)) },
    Oem: {
      NVMeMI: {
        State: drive.state,
        Reasons: drive.reasons,
        UpdatedAt: drive.updated_at,
        Simulated: drive.simulated,
        FDP: placement(drive),
        EnduranceGroups: drive.endurance_groups.map((group) => enduranceGroup(judged, group)),
      },
    },
  });
}

export function driveMetrics(drive: DriveDetail): Resource {
  const smart = drive.state === 'stale' ? null : drive.smart;
  const NVMeSMART = smart && {
    ...smartMetrics(smart),
    CriticalWarnings: criticalWarnings(drive.warnings),
    CompositeTemperatureCelsius: drive.temperature_celsius,
    TemperatureSensorsCelsius: drive.sensors.slice(1).map(({ celsius }) => celsius),
  };
  return resource('DriveMetrics', `${drivePath(drive)}/Metrics`, 'Drive metrics', {
    PowerOnHours: number(smart?.power_on_hours),
    ...(NVMeSMART && { NVMeSMART }),
  });
}

export function environmentMetrics(drive: DriveDetail): Resource {
  return resource('EnvironmentMetrics', `${drivePath(drive)}/EnvironmentMetrics`, 'Environment metrics', {
    TemperatureCelsius: { Reading: drive.state === 'stale' ? null : drive.temperature_celsius },
  });
}

export function storageResource(judged: Judged): Resource {
  const { drive } = judged;
  const status = driveStatus(judged);
  return resource('Storage', storagePath(drive), `NVM subsystem of ${drive.id}`, {
    Status: { ...status, HealthRollup: status.Health },
    Identifiers: drive.subsystem_nqn ? [{ DurableNameFormat: 'NQN', DurableName: drive.subsystem_nqn }] : [],
    Drives: [link(drivePath(drive))],
    Controllers: link(`${storagePath(drive)}/Controllers`),
    Links: { Enclosures: [link(chassisPath(drive))] },
  });
}

/** In band nothing lists the controllers, but each SMART log is of one. */
export function controllerIds({ controllers, pages }: DriveDetail): number[] {
  if (controllers) return controllers.map(({ id }) => id);
  return pages.filter(({ name }) => name === smartLogPage.name).flatMap(({ scope_id }) => scope_id ?? []);
}

export function controllerResource(judged: Judged, id: number): Resource {
  const { drive } = judged;
  return resource('StorageController', controllerPath(drive, id), `Controller ${id}`, {
    Status: partStatus(judged, 'controller', id),
    Model: drive.model,
    SerialNumber: drive.serial,
    FirmwareVersion: drive.firmware,
    SupportedControllerProtocols: ['PCIe'],
    SupportedDeviceProtocols: ['NVMe'],
    NVMeControllerProperties: { NVMeVersion: drive.nvme_version },
    Metrics: link(`${controllerPath(drive, id)}/Metrics`),
  });
}

export function controllerMetrics(drive: DriveDetail, id: number): Resource {
  const smart = pageOf<SmartLog>(drive, smartLogPage.name, id);
  const properties = smart ? { NVMeSMART: smartMetrics(smart) } : {};
  return resource('StorageControllerMetrics', `${controllerPath(drive, id)}/Metrics`, 'Controller metrics', properties);
}
