import { hex } from '../bytes.js';
import { namesByValue, u32, u64 } from '../layout/index.js';
import { cdw, cdwFlag, commandLayout, submissionEntry } from './dwords.js';

export const ADMIN_OPCODE = {
  deleteSubmissionQueue: 0x00,
  createSubmissionQueue: 0x01,
  getLogPage: 0x02,
  deleteCompletionQueue: 0x04,
  createCompletionQueue: 0x05,
  identify: 0x06,
  abort: 0x08,
  setFeatures: 0x09,
  getFeatures: 0x0a,
  asynchronousEventRequest: 0x0c,
  namespaceManagement: 0x0d,
  firmwareCommit: 0x10,
  firmwareDownload: 0x11,
  selfTest: 0x14,
  namespaceAttachment: 0x15,
  keepAlive: 0x18,
  directiveSend: 0x19,
  directiveReceive: 0x1a,
  virtualizationManagement: 0x1c,
  miSend: 0x1d,
  miReceive: 0x1e,
  capacityManagement: 0x20,
  lockdown: 0x24,
  doorbellBufferConfig: 0x7c,
  fabrics: 0x7f,
  format: 0x80,
  securitySend: 0x81,
  securityReceive: 0x82,
  sanitize: 0x84,
  getLbaStatus: 0x86,
} as const;

export const LOG_ID = {
  supportedLogs: 0x00,
  error: 0x01,
  smart: 0x02,
  firmwareSlot: 0x03,
  changedNamespaces: 0x04,
  commandEffects: 0x05,
  selfTest: 0x06,
  telemetryHost: 0x07,
  telemetryController: 0x08,
  enduranceGroup: 0x09,
  persistentEvents: 0x0d,
  enduranceGroupEvents: 0x0f,
  featureEffects: 0x12,
  miCommandEffects: 0x13,
  fdpConfigurations: 0x20,
  fdpHandleUsage: 0x21,
  fdpStatistics: 0x22,
  fdpEvents: 0x23,
  reservationNotification: 0x80,
  sanitizeStatus: 0x81,
  ocpSmart: 0xc0,
  ocpFirmwareHistory: 0xc2,
  ocpLatencyMonitor: 0xc3,
  ocpCapabilities: 0xc4,
  ocpUnsupportedRequirements: 0xc5,
} as const;

export const FEATURE_ID = {
  arbitration: 0x01,
  powerManagement: 0x02,
  temperatureThreshold: 0x04,
  errorRecovery: 0x05,
  volatileWriteCache: 0x06,
  numberOfQueues: 0x07,
  interruptCoalescing: 0x08,
  interruptVector: 0x09,
  writeAtomicity: 0x0a,
  asynchronousEvents: 0x0b,
  timestamp: 0x0e,
  thermalManagement: 0x10,
  hostBehavior: 0x16,
  enduranceGroupEvents: 0x18,
  commandSetProfile: 0x19,
  fdp: 0x1d,
  fdpEvents: 0x1e,
  enhancedControllerMetadata: 0x7d,
  controllerMetadata: 0x7e,
  namespaceMetadata: 0x7f,
  hostIdentifier: 0x81,
  reservationNotificationMask: 0x82,
  reservationPersistence: 0x83,
} as const;

/** Of the features that return data. */
export const FEATURE_DATA_BYTES: Readonly<Record<number, number>> = {
  0x0c: 256,
  [FEATURE_ID.timestamp]: 8,
  [FEATURE_ID.hostBehavior]: 512,
  [FEATURE_ID.enhancedControllerMetadata]: 4096,
  [FEATURE_ID.controllerMetadata]: 4096,
  [FEATURE_ID.namespaceMetadata]: 4096,
};

/** What Identify returns. */
export const CNS = {
  namespace: 0x00,
  controller: 0x01,
  activeNamespaces: 0x02,
  namespaceDescriptors: 0x03,
  commandSetNamespace: 0x05,
  commandSetController: 0x06,
  commandSetActiveNamespaces: 0x07,
  independentNamespace: 0x08,
  allocatedNamespaces: 0x10,
  allocatedNamespace: 0x11,
  namespaceControllers: 0x12,
  controllers: 0x13,
  namespaceGranularity: 0x16,
  uuidList: 0x17,
  enduranceGroups: 0x19,
  commandSetAllocatedNamespaces: 0x1a,
  commandSetAllocatedNamespace: 0x1b,
  commandSets: 0x1c,
} as const;

