import { Router } from 'express';
import type { DriveDetail, DriveState } from '../../shared/api/drive.js';
import type { DriveSource } from '../../shared/api/source.js';
import { found, HttpError } from './http-error.js';

export const REDFISH_ROOT = '/redfish/v1';

const TYPES = {
  ServiceRoot: 'v1_20_0',
  Chassis: 'v1_28_0',
  Storage: 'v1_21_0',
  Drive: 'v1_22_0',
  DriveMetrics: 'v1_3_0',
  StorageController: 'v1_11_0',
  EnvironmentMetrics: 'v1_5_0',
} as const;
const COLLECTIONS = ['Chassis', 'Storage', 'Drive', 'StorageController'] as const;

const STATUS: Readonly<Record<DriveState, { State: string; Health: string | null }>> = {
  ok: { State: 'Enabled', Health: 'OK' },
  warning: { State: 'Enabled', Health: 'Warning' },
  critical: { State: 'Enabled', Health: 'Critical' },
  'not-ready': { State: 'Starting', Health: null },
  stale: { State: 'UnavailableOffline', Health: null },
  absent: { State: 'Absent', Health: null },
};

const link = (path: string): { '@odata.id': string } => ({ '@odata.id': REDFISH_ROOT + path });
const chassisId = ({ chassis }: { chassis: string }): string => chassis.replace(/[^\w.-]+/g, '-');
const chassisPath = (drive: { chassis: string }): string => `/Chassis/${chassisId(drive)}`;
const drivePath = (drive: { chassis: string; id: string }): string => `${chassisPath(drive)}/Drives/${drive.id}`;
/** Redfish has JSON numbers here, which are exact up to 2^53. */
const number = (counter: string | null | undefined): number | null => (counter == null ? null : Number(counter));

function resource(type: keyof typeof TYPES, path: string, Name: string, properties: object): object {
  return {
    ...link(path),
    '@odata.type': `#${type}.${TYPES[type]}.${type}`,
    Id: path.split('/').at(-1) || 'RootService',
    Name,
    ...properties,
  };
}

function collection(type: (typeof COLLECTIONS)[number], path: string, members: readonly string[]): object {
  const name = `${type}Collection`;
  return {
    ...link(path),
    '@odata.type': `#${name}.${name}`,
    Name: `${type} collection`,
    'Members@odata.count': members.length,
    Members: members.map(link),
  };
}

function driveResource(drive: DriveDetail): object {
  const path = drivePath(drive);
  const { fdp } = drive;
  return resource('Drive', path, drive.label ?? drive.id, {
    Status: STATUS[drive.state],
    Manufacturer: drive.vpd?.manufacturer ?? null,
    Model: drive.model,
    SerialNumber: drive.serial,
    Revision: drive.firmware,
    CapacityBytes: number(drive.capacity_bytes),
    MediaType: 'SSD',
    Protocol: 'NVMe',
    FailurePredicted:
      drive.warnings && drive.warnings.some((warning) => warning === 'reliability' || warning === 'spare'),
    PredictedMediaLifeLeftPercent: drive.percent_used === null ? null : Math.max(0, 100 - drive.percent_used),
    Metrics: link(`${path}/Metrics`),
    EnvironmentMetrics: link(`${path}/EnvironmentMetrics`),
    Links: { Chassis: link(chassisPath(drive)), Storage: link(`/Storage/${drive.id}`) },
    Oem: {
      NVMeMI: {
        State: drive.state,
        Reasons: drive.reasons,
        UpdatedAt: drive.updated_at,
        Simulated: drive.simulated,
        FDP: {
          State: drive.fdp_state,
          HostBytesWritten: fdp?.hbmw ?? null,
          MediaBytesWritten: fdp?.mbmw ?? null,
          MediaBytesErased: fdp?.mbe ?? null,
          WriteAmplification: fdp?.waf ?? null,
        },
      },
    },
  });
}

function metricsResource(drive: DriveDetail): object {
  const smart = drive.state === 'stale' ? null : drive.smart;
  const warns = (name: string): boolean | null => drive.warnings?.some((warning) => warning === name) ?? null;
  return resource('DriveMetrics', `${drivePath(drive)}/Metrics`, 'Drive metrics', {
    PowerOnHours: number(smart?.power_on_hours),
    ...(smart && {
      NVMeSMART: {
        CriticalWarnings: {
          SpareCapacityWornOut: warns('spare'),
          OverallSubsystemDegraded: warns('reliability'),
          MediaInReadOnly: warns('read_only'),
          PowerBackupFailed: warns('volatile_backup'),
          PMRUnreliable: warns('persistent_memory'),
        },
        CompositeTemperatureCelsius: drive.temperature_celsius,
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
        TemperatureSensorsCelsius: drive.sensors.slice(1).map(({ celsius }) => celsius),
      },
    }),
  });
}

function metadata(): string {
  const namespaces = [
    ...Object.entries(TYPES).map(([type, version]) => [type, `${type}.${version}`]),
    ...COLLECTIONS.map((type) => [`${type}Collection`]),
  ];
  const references = namespaces.map(
    (names) =>
      `<edmx:Reference Uri="http://redfish.dmtf.org/schemas/v1/${names[0]}_v1.xml">${names.map((name) => `<edmx:Include Namespace="${name}"/>`).join('')}</edmx:Reference>`,
  );
  const container = `<EntityContainer Name="Service" Extends="ServiceRoot.${TYPES.ServiceRoot}.ServiceContainer"/>`;
  return `<?xml version="1.0" encoding="UTF-8"?>
<edmx:Edmx xmlns:edmx="http://docs.oasis-open.org/odata/ns/edmx" Version="4.0">
${references.join('\n')}
<edmx:DataServices><Schema xmlns="http://docs.oasis-open.org/odata/ns/edm" Namespace="Service">${container}</Schema></edmx:DataServices>
</edmx:Edmx>
`;
}

