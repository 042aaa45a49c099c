import { ADMIN_OPCODE, FEATURE_ID, setFeaturesCommand } from '../../../shared/nvme/admin.js';
import {
  COMMIT_ACTION,
  firmwareCommitCommand,
  NAMESPACE_ACTION,
  namespaceManagementCommand,
  SANITIZE_ACTION,
  sanitizeCommand,
} from '../../../shared/nvme/admin-management.js';
import { NMIC_SHARED } from '../../../shared/nvme/identify-namespace.js';
import { firmwareActivation, MAX_ACTIVATIONS } from '../../../shared/nvme/ocp-logs.js';
import { EVENT_DATA, HARDWARE_ERROR, wholeOf } from '../../../shared/nvme/persistent-events.js';
import type { EventData } from '../../../shared/nvme/persistent-events.js';
import { smartLog } from '../../../shared/nvme/smart.js';
import { NVME_STATUS, statusCode } from '../../../shared/nvme/status.js';
import { smartPage } from '../admin/health-logs.js';
import { FORMAT_ATTRIBUTES, SANITIZE_CAPABILITIES } from '../admin/identify-controller.js';
import type { AdminRequest } from '../admin/request.js';
import type { CommandResult } from '../contract.js';
import type { Controller } from '../controller.js';
import type { Model } from '../model.js';
import { FORMAT_MS } from '../namespace.js';
import type { Namespace } from '../namespace.js';
import { ConditionWatch } from './condition-watch.js';
import type { EventLog, Source } from './event-log.js';

/** Called with a command's result. */
type Ending = (result: CommandResult) => void;

const MEDIA_ERROR_TYPE = 2;
/** These have the status code type of a media error without being one. */
const HARMLESS: readonly number[] = [NVME_STATUS.accessDenied, NVME_STATUS.deallocatedOrUnwrittenBlock];

const onSuccess =
  (ending: Ending): Ending =>
  (result) => {
    if (result.status === NVME_STATUS.success) ending(result);
  };

function describeNamespace({ volume, choice, traits, group }: Namespace): Partial<EventData<'namespaceChange'>> {
  const blocks = BigInt(volume.blocks);
  return { ...choice, nsze: blocks, nscap: blocks, nmic: traits.shared ? NMIC_SHARED : 0, endgid: group.id };
}

/** Writes down what happens to a drive: in its persistent event log, its telemetry and its firmware history. */
export class Recorder {
  private readonly events: EventLog;
  /** For what concerns the whole subsystem. */
  private readonly source: Source;
  private readonly resetMs = new Map<Controller, number>();
  private formats: { source: Source; nsid: number; endsMs: number }[] = [];
  private sanitizing: Source | null = null;
  private firmware: { revision: string; activations: number };
  private commitAction = 0;

  constructor(private readonly model: Model) {
    this.events = model.records.events;
    this.source = { controller: model.firstController };
    this.firmware = { revision: model.firmware.running.revision, activations: 0 };
    this.wasReset(model.controllers);
    const conditions = new ConditionWatch(model, this.source);
    model.moments.on(() => {
      this.noteCompletions();
      conditions.look();
    });
  }

  /** Call it before an Admin command runs, and what it gives afterwards. */
  begin(request: AdminRequest): Ending | null {
    switch (request.command.opcode) {
      case ADMIN_OPCODE.firmwareCommit:
        return this.beginCommit(request);
      case ADMIN_OPCODE.setFeatures:
        return this.beginSetFeatures(request);
      case ADMIN_OPCODE.namespaceManagement:
        return this.beginNamespaceChange(request);
      case ADMIN_OPCODE.format:
        return onSuccess(() => this.formatStarted(request));
      case ADMIN_OPCODE.sanitize:
        return onSuccess(() => this.sanitizeStarted(request));
      default:
        return null;
    }
  }

  commandFailed(source: Source, queue: number, status: number): void {
    const code = statusCode(status);
    if (code >> 8 !== MEDIA_ERROR_TYPE || HARMLESS.includes(code)) return;
    const entry = new DataView(new ArrayBuffer(16));
    entry.setUint16(10, queue, true);
    entry.setUint16(14, status << 1, true);
    this.hardwareError(source, HARDWARE_ERROR.mediaError, new Uint8Array(entry.buffer));
  }

  /** Call it after the reset, with the controllers that were reset. */
  wasReset(controllers: readonly Controller[]): void {
    const { model } = this;
    const [controller] = controllers;
    if (!controller) return;
    for (const each of controllers) this.resetMs.set(each, model.nowMs);
    const activated = this.noteActivation(controller);
    this.events.release();
    this.events.record(
      'powerOnOrReset',
      { controller },
      {
        fw_rev: model.firmware.running.revision,
        controllers: model.controllers.map((each) => ({
          ctrl_id: each.id,
          fw_act: Number(activated),
          op_in_prog: Number(model.namespaces.attachedTo(each).some(({ formatEndsMs }) => formatEndsMs !== null)),
          ctrl_power_cycle: Number(model.usage.powerCycles),
          power_on_ml_secs: BigInt(Math.floor(model.usage.poweredMs)),
          ctrl_time_stamp: wholeOf(each.timestamp()),
        })),
      },
    );
  }

