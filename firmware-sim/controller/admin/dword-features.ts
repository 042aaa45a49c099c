import { WARNING } from '../../../shared/mi/health.js';
import { FEATURE_ID, FEATURE_SELECT } from '../../../shared/nvme/admin.js';
import { OCP_UUID } from '../../../shared/nvme/ocp.js';
import { NVME_STATUS } from '../../../shared/nvme/status.js';
import { DEFAULT_REPORT_SECONDS, EVENT_MASK_KEY } from '../endurance-group.js';
import { failUnless, requireField } from '../failure.js';
import type { FeatureValues } from '../feature-values.js';
import { defaultThreshold, REPORT_INTERVAL_KEY, SIMULATOR_UUID, thresholdKey } from '../model.js';
import type { Model } from '../model.js';
import { SENSOR_COUNT, THROTTLE_KELVIN } from '../thermal.js';
import { combinationsOf, enables } from './command-sets.js';
import type { FeatureQuery, FeatureRow } from './feature-row.js';
import { definedBy, groupNamed, withSeveralGroups } from './request.js';

const ALL_SENSORS = 0xf;
const VENDOR_FEATURE = 0xc6;
const QUEUES = 63;
/** One for each completion queue, that of the Admin queue included. */
const INTERRUPT_VECTORS = QUEUES + 2;
const COALESCING_DISABLED = 1 << 16;
const GROUP_WARNINGS = WARNING.spare | WARNING.reliability | WARNING.read_only;
const GROUP_NOTICES = 1 << 14;

interface Stored extends Pick<FeatureRow, 'fid' | 'scope'> {
  initial?: number;
  key?: string;
  saveable?: boolean;
  /** The value to keep for dword 11. It may fail the command. */
  accept(cdw11: number, model: Model): number;
}

/** A feature that is one dword, kept where its scope says. */
function stored({ fid, scope, initial = 0, key = String(fid), saveable = true, accept }: Stored): FeatureRow {
  const homes = ({ model, controller, namespaces }: FeatureQuery): FeatureValues[] =>
    (scope === 'namespace' ? namespaces : [scope === 'controller' ? controller : model]).map(
      ({ features }) => features,
    );
  return {
    fid,
    scope,
    saveable,
    get: (query, select) => ({ dw0: homes(query)[0]?.get(key, select) ?? initial }),
    set(query, save) {
      const value = accept(query.command.cdw11, query.model) >>> 0;
      for (const values of homes(query)) values.set(key, value, save);
      return fid === FEATURE_ID.numberOfQueues ? { dw0: value } : undefined;
    },
  };
}

function thresholdsNamed(cdw11: number, mayNameAll: boolean): { sensors: number[]; under: boolean } {
  const [sensor, kind] = [(cdw11 >> 16) & 0xf, (cdw11 >> 20) & 3];
  requireField(kind <= 1 && (sensor < SENSOR_COUNT || (mayNameAll && sensor === ALL_SENSORS)));
  return { sensors: sensor === ALL_SENSORS ? [...Array(SENSOR_COUNT).keys()] : [sensor], under: kind === 1 };
}

const temperatureThreshold: FeatureRow = {
  fid: FEATURE_ID.temperatureThreshold,
  scope: 'controller',
  saveable: true,
  get({ controller, command }, select) {
    const {
      sensors: [sensor = 0],
      under,
    } = thresholdsNamed(command.cdw11, false);
    const kelvin = controller.features.get(thresholdKey(sensor, under), select) ?? defaultThreshold(sensor, under);
    return { dw0: (command.cdw11 & 0x3f_0000) | kelvin };
  },
  set({ controller, command }, save) {
    const { sensors, under } = thresholdsNamed(command.cdw11, true);
    for (const sensor of sensors) controller.features.set(thresholdKey(sensor, under), command.cdw11 & 0xffff, save);
  },
};

function acceptThrottling(cdw11: number): number {
  const [light, heavy] = [cdw11 >>> 16, cdw11 & 0xffff];
  const allowed = (kelvin: number): boolean =>
    kelvin === 0 || (kelvin >= THROTTLE_KELVIN.least && kelvin <= THROTTLE_KELVIN.most);
  requireField(allowed(light) && allowed(heavy) && (heavy === 0 || light < heavy));
  return cdw11;
}

const thermalManagement: FeatureRow = {
  ...stored({ fid: FEATURE_ID.thermalManagement, scope: 'controller', accept: acceptThrottling }),
  get: ({ model, controller }, select) => ({
    dw0: controller.features.get(String(FEATURE_ID.thermalManagement), select) ?? model.defaultThrottling,
  }),
};

function vectorKey(cdw11: number): string {
  const vector = cdw11 & 0xffff;
  requireField(vector < INTERRUPT_VECTORS);
  return `interrupt vector ${vector}`;
}

