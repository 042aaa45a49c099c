import { NO_BYTES } from '../../shared/bytes.js';
import { FEATURE_ID } from '../../shared/nvme/admin.js';
import { DIRECTIVE_TYPE } from '../../shared/nvme/admin-management.js';
import { returnsData } from '../../shared/nvme/command.js';
import { FDP_EVENT_TYPE } from '../../shared/nvme/fdp.js';
import { NVME_STATUS, STATUS_FLAG } from '../../shared/nvme/status.js';
import { adminCommandsOf, executeAdmin } from './admin/commands.js';
import { DEVICE_ID } from './admin/identify-controller.js';
import type { AdminReply, AdminRequest } from './admin/request.js';
import type { CommandResult, NvmSubsystem, Submission, SubsystemHealth, SubsystemIdentity } from './contract.js';
import type { Controller } from './controller.js';
import type { EnduranceGroup } from './endurance-group.js';
import { CommandFailure, failUnless } from './failure.js';
import { reclaimGroupBitsOf } from './group-geometry.js';
import { executeIo } from './io/index.js';
import type { IoContext } from './io/index.js';
import { Model } from './model.js';
import type { ModelOptions } from './model.js';
import type { Namespace } from './namespace.js';
import { Recorder } from './records/recorder.js';
import type { SubsystemSpec } from './spec.js';
import { WARNING_KELVIN } from './thermal.js';

const ADMIN_QUEUE = 0;
const IO_QUEUE = 1;
const UNWRITTEN_IS_ERROR = 1 << 16;

/** A command that failed for one of these reasons may succeed later as it is. */
const PASSING: readonly number[] = [
  NVME_STATUS.mediaNotReady,
  NVME_STATUS.namespaceNotReady,
  NVME_STATUS.formatInProgress,
  NVME_STATUS.sanitizeInProgress,
  NVME_STATUS.selfTestInProgress,
];
const PROTECTION_ERRORS: readonly number[] = [
  NVME_STATUS.guardCheckError,
  NVME_STATUS.applicationTagCheckError,
  NVME_STATUS.referenceTagCheckError,
];

/** The controller model behind its one entrance, which both the Admin tunnel and the in-band bridge use. */
export class Subsystem implements NvmSubsystem {
  readonly identity: SubsystemIdentity;
  readonly controllerIds: readonly number[];
  readonly model: Model;
  private readonly recorder: Recorder;
  private resets = 0;

  constructor(spec: SubsystemSpec, options: ModelOptions) {
    const { vendorId, manufacturer, model, serial } = spec;
    this.identity = {
      vendorId,
      deviceId: DEVICE_ID,
      manufacturer,
      model,
      serial,
      capacityBytes: BigInt(spec.capacityBytes),
    };
    this.controllerIds = spec.controllerIds;
    this.model = new Model(spec, options);
    this.recorder = new Recorder(this.model);
  }

  adminOpcodes(_commandSet?: number): number[] {
    return adminCommandsOf(this.model).map(({ opcode }) => opcode);
  }

  activeNamespaces(controllerId: number): number[] {
    return this.model.namespaces.attachedTo({ id: controllerId }).map(({ id }) => id);
  }

  admin(submission: Submission): CommandResult {
    const { model } = this;
    const controller = this.controllerFor(submission);
    const request = { ...submission, controller, model, commands: adminCommandsOf(model) };
    const watcher = returnsData(request.command.opcode) ? undefined : this.model.options.management;
    watcher?.look();
    const record = this.recorder.begin(request);
    const result = this.complete(request, ADMIN_QUEUE, () => executeAdmin(request));
    record?.(result);
    watcher?.look();
    return result;
  }

  io(submission: Submission): CommandResult {
    const { model } = this;
    const controller = this.controllerFor(submission);
    return this.complete({ ...submission, controller }, IO_QUEUE, () => {
      failUnless(this.isReady(), NVME_STATUS.namespaceNotReady);
      model.sanitizer.requireMedia();
      const before = model.mediaBytes;
      const { bytesRead, bytesWritten, ...reply } = executeIo(submission, this.ioContext(controller));
      const group = this.groupOf(submission.command.nsid);
      if (group && bytesRead !== undefined) model.countRead(group, bytesRead);
      if (group && bytesWritten !== undefined) model.countWrite(group, bytesWritten);
      if (model.mediaBytes > before) model.sanitizer.written = true;
      const { commandMs } = model.thermal.slowdown;
      return commandMs > 0 ? { ...reply, durationMs: commandMs } : reply;
    });
  }

  health(): SubsystemHealth {
    const { model } = this;
    model.catchUp();
    const life = model.life();
    const controllers = model.controllers.map((controller) => ({
      id: controller.id,
      enabled: true,
      ready: !model.options.stress().notReady,
      fatal: model.options.stress().fatal,
      shutdownStatus: model.shutDown ? 2 : 0,
      criticalWarning: model.criticalWarning(controller, life),
      namespaceChanges: controller.namespaceChanges,
      firmwareActivations: model.firmware.activations,
      resets: controller.resets,
    }));
    return {
      temperatureKelvin: model.temperaturesKelvin()[0] ?? 0,
      warningTemperatureKelvin: WARNING_KELVIN,
      percentUsed: life.used,
      availableSpare: life.spare,
      criticalWarning: controllers.reduce((bits, { criticalWarning }) => bits | criticalWarning, 0),
      resets: this.resets,
      sanitizes: model.sanitizer.count,
      sanitizeFailed: model.sanitizer.inFailureMode,
      controllers,
    };
  }

  /** The simulated host enables the controllers again at once. */
  reset(): void {
    this.resets++;
    this.resetControllers();
  }

