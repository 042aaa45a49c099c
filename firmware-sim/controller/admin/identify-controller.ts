import { CMIC, CTRATT, identifyController, LPA, MEC, ONCS, SANICAP } from '../../../shared/nvme/identify-controller.js';
import { ERROR_LOG_ENTRIES } from '../controller.js';
import { FIRMWARE_SLOTS } from '../firmware.js';
import { PAGE_BYTES } from '../group-geometry.js';
import { IO_CAPABILITIES } from '../io/index.js';
import { MAX_NAMESPACES } from '../namespaces.js';
import { EVENT_LOG_UNITS } from '../records/event-log.js';
import { EXTENDED_TEST_MINUTES } from '../self-test.js';
import { subsystemNqn } from '../spec.js';
import { CRITICAL_KELVIN, THROTTLE_KELVIN, WARNING_KELVIN } from '../thermal.js';
import { withEventLog } from './event-log.js';
import { withFdp, withSeveralGroups, withUuidList } from './request.js';
import type { AdminRequest } from './request.js';
import { withTelemetry } from './telemetry-logs.js';

export const DEVICE_ID = 0x4d49;

const NAMESPACE_NOTICES = 1 << 8;
const GROUP_NOTICES = 1 << 14;
const SLOT_1_READ_ONLY = 1 << 0;
const ACTIVATES_WITHOUT_RESET = 1 << 4;
const ALWAYS_DEALLOCATES = 1 << 29;
const MEDIA_UNMODIFIED_AFTER_SANITIZE = 1 << 30;

export const SANITIZE_CAPABILITIES =
  SANICAP.cryptoErase | SANICAP.blockErase | ALWAYS_DEALLOCATES | MEDIA_UNMODIFIED_AFTER_SANITIZE;
/** Cryptographic erase. */
export const FORMAT_ATTRIBUTES = 0b100;

export function describeController({ model, commands, controller }: AdminRequest): Uint8Array {
  const { spec } = model;
  return identifyController.encode({
    vid: spec.vendorId,
    ssvid: spec.vendorId,
    sn: spec.serial,
    mn: spec.model,
    fr: model.firmware.running.revision,
    cmic: model.controllers.length > 1 ? CMIC.multipleControllers : 0,
    mdts: IO_CAPABILITIES.mdts,
    cntlid: controller.id,
    ver: 0x0002_0000,
    oaes: NAMESPACE_NOTICES | (withSeveralGroups(model) ? GROUP_NOTICES : 0),
    ctratt:
      CTRATT.hostIdentifier128 |
      CTRATT.enduranceGroups |
      CTRATT.namespaceGranularity |
      (withUuidList(model) ? CTRATT.uuidList : 0) |
      (withFdp(model) ? CTRATT.fdp : 0),
    cntrltype: 1,
    nvmsr: 1,
    mec: MEC.smbus,
    oacs: commands.reduce((bits, { oacs = 0 }) => bits | oacs, 0),
    frmw: SLOT_1_READ_ONLY | (FIRMWARE_SLOTS << 1) | ACTIVATES_WITHOUT_RESET,
    lpa:
      LPA.commandEffects |
      LPA.extendedData |
      LPA.supportedLogs |
      (withTelemetry(model) ? LPA.telemetry : 0) |
      (withEventLog(model) ? LPA.persistentEvents : 0),
    pels: withEventLog(model) ? EVENT_LOG_UNITS : 0,
    elpe: ERROR_LOG_ENTRIES - 1,
    wctemp: WARNING_KELVIN,
    cctemp: CRITICAL_KELVIN,
    mtfa: 3,
    tnvmcap: BigInt(spec.capacityBytes),
    unvmcap: BigInt(model.groups.reduce((pages, group) => pages + group.unallocatedPages, 0) * PAGE_BYTES),
    edstt: EXTENDED_TEST_MINUTES,
    // One self-test for the subsystem; firmware pieces of any size.
    dsto: 1,
    fwug: 0xff,
    hctma: 1,
    mntmt: THROTTLE_KELVIN.least,
    mxtmt: THROTTLE_KELVIN.most,
    sanicap: SANITIZE_CAPABILITIES,
    endgidmax: model.groups.length,
    sqes: 0x66,
    cqes: 0x44,
    nn: MAX_NAMESPACES,
    oncs: IO_CAPABILITIES.oncs | ONCS.saveAndSelect | ONCS.timestamp,
    fna: FORMAT_ATTRIBUTES,
    // A volatile write cache, and a Flush of every namespace.
    vwc: 0b111,
    subnqn: subsystemNqn(spec),
    psds: [{ max_power: 2500 }],
  });
}