const interruptVector: FeatureRow = {
  fid: FEATURE_ID.interruptVector,
  scope: 'controller',
  saveable: true,
  get: ({ controller, command: { cdw11 } }, select) => ({
    dw0: (cdw11 & 0xffff) | (controller.features.get(vectorKey(cdw11), select) ?? 0),
  }),
  set({ controller, command: { cdw11 } }, save) {
    controller.features.set(vectorKey(cdw11), cdw11 & COALESCING_DISABLED, save);
  },
};

/** Which warnings of an endurance group put it in log 0Fh. */
const enduranceGroupEvents: FeatureRow = {
  fid: FEATURE_ID.enduranceGroupEvents,
  scope: 'enduranceGroup',
  saveable: true,
  offered: withSeveralGroups,
  get({ model, command }, select) {
    const { id, features } = groupNamed(model, command.cdw11 & 0xffff);
    return { dw0: id | ((features.get(EVENT_MASK_KEY, select) ?? 0) << 16) };
  },
  set({ model, command }, save) {
    const { features } = groupNamed(model, command.cdw11 & 0xffff);
    const warnings = (command.cdw11 >> 16) & 0xff;
    requireField((warnings & ~GROUP_WARNINGS) === 0);
    features.set(EVENT_MASK_KEY, warnings, save);
  },
};

/** TP4056d, 5.21.1.TBDp. It is not saveable, and yet it outlasts a reset (Figure 271). */
const commandSetProfile: FeatureRow = {
  fid: FEATURE_ID.commandSetProfile,
  scope: 'controller',
  saveable: false,
  get: ({ controller }, select) => ({ dw0: select === FEATURE_SELECT.current ? controller.commandSetProfile : 0 }),
  set({ model, controller, command }) {
    const index = command.cdw11 & 0x1ff;
    const coversAttached = model.namespaces
      .attachedTo(controller)
      .every(({ commandSet }) => enables(model, controller, commandSet, index));
    failUnless(
      index < combinationsOf(model, controller).length && coversAttached,
      NVME_STATUS.commandSetCombinationRejected,
    );
    controller.commandSetProfile = index;
  },
};

/** There is one power state, and three workload hints. */
function acceptPowerState(cdw11: number): number {
  requireField((cdw11 & 0x1f) === 0 && ((cdw11 >> 5) & 7) <= 2);
  return cdw11 & 0xff;
}

function acceptQueues(cdw11: number): number {
  const [submission, completion] = [cdw11 & 0xffff, cdw11 >>> 16];
  requireField(submission !== 0xffff && completion !== 0xffff);
  return Math.min(submission, QUEUES) | (Math.min(completion, QUEUES) << 16);
}

const acceptEvents = (cdw11: number, model: Model): number =>
  cdw11 & (0x1ff | (withSeveralGroups(model) ? GROUP_NOTICES : 0));

const masked = (mask: number) => (cdw11: number) => cdw11 & mask;

export const DWORD_FEATURES: readonly FeatureRow[] = [
  stored({ fid: FEATURE_ID.arbitration, scope: 'controller', accept: masked(0xffff_ff07) }),
  stored({ fid: FEATURE_ID.powerManagement, scope: 'controller', accept: acceptPowerState }),
  temperatureThreshold,
  stored({ fid: FEATURE_ID.errorRecovery, scope: 'namespace', accept: masked(0x1_ffff) }),
  stored({ fid: FEATURE_ID.volatileWriteCache, scope: 'controller', accept: masked(1) }),
  stored({
    fid: FEATURE_ID.numberOfQueues,
    scope: 'controller',
    saveable: false,
    initial: QUEUES * 0x1_0001,
    accept: acceptQueues,
  }),
  stored({ fid: FEATURE_ID.interruptCoalescing, scope: 'controller', accept: masked(0xffff) }),
  interruptVector,
  stored({ fid: FEATURE_ID.writeAtomicity, scope: 'controller', accept: masked(1) }),
  stored({ fid: FEATURE_ID.asynchronousEvents, scope: 'controller', accept: acceptEvents }),
  thermalManagement,
  enduranceGroupEvents,
  commandSetProfile,
  // One identifier with two definitions: OCP's interval between capacitor checks, in minutes, and the simulator's own.
  {
    ...definedBy(OCP_UUID),
    ...stored({ fid: VENDOR_FEATURE, scope: 'subsystem', initial: 15, accept: (cdw11) => cdw11 >>> 16 }),
  },
  {
    ...definedBy(SIMULATOR_UUID),
    ...stored({
      fid: VENDOR_FEATURE,
      scope: 'subsystem',
      key: REPORT_INTERVAL_KEY,
      initial: DEFAULT_REPORT_SECONDS,
      accept: masked(0xffff),
    }),
  },
];
