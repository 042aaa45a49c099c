import { bytesOfNumd, COMMAND_SET } from '../../../shared/nvme/admin.js';
import {
  COMMIT_ACTION,
  firmwareCommitCommand,
  firmwareDownloadCommand,
  formatCommand,
  SANITIZE_ACTION,
  sanitizeCommand,
  selfTestCommand,
} from '../../../shared/nvme/admin-management.js';
import { ALL_NAMESPACES } from '../../../shared/nvme/command.js';
import { DPS_FIRST_BYTES, FLBAS_EXTENDED } from '../../../shared/nvme/identify-namespace.js';
import { SELF_TEST_RESULT } from '../../../shared/nvme/logs.js';
import { NVME_STATUS } from '../../../shared/nvme/status.js';
import { PAGE_BYTES } from '../endurance-group.js';
import { failUnless, requireField, transfer } from '../failure.js';
import { Volume } from '../io/index.js';
import { blockFormatOf, FORMAT_MS } from '../namespace.js';
import { refuseReserved } from './namespace-management.js';
import type { AdminReply, AdminRequest } from './request.js';

const ACTIVATION_MS = 300;

export function format(request: AdminRequest): AdminReply {
  const { model, controller } = request;
  const { nsid, lbaf, lbafu, mset, pi, pil, ses } = formatCommand.parse(request.command);
  requireField(ses <= 2 && pi <= 3);
  const named = nsid === ALL_NAMESPACES ? model.namespaces.attachedTo(controller) : [model.namespaces.allocated(nsid)];
  const namespaces = named.filter((namespace) => namespace !== undefined);
  requireField(namespaces.length === named.length);
  const choice = { flbas: lbaf | (mset ? FLBAS_EXTENDED : 0) | (lbafu << 5), dps: pi | (pil ? DPS_FIRST_BYTES : 0) };
  const blockFormat = blockFormatOf(choice);
  refuseReserved(request, namespaces);
  for (const { handles, commandSet, formatEndsMs } of namespaces) {
    failUnless(formatEndsMs === null, NVME_STATUS.formatInProgress);
    failUnless(commandSet !== COMMAND_SET.keyValue || choice.flbas === 0, NVME_STATUS.invalidFormat);
    model.namespaces.checkSharedFormat(handles, choice.flbas, namespaces);
  }

  for (const namespace of namespaces) {
    const { flash, firstPage, pages, blocks, format: old } = namespace.volume;
    namespace.volume.deallocateAll();
    const size = old.blockBytes === blockFormat.blockBytes ? blocks : (pages * PAGE_BYTES) / blockFormat.blockBytes;
    namespace.volume = new Volume(flash, firstPage, size, blockFormat);
    namespace.choice = choice;
    namespace.formatEndsMs = model.nowMs + FORMAT_MS;
    model.namespaces.noteChange(namespace);
    model.selfTest.end(SELF_TEST_RESULT.abortedByFormat);
  }
  return { durationMs: namespaces.length > 0 ? FORMAT_MS : 0 };
}

/** A sanitize here never fails, so there is never a failure mode to leave. */
export function sanitize(request: AdminRequest): AdminReply {
  const { model, command } = request;
  const { sanact, ndas } = sanitizeCommand.parse(command);
  if (sanact === SANITIZE_ACTION.exitFailureMode) return {};
  requireField(
    sanact === SANITIZE_ACTION.blockErase || sanact === SANITIZE_ACTION.cryptoErase,
    sanitizeCommand.layout.fields.sanact,
  );
  requireField(!ndas, sanitizeCommand.layout.fields.ndas);
  refuseReserved(request, model.namespaces.all);
  for (const { volume } of model.namespaces.all) volume.deallocateAll();
  if (sanact === SANITIZE_ACTION.blockErase) model.group.flash.eraseAll();
  model.selfTest.end(SELF_TEST_RESULT.abortedBySanitize);
  model.sanitizer.start(command.cdw10);
  return {};
}

export function selfTest({ model, controller, command }: AdminRequest): AdminReply {
  const { stc, nsid } = selfTestCommand.parse(command);
  if (nsid !== 0) model.namespaces.activeOrAll(controller, nsid);
  model.selfTest.start(stc, nsid);
  return {};
}

export function firmwareDownload({ model, command, data }: AdminRequest): AdminReply {
  const { numd, ofst } = firmwareDownloadCommand.parse(command);
  model.firmware.download(ofst * 4, transfer(data, bytesOfNumd(numd)));
  return {};
}

export function firmwareCommit({ model, command }: AdminRequest): AdminReply {
  const { fs, ca } = firmwareCommitCommand.parse(command);
  model.firmware.commit(fs, ca);
  return { durationMs: ca === COMMIT_ACTION.activateNow ? ACTIVATION_MS : 0 };
}