/** Command set identifiers (CSI). */
export const COMMAND_SET = { nvm: 0, keyValue: 1, zoned: 2 } as const;

/** Which value Get Features returns. */
export const FEATURE_SELECT = { current: 0, default: 1, saved: 2, capabilities: 3 } as const;

/** Completion dword 0 of Get Features with `FEATURE_SELECT.capabilities`. */
export const FEATURE_CAPABILITY = { saveable: 1 << 0, namespaceSpecific: 1 << 1, changeable: 1 << 2 } as const;

export const IDENTIFY_SIZE = 4096;

const { nsid } = submissionEntry.fields;
const uuid_index = cdw(14, 6, 0, 'UUID index');
const fid = cdw(10, 7, 0, 'Feature', { hex: true, names: namesByValue(FEATURE_ID) });
const COMMAND_SET_NAMES = { names: namesByValue(COMMAND_SET) };

export const identifyCommand = commandLayout('Identify', 'NVMe 2.0, Identify command', ADMIN_OPCODE.identify, {
  nsid,
  cns: cdw(10, 7, 0, 'Structure (CNS)', { hex: true, names: namesByValue(CNS) }),
  cntid: cdw(10, 31, 16, 'Controller identifier'),
  cnssid: cdw(11, 15, 0, 'CNS specific identifier'),
  csi: cdw(11, 31, 24, 'Command set', COMMAND_SET_NAMES),
  uuid_index,
});

export const getLogPageCommand = commandLayout(
  'Get Log Page',
  'NVMe 2.0, Get Log Page command',
  ADMIN_OPCODE.getLogPage,
  {
    nsid,
    lid: cdw(10, 7, 0, 'Log page', { hex: true, names: namesByValue(LOG_ID) }),
    lsp: cdw(10, 14, 8, 'Log specific field', { hex: true }),
    rae: cdwFlag(10, 15, 'Retain asynchronous event'),
    numd: cdw(10, 47, 16, 'Dwords minus one', { show: (numd) => `${numd} (${bytesOfNumd(numd)} bytes)` }),
    lsi: cdw(11, 31, 16, 'Log specific identifier'),
    lpo: u64(48, 'Log page offset'),
    uuid_index,
    ot: cdwFlag(14, 23, 'Offset is an index'),
    csi: cdw(14, 31, 24, 'Command set', COMMAND_SET_NAMES),
  },
);

/** Commands count their data in dwords, from zero. */
export function numdOfBytes(bytes: number): number {
  return Math.ceil(bytes / 4) - 1;
}

export function bytesOfNumd(numd: number): number {
  return (numd + 1) * 4;
}

export const getFeaturesCommand = commandLayout(
  'Get Features',
  'NVMe 2.0, Get Features command',
  ADMIN_OPCODE.getFeatures,
  {
    nsid,
    fid,
    sel: cdw(10, 10, 8, 'Select', { names: namesByValue(FEATURE_SELECT) }),
    cdw11: u32(44, 'Feature specific dword 11', { hex: true }),
    uuid_index,
  },
);

export const setFeaturesCommand = commandLayout(
  'Set Features',
  'NVMe 2.0, Set Features command',
  ADMIN_OPCODE.setFeatures,
  {
    nsid,
    fid,
    sv: cdwFlag(10, 31, 'Save'),
    cdw11: u32(44, 'Feature specific dword 11', { hex: true }),
    cdw12: u32(48, 'Feature specific dword 12', { hex: true }),
    uuid_index,
  },
);

const OPCODE_NAMES = namesByValue(ADMIN_OPCODE);

/** For a message. */
export function adminCommandName({ opcode, cdw10 = 0 }: { opcode: number; cdw10?: number }): string {
  if (opcode === ADMIN_OPCODE.getLogPage) return `Get Log Page ${hex(cdw10 & 0xff)}`;
  if (opcode === ADMIN_OPCODE.identify) return `Identify ${hex(cdw10 & 0xff)}`;
  return `Admin command ${hex(opcode)}${OPCODE_NAMES[opcode] ? ` (${OPCODE_NAMES[opcode]})` : ''}`;
}
