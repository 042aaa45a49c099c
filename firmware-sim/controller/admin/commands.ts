import { ADMIN_OPCODE, COMMAND_SET } from '../../../shared/nvme/admin.js';
import { EFFECT } from '../../../shared/nvme/effects.js';
import { submissionEntry } from '../../../shared/nvme/dwords.js';
import { OACS } from '../../../shared/nvme/identify-controller.js';
import { NVME_STATUS } from '../../../shared/nvme/status.js';
import { failUnless } from '../failure.js';
import type { Model } from '../model.js';
import { directiveReceive, directiveSend } from './directives.js';
import { getFeatures, setFeatures } from './features.js';
import { identify } from './identify.js';
import { getLogPage } from './logs.js';
import { firmwareCommit, firmwareDownload, format, sanitize, selfTest } from './maintenance.js';
import { namespaceAttachment, namespaceManagement } from './namespace-management.js';
import { offeredBy, withFdp } from './request.js';
import type { AdminReply, AdminRequest, Optional } from './request.js';

export interface AdminCommand extends Optional {
  opcode: number;
  /** Its entry in log 05h, besides the supported bit. */
  effects: number;
  /** The bit of OACS that announces it. */
  oacs?: number;
  /** For a command that only one I/O command set has. */
  commandSet?: number;
  /** Whether it runs while the media is out of reach, as during a sanitize. */
  withoutMedia?: boolean;
  run(request: AdminRequest): AdminReply;
}

const { changesData, changesNamespace, changesInventory, changesController, aloneInNamespace, aloneInSubsystem } =
  EFFECT;
const INFORMING = { effects: EFFECT.selectsUuid, withoutMedia: true };
const DIRECTIVE = { effects: 0, oacs: OACS.directives, offered: withFdp };
const MANAGING = { effects: changesInventory, oacs: OACS.namespaceManagement };

/** Commands complete one at a time, so there is never one to abort. Bit 0 says so. */
const abort = (): AdminReply => ({ dw0: 1 });

const ADMIN_COMMANDS: readonly AdminCommand[] = [
  { ...INFORMING, opcode: ADMIN_OPCODE.getLogPage, run: getLogPage },
  { ...INFORMING, opcode: ADMIN_OPCODE.identify, run: identify },
  { opcode: ADMIN_OPCODE.abort, effects: 0, withoutMedia: true, run: abort },
  { ...INFORMING, opcode: ADMIN_OPCODE.setFeatures, effects: EFFECT.selectsUuid | changesController, run: setFeatures },
  { ...INFORMING, opcode: ADMIN_OPCODE.getFeatures, run: getFeatures },
  {
    ...MANAGING,
    opcode: ADMIN_OPCODE.namespaceManagement,
    effects: changesInventory | changesData,
    run: namespaceManagement,
  },
  { opcode: ADMIN_OPCODE.firmwareCommit, effects: changesController, oacs: OACS.firmware, run: firmwareCommit },
  { opcode: ADMIN_OPCODE.firmwareDownload, effects: 0, oacs: OACS.firmware, run: firmwareDownload },
  { opcode: ADMIN_OPCODE.selfTest, effects: 0, oacs: OACS.selfTest, run: selfTest },
  { ...MANAGING, opcode: ADMIN_OPCODE.namespaceAttachment, run: namespaceAttachment },
  { ...DIRECTIVE, opcode: ADMIN_OPCODE.directiveSend, run: directiveSend },
  { ...DIRECTIVE, opcode: ADMIN_OPCODE.directiveReceive, run: directiveReceive },
  {
    opcode: ADMIN_OPCODE.format,
    effects: changesData | changesNamespace | aloneInNamespace,
    oacs: OACS.format,
    commandSet: COMMAND_SET.nvm,
    run: format,
  },
  {
    opcode: ADMIN_OPCODE.sanitize,
    effects: changesData | aloneInSubsystem,
    commandSet: COMMAND_SET.nvm,
    run: sanitize,
  },
];

/** Those of every I/O command set, unless one is named. */
export function adminCommandsOf(model: Model, commandSet?: number): AdminCommand[] {
  return offeredBy(model, ADMIN_COMMANDS).filter(
    (row) => commandSet === undefined || (row.commandSet ?? commandSet) === commandSet,
  );
}

export function executeAdmin(request: AdminRequest): AdminReply {
  const { model, command } = request;
  const row = adminCommandsOf(model).find(({ opcode }) => opcode === command.opcode);
  failUnless(row, NVME_STATUS.invalidOpcode, { field: submissionEntry.fields.opcode });
  failUnless(row.withoutMedia || !model.sanitizer.inProgress, NVME_STATUS.sanitizeInProgress);
  failUnless(row.opcode === ADMIN_OPCODE.identify || !model.options.stress().notReady, NVME_STATUS.mediaNotReady);
  return row.run(request);
}
