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
import { checkSharedFormat } from '../namespaces.js';
import { refuseReserved } from './namespace-management.js';
import { requireWritable } from './request.js';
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
  const targets = namespaces.map((namespace) => ({ namespace, blockFormat: blockFormatOf(choice, namespace.group) }));
  failUnless(!model.options.stress().readOnly, NVME_STATUS.writeToReadOnlyRange);
  refuseReserved(request, namespaces);
  for (const { group, handles, commandSet, formatEndsMs } of namespaces) {
    failUnless(formatEndsMs === null, NVME_STATUS.formatInProgress);
    failUnless(commandSet !== COMMAND_SET.keyValue || choice.flbas === 0, NVME_STATUS.invalidFormat);
    checkSharedFormat(group, handles, choice.flbas, namespaces);
  }

  for (const { namespace, blockFormat } of targets) {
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

export function sanitize(request: AdminRequest): AdminReply {
  const { model, command } = request;
  const { sanact, ndas, ause } = sanitizeCommand.parse(command);
  failUnless(!model.sanitizer.inProgress, NVME_STATUS.sanitizeInProgress);
  if (sanact === SANITIZE_ACTION.exitFailureMode) {
    model.sanitizer.exitFailureMode();
    return {};
  }
  requireField(
    sanact === SANITIZE_ACTION.blockErase || sanact === SANITIZE_ACTION.cryptoErase,
    sanitizeCommand.layout.fields.sanact,
  );
  requireField(!ndas, sanitizeCommand.layout.fields.ndas);
  model.sanitizer.requireWayOut(ause);
  requireWritable(model);
  refuseReserved(request, model.namespaces.all);
  for (const { volume } of model.namespaces.all) volume.deallocateAll();
  if (sanact === SANITIZE_ACTION.blockErase) for (const { flash } of model.groups) flash.eraseAll();
  model.selfTest.end(SELF_TEST_RESULT.abortedBySanitize);
  model.sanitizer.start(command.cdw10, ause);
  return {};
}

export function selfTest({ model, controller, command }: AdminRequest): AdminReply {
  const { stc, nsid } = selfTestCommand.parse(command);
  if (nsid !== 0) model.namespaces.activeOrAll(controller, nsid);
  model.selfTest.start(stc, nsid, controller.id);
  return {};
}

export function firmwareDownload({ model, controller, command, data }: AdminRequest): AdminReply {
  const { numd, ofst } = firmwareDownloadCommand.parse(command);
  model.firmware.download(ofst * 4, transfer(data, bytesOfNumd(numd)), controller.id);
  return {};
}

export function firmwareCommit({ model, command }: AdminRequest): AdminReply {
  const { fs, ca } = firmwareCommitCommand.parse(command);
  model.firmware.commit(fs, ca);
  return { durationMs: ca === COMMIT_ACTION.activateNow ? ACTIVATION_MS : 0 };
}
