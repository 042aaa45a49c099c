import { NO_BYTES } from '../../shared/bytes.js';
import { basicStatus, BASIC_BLOCK } from '../../shared/mi/basic-management.js';
import { MI_OPCODE } from '../../shared/mi/commands.js';
import { decodeTemperature, KELVIN_AT_ZERO_CELSIUS, subsystemHealth } from '../../shared/mi/health.js';
import { ADMIN_OPCODE, LOG_ID } from '../../shared/nvme/admin.js';
import { smartLog } from '../../shared/nvme/smart.js';
import type { SmartLog } from '../../shared/nvme/smart.js';
import { NVME_STATUS, STATUS_FLAG } from '../../shared/nvme/status.js';
import type { SavedDrive } from '../../shared/snapshot/saved-drive.js';
import { dataOf } from '../../shared/snapshot/snapshot.js';
import type { CommandResult, Submission, SubsystemHealth } from './contract.js';
import type { ModelOptions } from './model.js';
import type { SubsystemSpec } from './spec.js';
import { Subsystem } from './subsystem.js';

const READS: readonly number[] = [ADMIN_OPCODE.getLogPage, ADMIN_OPCODE.identify, ADMIN_OPCODE.getFeatures];
const CARRYING_MI: readonly number[] = [ADMIN_OPCODE.miSend, ADMIN_OPCODE.miReceive];
const NOTHING = { status: NVME_STATUS.success, dw0: 0, dw1: 0, data: NO_BYTES };

const refusal = (status: number): CommandResult => ({ ...NOTHING, status: status | STATUS_FLAG.doNotRetry });

/** Controllers that give a saved drive's answers, and take no command that would change them. */
export class Impersonation extends Subsystem {
  constructor(
    private readonly saved: SavedDrive,
    spec: SubsystemSpec,
    options: ModelOptions,
  ) {
    super(spec, options);
  }

  override adminOpcodes(): number[] {
    return [...READS];
  }

  override activeNamespaces(controllerId: number): number[] {
    return this.saved.activeNamespaces(controllerId);
  }

  override admin(submission: Submission): CommandResult {
    const { controllerId, command } = submission;
    if (CARRYING_MI.includes(command.opcode)) return super.admin(submission);
    if (!READS.includes(command.opcode)) return refusal(NVME_STATUS.invalidOpcode);
    const answer = this.saved.admin(controllerId, command);
    if (!answer) {
      return refusal(
        command.opcode === ADMIN_OPCODE.getLogPage ? NVME_STATUS.invalidLogPage : NVME_STATUS.invalidField,
      );
    }
    if ('failed' in answer) return { ...NOTHING, unanswered: true };
    if ('data' in answer) return { ...NOTHING, dw0: answer.result ?? 0, data: answer.data };
    const { refused } = answer;
    if (refused.layer === 'nvme') return { ...NOTHING, status: refused.status };
    return { ...refusal(NVME_STATUS.invalidField), refusedByEndpoint: refused };
  }

  /** A snapshot holds none of the drive's data. */
  override io(): CommandResult {
    return refusal(NVME_STATUS.invalidOpcode);
  }

  /** For the polls that the snapshot does not hold, as when it was taken in band. */
  override health(): SubsystemHealth {
    const health = super.health();
    const figures = this.smartOf(this.saved.defaultController) ?? this.statusAsSmart();
    if (!figures) return health;
    const controllers = health.controllers.map((controller) => ({
      ...controller,
      criticalWarning: (this.smartOf(controller.id) ?? figures).critical_warning,
    }));
    return {
      ...health,
      temperatureKelvin: figures.temperature,
      percentUsed: figures.percent_used,
      availableSpare: figures.avail_spare,
      criticalWarning: controllers.reduce((bits, { criticalWarning }) => bits | criticalWarning, 0),
      controllers,
    };
  }

  private smartOf(controller: number): SmartLog | null {
    const bytes = dataOf(this.saved.find({ kind: 'log', lid: LOG_ID.smart, controller }));
    return bytes ? smartLog.read(bytes) : null;
  }

  private statusAsSmart(): Pick<SmartLog, 'critical_warning' | 'temperature' | 'percent_used' | 'avail_spare'> | null {
    const poll = dataOf(this.saved.find({ kind: 'mi', opcode: MI_OPCODE.subsystemHealthPoll }));
    const block = dataOf(this.saved.find({ kind: 'basic', command: BASIC_BLOCK.status }));
    const status = poll ? subsystemHealth.read(poll) : block && basicStatus.read(block);
    if (!status) return null;
    const { celsius } = decodeTemperature(status.temperature);
    return {
      critical_warning: ~status.smart_warnings & 0xff,
      temperature: celsius === null ? 0 : celsius + KELVIN_AT_ZERO_CELSIUS,
      percent_used: status.life_used,
      avail_spare: 100,
    };
  }
}
