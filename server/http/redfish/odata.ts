import type { HttpError } from '../http-error.js';

// The forms that all Redfish resources share. A path counts from the service root until it is sent.

export const REDFISH_ROOT = '/redfish/v1';

const TYPES = {
  ServiceRoot: 'v1_20_0',
  SessionService: 'v1_2_0',
  Session: 'v1_8_0',
  Chassis: 'v1_28_0',
  Storage: 'v1_21_0',
  Drive: 'v1_22_0',
  DriveMetrics: 'v1_3_0',
  StorageController: 'v1_11_0',
  StorageControllerMetrics: 'v1_1_0',
  EnvironmentMetrics: 'v1_5_0',
} as const;
const COLLECTIONS = ['Session', 'Chassis', 'Storage', 'Drive', 'StorageController'] as const;
const SCHEMAS = 'http://redfish.dmtf.org/schemas/v1';

export interface Resource {
  '@odata.id': string;
  '@odata.type': string;
  [property: string]: unknown;
}

export const link = (path: string): { '@odata.id': string } => ({ '@odata.id': path });

export function resource(type: keyof typeof TYPES, path: string, Name: string, properties: object): Resource {
  return {
    ...link(path),
    '@odata.type': `#${type}.${TYPES[type]}.${type}`,
    Id: path.split('/').at(-1) || 'RootService',
    Name,
    ...properties,
  };
}

export function collection(type: (typeof COLLECTIONS)[number], path: string, members: readonly string[]): Resource {
  const name = `${type}Collection`;
  return {
    ...link(path),
    '@odata.type': `#${name}.${name}`,
    Name: `${type} collection`,
    'Members@odata.count': members.length,
    Members: members.map(link),
  };
}

export function jsonUnder(root: string, body: Resource): string {
  return JSON.stringify(body, (key, value: unknown) => (key === '@odata.id' ? `${root}${String(value)}` : value));
}

export function schemaUrlOf(body: Resource): string {
  const type = body['@odata.type'];
  return `${SCHEMAS}/${type.slice(1, type.lastIndexOf('.'))}.json`;
}

export function serviceDocument(root: string): object {
  const entries = ['', 'Chassis', 'Storage', 'SessionService'];
  return {
    '@odata.context': `${root}/$metadata`,
    value: entries.map((name) => ({ name: name || 'Service', kind: 'Singleton', url: `${root}/${name}` })),
  };
}

export function metadata(): string {
  const namespaces = [
    ...Object.entries(TYPES).map(([type, version]) => [type, `${type}.${version}`]),
    ...COLLECTIONS.map((type) => [`${type}Collection`]),
  ];
  const references = namespaces.map((names) => {
    const includes = names.map((name) => `<edmx:Include Namespace="${name}"/>`);
    return `<edmx:Reference Uri="${SCHEMAS}/${names[0]}_v1.xml">${includes.join('')}</edmx:Reference>`;
  });
  const container = `<EntityContainer Name="Service" Extends="ServiceRoot.${TYPES.ServiceRoot}.ServiceContainer"/>`;
  return `<?xml version="1.0" encoding="UTF-8"?>
<edmx:Edmx xmlns:edmx="http://docs.oasis-open.org/odata/ns/edmx" Version="4.0">
${references.join('\n')}
<edmx:DataServices><Schema xmlns="http://docs.oasis-open.org/odata/ns/edm" Namespace="Service">${container}</Schema></edmx:DataServices>
</edmx:Edmx>
`;
}

/** From DMTF's Base message registry. */
const MESSAGE_IDS: Partial<Record<HttpError['code'], string>> = {
  'not-found': 'ResourceMissingAtURI',
  'token-required': 'NoValidSession',
  'bad-token': 'NoValidSession',
  'bad-json': 'MalformedJSON',
  'read-only': 'OperationNotAllowed',
  'unsupported-query': 'QueryNotSupported',
};

export function redfishError({ code, message }: HttpError): object {
  const MessageId = `Base.1.16.0.${MESSAGE_IDS[code] ?? 'GeneralError'}`;
  return { error: { code: MessageId, message, '@Message.ExtendedInfo': [{ MessageId, Message: message }] } };
}