  /** Call it once the drive is up again. */
  lostPower(unsafely: boolean): void {
    const { model } = this;
    for (const controller of model.controllers) model.records.telemetryOf(controller).losePower();
    if (!unsafely) return;
    const { offset, size } = smartLog.fields.unsafe_shutdowns;
    const count = smartPage({ model, ...this.source }).subarray(offset, offset + size);
    this.hardwareError(this.source, HARDWARE_ERROR.unsafeShutdown, count);
  }

  private hardwareError(source: Source, nss_hw_err_code: number, information: Uint8Array): void {
    this.events.record('hardwareError', source, { nss_hw_err_code, information: [...information] });
  }

  private beginCommit(request: AdminRequest): Ending {
    const { firmware } = this.model;
    const { fs, ca } = firmwareCommitCommand.parse(request.command);
    const old_fw_rev = firmware.running.revision;
    const slot = firmware.slotFor(fs);
    return ({ status }) => {
      const code = statusCode(status);
      const committed = code === NVME_STATUS.success || code === NVME_STATUS.firmwareNeedsConventionalReset;
      if (committed && ca !== COMMIT_ACTION.replace) this.commitAction = ca;
      this.events.record('firmwareCommit', request, {
        old_fw_rev,
        new_fw_rev: committed ? firmware.slots[slot - 1]?.revision : '',
        fw_commit_action: ca,
        fw_slot: fs,
        sct_fw: code >> 8,
        sc_fw: code & 0xff,
      });
      this.noteActivation(request.controller);
    };
  }

  /** Gives whether firmware has been activated since the last call. */
  private noteActivation(controller: Controller): boolean {
    const { firmware, records, usage } = this.model;
    const { activations, running } = firmware;
    if (activations === this.firmware.activations) return false;
    const { timestamp, timestamp_origin } = controller.timestamp();
    records.activations[(activations - 1) % MAX_ACTIVATIONS] = {
      version_number: 1,
      entry_length: firmwareActivation.size,
      activation_count: activations & 0xffff,
      timestamp,
      timestamp_attributes: timestamp_origin << 1,
      power_cycle_count: usage.powerCycles,
      previous_firmware: this.firmware.revision,
      new_firmware: running.revision,
      slot_number: firmware.activeSlot,
      commit_action_type: this.commitAction,
    };
    this.firmware = { revision: running.revision, activations };
    return true;
  }

  private beginSetFeatures(request: AdminRequest): Ending | null {
    const { controller, command } = request;
    if (setFeaturesCommand.parse(command).fid !== FEATURE_ID.timestamp) return null;
    const prev_ts = wholeOf(controller.timestamp());
    const ml_secs_since_reset = BigInt(Math.round(this.model.nowMs - (this.resetMs.get(controller) ?? 0)));
    return onSuccess(() => this.events.record('timestampChange', request, { prev_ts, ml_secs_since_reset }));
  }

  private beginNamespaceChange(request: AdminRequest): Ending {
    const { command } = request;
    const creates = namespaceManagementCommand.parse(command).sel === NAMESPACE_ACTION.create;
    const before = this.model.namespaces.all.slice();
    return onSuccess(({ dw0 }) => {
      const nsid = creates ? dw0 : command.nsid;
      const namespace = (creates ? this.model.namespaces.all : before).find(({ id }) => id === nsid);
      const described = namespace && describeNamespace(namespace);
      this.events.record('namespaceChange', request, { ...described, nsmgt_cdw10: command.cdw10, nsid });
    });
  }

  private formatStarted({ controller, path, command: { nsid, cdw10 } }: AdminRequest): void {
    const source = { controller, path };
    this.events.record('formatStart', source, { nsid, fna: FORMAT_ATTRIBUTES, format_nvm_cdw10: cdw10 });
    this.formats.push({ source, nsid, endsMs: this.model.nowMs + FORMAT_MS });
  }

  private sanitizeStarted({ controller, path, command }: AdminRequest): void {
    if (sanitizeCommand.parse(command).sanact === SANITIZE_ACTION.exitFailureMode) return;
    this.sanitizing = { controller, path };
    const start = { SANICAP: SANITIZE_CAPABILITIES, sani_cdw10: command.cdw10, sani_cdw11: command.cdw11 };
    this.events.record('sanitizeStart', this.sanitizing, start);
  }

  private noteCompletions(): void {
    const { nowMs, sanitizer } = this.model;
    for (const { source, nsid, endsMs } of this.formats) {
      if (endsMs <= nowMs) this.events.record('formatCompletion', source, { nsid });
    }
    this.formats = this.formats.filter(({ endsMs }) => endsMs > nowMs);

    if (!this.sanitizing || sanitizer.inProgress) return;
    // The event starts as the Sanitize Status log does.
    const { sani_prog, sani_status } = EVENT_DATA.sanitizeCompletion.read(sanitizer.log());
    this.events.record('sanitizeCompletion', this.sanitizing, { sani_prog, sani_status });
    this.sanitizing = null;
  }
}