  /** What several controllers have in common goes back to its saved value only when all of them are reset. */
  resetControllers(ids: readonly number[] = this.controllerIds): void {
    const { model } = this;
    model.catchUp();
    model.shutDown = false;
    for (const { flash } of model.groups) flash.resetHandles();
    const controllers = model.controllers.filter(({ id }) => ids.includes(id));
    for (const controller of controllers) {
      model.firmware.reset(controller.id);
      model.selfTest.reset(controller.id);
      for (const { reservations } of model.namespaces.all) reservations.controllerReset(controller);
      controller.reset();
    }
    this.recorder.wasReset(controllers);

    const areReset = (users: readonly number[]): boolean => users.every((id) => ids.includes(id));
    for (const namespace of model.namespaces.all) {
      if (!areReset(namespace.attachedTo.size > 0 ? [...namespace.attachedTo] : this.controllerIds)) continue;
      namespace.features.restore();
      namespace.metadata = [];
    }
    if (!areReset(this.controllerIds)) return;
    model.features.restore();
    for (const { events, features } of model.groups) {
      events.reset();
      features.restore();
    }
  }

  shutdown(): void {
    this.model.catchUp();
    this.model.shutDown = true;
    this.model.options.management?.look();
    for (const { volume } of this.model.namespaces.all) volume.flush();
  }

  powerCycle(): void {
    const { usage, namespaces, shutDown } = this.model;
    usage.powerCycles++;
    if (!shutDown) usage.unsafeShutdowns++;
    for (const { volume, reservations } of namespaces.all) {
      volume.losePower();
      reservations.losePower();
    }
    this.reset();
    this.recorder.lostPower(!shutDown);
  }

  private isReady(): boolean {
    const { notReady, fatal } = this.model.options.stress();
    return !notReady && !fatal && !this.model.shutDown;
  }

  /** Brings the model up to the clock too, as every command must. */
  private controllerFor({ controllerId }: Submission): Controller {
    const controller = this.model.controllers.find(({ id }) => id === controllerId);
    if (!controller) throw new RangeError(`There is no controller ${controllerId}`);
    this.model.catchUp();
    return controller;
  }

  private complete(
    request: Omit<AdminRequest, 'model' | 'commands'>,
    queue: number,
    run: () => AdminReply,
  ): CommandResult {
    const { controller, command } = request;
    const nothing = { dw0: 0, dw1: 0, data: NO_BYTES };
    try {
      return { status: NVME_STATUS.success, ...nothing, ...run() };
    } catch (error) {
      if (!(error instanceof CommandFailure)) throw error;
      this.countFailure(controller, this.groupOf(command.nsid), error);
      const status = error.status | STATUS_FLAG.more | (PASSING.includes(error.status) ? 0 : STATUS_FLAG.doNotRetry);
      controller.logError(queue, command.nsid, status, error.detail);
      this.recorder.commandFailed(request, queue, status);
      return { status, ...nothing };
    }
  }

  /** The endurance group that a command concerns. Where there is just one, every command does. */
  private groupOf(nsid: number): EnduranceGroup | undefined {
    const { groups, namespaces } = this.model;
    return groups.length === 1 ? groups[0] : namespaces.all.find(({ id }) => id === nsid)?.group;
  }

  private countFailure(controller: Controller, group: EnduranceGroup | undefined, failure: CommandFailure): void {
    if (!group) return;
    const { usage } = this.model;
    const { status, detail } = failure;
    controller.errorsByGroup.set(group.id, (controller.errorsByGroup.get(group.id) ?? 0n) + 1n);
    if (detail.bytesRead !== undefined) this.model.countRead(group, detail.bytesRead);
    if (status === NVME_STATUS.unrecoveredReadError) usage.uncorrectableReads++;
    else if (PROTECTION_ERRORS.includes(status)) usage.protectionErrors++;
    else return;
    usage.mediaErrors++;
    group.traffic.mediaErrors++;
  }

  private ioContext(controller: Controller): IoContext {
    const { namespaces, controllers, options } = this.model;
    const stateOf = ({ id }: { id: number }): Namespace => namespaces.active(controller, id);
    return {
      controller,
      readOnly: options.stress().readOnly ?? false,
      fdp(namespace) {
        const { configuration } = stateOf(namespace).group;
        if (!configuration) return null;
        const maxpids = configuration.reclaimGroups * configuration.handles.length - 1;
        return { rgif: reclaimGroupBitsOf(configuration), maxpids };
      },
      attached: () => namespaces.attachedTo(controller),
      usable(nsid) {
        const namespace = namespaces.active(controller, nsid);
        failUnless(namespace.formatEndsMs === null, NVME_STATUS.formatInProgress);
        return namespace;
      },
      controllersOf: (namespace) => controllers.filter(({ id }) => stateOf(namespace).attachedTo.has(id)),
      cachesWrites: (namespace) =>
        stateOf(namespace).group.hasVolatileCache &&
        controller.features.get(String(FEATURE_ID.volatileWriteCache)) === 1,
      directivesEnabled: (namespace) =>
        stateOf(namespace).placementEnabledFor.has(controller.id) ? 1 << DIRECTIVE_TYPE.dataPlacement : 0,
      unwrittenIsError: (namespace) =>
        ((stateOf(namespace).features.get(String(FEATURE_ID.errorRecovery)) ?? 0) & UNWRITTEN_IS_ERROR) !== 0,
      invalidPlacement: ({ id }, pid, rgid, ruhid) =>
        stateOf({ id }).group.events.raise({
          type: FDP_EVENT_TYPE.invalidPlacementIdentifier,
          nsid: id,
          pid,
          rgid,
          ruhid,
        }),
    };
  }
}
