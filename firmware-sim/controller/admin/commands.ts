import { ADMIN_OPCODE } from '../../../shared/nvme/admin.js';
import { EFFECT } from '../../../shared/nvme/effects.js';
import { submissionEntry } from '../../../shared/nvme/dwords.js';
import { OACS } from '../../../shared/nvme/identify-controller.js';
import { NVME_STATUS } from '../../../shared/nvme/status.js';
import type { BrokenPages } from '../contract.js';
import { failUnless } from '../failure.js';
import type { Model } from '../model.js';
import { directiveReceive, directiveSend } from './directives.js';
import { getFeatures, setFeatures } from './features.js';
import { identify } from './identify.js';
import { getLogPage } from './logs.js';
import { firmwareCommit, firmwareDownload, format, sanitize, selfTest } from './maintenance.js';
import { namespaceAttachment, namespaceManagement } from './namespace-management.js';
import { offeredBy, refuseNamespace, withFdp } from './request.js';
import type { AdminReply, AdminRequest, Announced, Optional } from './request.js';
import { securityReceive, securitySend } from './security.js';

export interface AdminCommand extends Announced, Optional {
  /** It does not use the NSID, and so refuses that of a namespace. */
  withoutNamespace?: boolean;
  /** Whether it runs while the media is out of reach, as during a sanitize. */
  withoutMedia?: boolean;
  run(request: AdminRequest): AdminReply;
}

const { changesData, changesNamespace, changesInventory, changesController, aloneInNamespace, aloneInSubsystem } =
  EFFECT;
const INFORMING = { effects: EFFECT.selectsUuid, withoutMedia: true };
const DIRECTIVE = { effects: 0, oacs: OACS.directives, offered: withFdp };
const UPDATING = { oacs: OACS.firmware, withoutNamespace: true };
const MANAGING = { effects: changesInventory, oacs: OACS.namespaceManagement };
const SECURING = { effects: 0, oacs: OACS.security, offered: ({ spec }: Model) => spec.security ?? false };
const TUNNELLING = {
  oacs: OACS.miSendReceive,
  offered: ({ spec }: Model) => spec.miInBand ?? false,
  withoutMedia: true,
  withoutNamespace: true,
  run: (request: AdminRequest) => request.model.options.management?.execute(request) ?? {},
};

/** Commands complete one at a time, so there is never one to abort. Bit 0 says so. */
const abort = (): AdminReply => ({ dw0: 1 });

const ADMIN_COMMANDS: readonly AdminCommand[] = [
  { ...INFORMING, opcode: ADMIN_OPCODE.getLogPage, run: getLogPage },
  { ...INFORMING, opcode: ADMIN_OPCODE.identify, run: identify },
  { opcode: ADMIN_OPCODE.abort, effects: 0, withoutMedia: true, withoutNamespace: true, run: abort },
  { ...INFORMING, opcode: ADMIN_OPCODE.setFeatures, effects: EFFECT.selectsUuid | changesController, run: setFeatures },
  { ...INFORMING, opcode: ADMIN_OPCODE.getFeatures, run: getFeatures },
  {
    ...MANAGING,
    opcode: ADMIN_OPCODE.namespaceManagement,
    effects: changesInventory | changesData,
    run: namespaceManagement,
  },
  { ...UPDATING, opcode: ADMIN_OPCODE.firmwareCommit, effects: changesController, run: firmwareCommit },
  { ...UPDATING, opcode: ADMIN_OPCODE.firmwareDownload, effects: 0, run: firmwareDownload },
  { opcode: ADMIN_OPCODE.selfTest, effects: 0, oacs: OACS.selfTest, run: selfTest },
  { ...MANAGING, opcode: ADMIN_OPCODE.namespaceAttachment, run: namespaceAttachment },
  { ...DIRECTIVE, opcode: ADMIN_OPCODE.directiveSend, run: directiveSend },
  { ...DIRECTIVE, opcode: ADMIN_OPCODE.directiveReceive, run: directiveReceive },
  { ...TUNNELLING, opcode: ADMIN_OPCODE.miSend, effects: changesController },
  { ...TUNNELLING, opcode: ADMIN_OPCODE.miReceive, effects: 0 },
  { ...SECURING, opcode: ADMIN_OPCODE.securitySend, run: securitySend },
  { ...SECURING, opcode: ADMIN_OPCODE.securityReceive, run: securityReceive },
  {
    opcode: ADMIN_OPCODE.format,
    effects: changesData | changesNamespace | aloneInNamespace,
    oacs: OACS.format,
    run: format,
  },
  {
    opcode: ADMIN_OPCODE.sanitize,
    effects: changesData | aloneInSubsystem,
    withoutNamespace: true,
    // It is the way out of a failed sanitize, and itself refuses to overlap another.
    withoutMedia: true,
    run: sanitize,
  },
];

/** Each works on the namespaces of every I/O command set. */
export function adminCommandsOf(model: Model): AdminCommand[] {
  return offeredBy(model, ADMIN_COMMANDS);
}

function readsOneOf(pages: BrokenPages | undefined, { command: { opcode, cdw10 } }: AdminRequest): boolean {
  if (opcode === ADMIN_OPCODE.identify) return pages?.identify ?? false;
  return opcode === ADMIN_OPCODE.getLogPage && pages?.log === (cdw10 & 0xff);
}

export function executeAdmin(request: AdminRequest<AdminCommand>): AdminReply {
  const { model, command, commands } = request;
  const row = commands.find(({ opcode }) => opcode === command.opcode);
  failUnless(row, NVME_STATUS.invalidOpcode, { field: submissionEntry.fields.opcode });
  const { refused, unanswered } = model.options.stress();
  if (readsOneOf(unanswered, request)) return { unanswered: true };
  failUnless(!readsOneOf(refused, request), NVME_STATUS.internalError);
  if (row.withoutNamespace) refuseNamespace(request);
  if (!row.withoutMedia) model.sanitizer.requireMedia();
  failUnless(row.opcode === ADMIN_OPCODE.identify || !model.options.stress().notReady, NVME_STATUS.mediaNotReady);
  return row.run(request);
}
