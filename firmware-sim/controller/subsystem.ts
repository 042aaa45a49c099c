import { NO_BYTES } from '../../shared/bytes.js';
import { FEATURE_ID } from '../../shared/nvme/admin.js';
import { DIRECTIVE_TYPE } from '../../shared/nvme/admin-management.js';
import { FDP_EVENT_TYPE } from '../../shared/nvme/fdp.js';
import { NVME_STATUS, STATUS_FLAG } from '../../shared/nvme/status.js';
import { adminCommandsOf, executeAdmin } from './admin/commands.js';
import { DEVICE_ID } from './admin/identify-controller.js';
import type { AdminReply } from './admin/request.js';
import type { CommandResult, NvmSubsystem, Submission, SubsystemHealth, SubsystemIdentity } from './contract.js';
import type { Controller } from './controller.js';
import { reclaimGroupBitsOf } from './endurance-group.js';
import { CommandFailure, failUnless } from './failure.js';
import { executeIo } from './io/index.js';
import type { IoContext } from './io/index.js';
import { Model } from './model.js';
import type { ModelOptions } from './model.js';
import type { Namespace } from './namespace.js';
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
  }

  adminOpcodes(commandSet: number): number[] {
    return adminCommandsOf(this.model, commandSet).map(({ opcode }) => opcode);
  }

  admin(submission: Submission): CommandResult {
    return this.complete(submission, ADMIN_QUEUE, (controller) =>
      executeAdmin({ ...submission, controller, model: this.model }),
    );
  }

  io(submission: Submission): CommandResult {
    const { usage, sanitizer, group } = this.model;
    return this.complete(submission, IO_QUEUE, (controller) => {
      failUnless(this.isReady(), NVME_STATUS.namespaceNotReady);
      failUnless(!sanitizer.inProgress, NVME_STATUS.sanitizeInProgress);
      const before = group.mediaBytes;
      const { bytesRead, bytesWritten, ...reply } = executeIo(submission, this.ioContext(controller));
      if (bytesRead !== undefined) usage.countRead(bytesRead);
      if (bytesWritten !== undefined) usage.countWrite(bytesWritten);
      if (group.mediaBytes > before) sanitizer.written = true;
      return reply;
    });
  }

  health(): SubsystemHealth {
    const { model } = this;
    model.catchUp();
    const { used, spare } = model.life();
    return {
      temperatureKelvin: model.temperaturesKelvin()[0] ?? 0,
      warningTemperatureKelvin: WARNING_KELVIN,
      percentUsed: used,
      availableSpare: spare,
      criticalWarning: model.criticalWarning(spare),
      resets: this.resets,
      sanitizes: model.sanitizer.count,
      controllers: model.controllers.map(({ id, namespaceChanges }) => ({
        id,
        enabled: true,
        ready: !model.options.stress().notReady,
        fatal: model.options.stress().fatal,
        shutdownStatus: model.shutDown ? 2 : 0,
        namespaceChanges,
        firmwareActivations: model.firmware.activations,
      })),
    };
  }

  /** The simulated host enables the controllers again at once. */
  reset(): void {
    this.resets++;
    this.resetControllers();
  }

  resetControllers(): void {
    const { model } = this;
    model.catchUp();
    model.shutDown = false;
    model.group.flash.resetHandles();
    model.group.events.reset();
    model.features.restore();
    model.firmware.reset();
    model.selfTest.reset();
    for (const controller of model.controllers) controller.reset();
    for (const namespace of model.namespaces.all) {
      namespace.features.restore();
      namespace.reservations.reset();
      namespace.metadata = [];
    }
  }

  shutdown(): void {
    this.model.catchUp();
    this.model.shutDown = true;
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
  }

  private isReady(): boolean {
    const { notReady, fatal } = this.model.options.stress();
    return !notReady && !fatal && !this.model.shutDown;
  }

  private complete(
    { controllerId, command }: Submission,
    queue: number,
    run: (controller: Controller) => AdminReply,
  ): CommandResult {
    const { model } = this;
    const controller = model.controllers.find(({ id }) => id === controllerId);
    if (!controller) throw new RangeError(`There is no controller ${controllerId}`);
    model.catchUp();
    const nothing = { dw0: 0, dw1: 0, data: NO_BYTES };
    try {
      return { status: NVME_STATUS.success, ...nothing, ...run(controller) };
    } catch (error) {
      if (!(error instanceof CommandFailure)) throw error;
      this.countMediaError(error.status);
      const status = error.status | STATUS_FLAG.more | (PASSING.includes(error.status) ? 0 : STATUS_FLAG.doNotRetry);
      controller.logError(queue, command.nsid, status, error.detail);
      return { status, ...nothing };
    }
  }

  private countMediaError(status: number): void {
    const { usage } = this.model;
    if (status === NVME_STATUS.unrecoveredReadError) usage.uncorrectableReads++;
    else if (PROTECTION_ERRORS.includes(status)) usage.protectionErrors++;
    else return;
    usage.mediaErrors++;
  }

  private ioContext(controller: Controller): IoContext {
    const { namespaces, group, controllers } = this.model;
    const { configuration } = group;
    const stateOf = ({ id }: { id: number }): Namespace => namespaces.active(controller, id);
    return {
      controller,
      fdp: configuration && {
        rgif: reclaimGroupBitsOf(configuration),
        maxpids: configuration.reclaimGroups * configuration.handles.length - 1,
      },
      attached: () => namespaces.attachedTo(controller),
      usable(nsid) {
        const namespace = namespaces.active(controller, nsid);
        failUnless(namespace.formatEndsMs === null, NVME_STATUS.formatInProgress);
        return namespace;
      },
      controllersOf: (namespace) => controllers.filter(({ id }) => stateOf(namespace).attachedTo.has(id)),
      cachesWrites: () =>
        group.hasVolatileCache && controller.features.get(String(FEATURE_ID.volatileWriteCache)) === 1,
      directivesEnabled: (namespace) =>
        stateOf(namespace).placementEnabledFor.has(controller.id) ? 1 << DIRECTIVE_TYPE.dataPlacement : 0,
      unwrittenIsError: (namespace) =>
        ((stateOf(namespace).features.get(String(FEATURE_ID.errorRecovery)) ?? 0) & UNWRITTEN_IS_ERROR) !== 0,
      invalidPlacement: ({ id }, pid, rgid, ruhid) =>
        group.events.raise({ type: FDP_EVENT_TYPE.invalidPlacementIdentifier, nsid: id, pid, rgid, ruhid }),
    };
  }
}