export function redfishError({ code, message }: HttpError): object {
  const ids: Partial<Record<HttpError['code'], string>> = {
    'not-found': 'ResourceMissingAtURI',
    'token-required': 'NoValidSession',
    'read-only': 'OperationNotAllowed',
  };
  const known = ids[code];
  return { error: { code: `Base.1.16.0.${known ?? 'GeneralError'}`, message } };
}

/** Read-only. Each drive is a Storage of its own, as Redfish models an NVMe subsystem. */
export function redfishRouter(source: DriveSource): Router {
  const router = Router();
  router.use((request, response, next) => {
    response.set({ 'OData-Version': '4.0', Allow: 'GET, HEAD' });
    next(
      ['GET', 'HEAD'].includes(request.method)
        ? undefined
        : new HttpError(405, 'read-only', 'This Redfish service is read-only'),
    );
  });
  type Parameters = Record<string, unknown>;
  const get = (path: string, answer: (parameters: Parameters) => object | Promise<object>): void =>
    void router.get(path, async (request, response) => void response.json(await answer(request.params)));
  const drivesIn = ({ chassis }: Parameters): ReturnType<DriveSource['drives']> =>
    source.drives().filter((drive) => chassisId(drive) === chassis);
  const driveOf = async ({ id, chassis }: Parameters): Promise<DriveDetail> => {
    const drive = await source.drive(String(id));
    return found(drive && (chassis ?? chassisId(drive)) === chassisId(drive) ? drive : null, 'drive');
  };

  get('/', () =>
    resource('ServiceRoot', '/', 'nvme-mi', {
      RedfishVersion: '1.20.0',
      Product: 'nvme-mi',
      Chassis: link('/Chassis'),
      Storage: link('/Storage'),
      Links: { Sessions: {} },
    }),
  );
  get('/odata', () => ({
    '@odata.context': `${REDFISH_ROOT}/$metadata`,
    value: ['', 'Chassis', 'Storage'].map((name) => ({
      name: name || 'Service',
      kind: 'Singleton',
      url: `${REDFISH_ROOT}/${name}`,
    })),
  }));
  router.get('/$metadata', (_, response) => void response.type('application/xml').send(metadata()));
  get('/Chassis', () => collection('Chassis', '/Chassis', [...new Set(source.drives().map(chassisPath))]));
  get('/Chassis/:chassis', (parameters) => {
    const drives = drivesIn(parameters);
    const first = found(drives[0], 'chassis');
    const HealthRollup =
      ['Critical', 'Warning'].find((health) => drives.some(({ state }) => STATUS[state].Health === health)) ?? 'OK';
    const Links = { Storage: drives.map(({ id }) => link(`/Storage/${id}`)) };
    return resource('Chassis', chassisPath(first), first.chassis, {
      ChassisType: 'StorageEnclosure',
      Status: { State: 'Enabled', HealthRollup },
      Drives: link(`${chassisPath(first)}/Drives`),
      Links,
    });
  });
  get('/Chassis/:chassis/Drives', (parameters) =>
    collection(
      'Drive',
      `${chassisPath(found(drivesIn(parameters)[0], 'chassis'))}/Drives`,
      drivesIn(parameters).map(drivePath),
    ),
  );
  get('/Chassis/:chassis/Drives/:id', async (parameters) => driveResource(await driveOf(parameters)));
  get('/Chassis/:chassis/Drives/:id/Metrics', async (parameters) => metricsResource(await driveOf(parameters)));
  get('/Chassis/:chassis/Drives/:id/EnvironmentMetrics', async (parameters) => {
    const drive = await driveOf(parameters);
    const TemperatureCelsius = { Reading: drive.state === 'stale' ? null : drive.temperature_celsius };
    return resource('EnvironmentMetrics', `${drivePath(drive)}/EnvironmentMetrics`, 'Environment metrics', {
      TemperatureCelsius,
    });
  });
  get('/Storage', () =>
    collection(
      'Storage',
      '/Storage',
      source.drives().map(({ id }) => `/Storage/${id}`),
    ),
  );
  get('/Storage/:id', async (parameters) => {
    const drive = await driveOf(parameters);
    return resource('Storage', `/Storage/${drive.id}`, `NVM subsystem of ${drive.id}`, {
      Status: STATUS[drive.state],
      Identifiers: drive.subsystem_nqn ? [{ DurableNameFormat: 'NQN', DurableName: drive.subsystem_nqn }] : [],
      Drives: [link(drivePath(drive))],
      Controllers: link(`/Storage/${drive.id}/Controllers`),
      Links: { Enclosures: [link(chassisPath(drive))] },
    });
  });
  get('/Storage/:id/Controllers', async (parameters) => {
    const { id, controllers } = await driveOf(parameters);
    return collection(
      'StorageController',
      `/Storage/${id}/Controllers`,
      (controllers ?? []).map((controller) => `/Storage/${id}/Controllers/${controller.id}`),
    );
  });
  get('/Storage/:id/Controllers/:controller', async (parameters) => {
    const drive = await driveOf(parameters);
    const { id } = found(
      drive.controllers?.find((controller) => String(controller.id) === parameters.controller),
      'controller',
    );
    return resource('StorageController', `/Storage/${drive.id}/Controllers/${id}`, `Controller ${id}`, {
      Status: STATUS[drive.state],
      Model: drive.model,
      SerialNumber: drive.serial,
      FirmwareVersion: drive.firmware,
      SupportedControllerProtocols: ['PCIe'],
      SupportedDeviceProtocols: ['NVMe'],
      NVMeControllerProperties: { NVMeVersion: drive.nvme_version },
    });
  });
  return router;
}
