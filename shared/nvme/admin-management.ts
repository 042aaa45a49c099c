import { array, namesByValue, struct, u16, u32, u64, u8 } from '../layout/index.js';
import type { Struct } from '../layout/index.js';
import {
  ADMIN_OPCODE,
  COMMAND_SET,
  getFeaturesCommand,
  getLogPageCommand,
  IDENTIFY_SIZE,
  identifyCommand,
  setFeaturesCommand,
} from './admin.js';
import { cdw, cdwFlag, commandLayout, submissionEntry } from './dwords.js';
import { identifyNamespace } from './identify-namespace.js';
import { SELF_TEST_CODE } from './logs.js';

const { nsid } = submissionEntry.fields;
const numd = u32(40, 'Dwords minus one');

export const NAMESPACE_ACTION = { create: 0, delete: 1 } as const;
export const ATTACHMENT_ACTION = { attach: 0, detach: 1 } as const;

export const namespaceManagementCommand = commandLayout(
  'Namespace Management',
  'TP4056d, 5.20',
  ADMIN_OPCODE.namespaceManagement,
  {
    nsid,
    sel: cdw(10, 3, 0, 'Action', { names: namesByValue(NAMESPACE_ACTION) }),
    csi: cdw(11, 31, 24, 'Command set', { names: namesByValue(COMMAND_SET) }),
  },
);

export const MAX_PLACEMENT_HANDLES = 128;

export const namespaceCreation = struct('Namespace to create', 'TP4146a, Figure 105', IDENTIFY_SIZE, {
  ...identifyNamespace.pick('nsze', 'ncap', 'flbas', 'dps', 'nmic', 'anagrpid', 'nvmsetid', 'endgid').fields,
  lbstm: u64(384, 'Logical block storage tag mask'),
  nphndls: u16(392, 'Placement handles'),
  phndls: array(512, MAX_PLACEMENT_HANDLES, u16(0, 'Reclaim unit handle'), 'Placement handle list'),
});

export const namespaceAttachmentCommand = commandLayout(
  'Namespace Attachment',
  'TP4056d, 5.19',
  ADMIN_OPCODE.namespaceAttachment,
  {
    nsid,
    sel: cdw(10, 3, 0, 'Action', { names: namesByValue(ATTACHMENT_ACTION) }),
  },
);

export const formatCommand = commandLayout('Format NVM', 'NVMe 2.0, Format NVM command', ADMIN_OPCODE.format, {
  nsid,
  lbaf: cdw(10, 3, 0, 'LBA format, low bits'),
  mset: cdwFlag(10, 4, 'Metadata extends the block'),
  pi: cdw(10, 7, 5, 'Protection type'),
  pil: cdwFlag(10, 8, 'Protection information comes first'),
  ses: cdw(10, 11, 9, 'Secure erase', { names: { 0: 'none', 1: 'user data', 2: 'cryptographic' } }),
  lbafu: cdw(10, 13, 12, 'LBA format, high bits'),
});

export const COMMIT_ACTION = { replace: 0, replaceAndActivateAtReset: 1, activateAtReset: 2, activateNow: 3 } as const;

export const firmwareCommitCommand = commandLayout(
  'Firmware Commit',
  'NVMe 2.0, Firmware Commit command',
  ADMIN_OPCODE.firmwareCommit,
  {
    fs: cdw(10, 2, 0, 'Slot', { names: { 0: 'the controller chooses' } }),
    ca: cdw(10, 5, 3, 'Action', { names: namesByValue(COMMIT_ACTION) }),
    bpid: cdw(10, 31, 31, 'Boot partition'),
  },
);

export const firmwareDownloadCommand = commandLayout(
  'Firmware Image Download',
  'NVMe 2.0, Firmware Image Download command',
  ADMIN_OPCODE.firmwareDownload,
  {
    numd,
    ofst: u32(44, 'Offset', { unit: 'dwords' }),
  },
);

export const selfTestCommand = commandLayout(
  'Device Self-test',
  'NVMe 2.0, Device Self-test command',
  ADMIN_OPCODE.selfTest,
  {
    nsid,
    stc: cdw(10, 3, 0, 'Test', { names: namesByValue(SELF_TEST_CODE) }),
  },
);

export const SANITIZE_ACTION = { exitFailureMode: 1, blockErase: 2, overwrite: 3, cryptoErase: 4 } as const;

export const sanitizeCommand = commandLayout('Sanitize', 'NVMe 2.0, Sanitize command', ADMIN_OPCODE.sanitize, {
  sanact: cdw(10, 2, 0, 'Action', { names: namesByValue(SANITIZE_ACTION) }),
  ause: cdwFlag(10, 3, 'Allow unrestricted exit'),
  owpass: cdw(10, 7, 4, 'Overwrite passes'),
  oipbp: cdwFlag(10, 8, 'Invert the pattern between passes'),
  ndas: cdwFlag(10, 9, 'Do not deallocate'),
  ovrpat: u32(44, 'Overwrite pattern', { hex: true }),
});

export const DIRECTIVE_TYPE = { identify: 0, streams: 1, dataPlacement: 2 } as const;

/** The one operation of the Identify directive in each direction. */
export const DIRECTIVE_OPERATION = { returnParameters: 1, enable: 1 } as const;

const DIRECTIVE_NAMES = { names: namesByValue(DIRECTIVE_TYPE) };
const directiveFields = {
  nsid,
  numd,
  doper: cdw(11, 7, 0, 'Operation'),
  dtype: cdw(11, 15, 8, 'Directive', DIRECTIVE_NAMES),
  dspec: cdw(11, 31, 16, 'Directive specific', { hex: true }),
};

export const directiveReceiveCommand = commandLayout(
  'Directive Receive',
  'TP4146a, 8.7',
  ADMIN_OPCODE.directiveReceive,
  directiveFields,
);

export const directiveSendCommand = commandLayout('Directive Send', 'TP4146a, Figure 420', ADMIN_OPCODE.directiveSend, {
  ...directiveFields,
  endir: cdwFlag(12, 0, 'Enable'),
  tdtype: cdw(12, 15, 8, 'Directive to enable or disable', DIRECTIVE_NAMES),
});

const DIRECTIVE_BITS = {
  flags: Object.fromEntries(Object.entries(DIRECTIVE_TYPE).map(([name, type]) => [name, 1 << type])),
};

export const directiveParameters = struct('Identify directive parameters', 'TP4146a, Figure 419', IDENTIFY_SIZE, {
  supported: u8(0, 'Supported', DIRECTIVE_BITS),
  enabled: u8(32, 'Enabled', DIRECTIVE_BITS),
  persistent: u8(64, 'Kept across a controller reset', DIRECTIVE_BITS),
});

/** Every Admin command whose dwords are declared, for whoever labels them. */
export const ADMIN_LAYOUTS: readonly {
  readonly opcode: number;
  readonly layout: Pick<Struct<unknown>, 'name' | 'describe'>;
}[] = [
  getLogPageCommand,
  identifyCommand,
  setFeaturesCommand,
  getFeaturesCommand,
  namespaceManagementCommand,
  firmwareCommitCommand,
  firmwareDownloadCommand,
  selfTestCommand,
  namespaceAttachmentCommand,
  directiveSendCommand,
  directiveReceiveCommand,
  formatCommand,
  sanitizeCommand,
];
