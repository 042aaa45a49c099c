import { NO_BYTES } from '../../shared/bytes.js';
import { isOutOfBandFeature } from '../../shared/mi/admin.js';
import { FEATURE_DATA_BYTES, FEATURE_ID, FEATURE_SELECT, getFeaturesCommand, LOG_ID } from '../../shared/nvme/admin.js';
import { EFFECT_SCOPE, featureEffectsLog, supportedIn } from '../../shared/nvme/effects.js';
import { ONCS } from '../../shared/nvme/identify-controller.js';
import type { IdentifyController } from '../../shared/nvme/identify-controller.js';
import { sensorsCelsius, smartLog } from '../../shared/nvme/smart.js';
import { fidSupportEffectsLogPage } from '../../shared/pages/fid-support-effects-log.js';
import { NEEDS_FDP } from '../../shared/pages/needs.js';
import { dataOf } from '../../shared/snapshot/snapshot.js';
import type { Ask, Given } from '../../shared/snapshot/snapshot.js';
import type { Drive } from '../requester/drive.js';
import type { ControllerPages } from './controller-pages.js';
import { readUntilZeros } from './reads.js';

/** What a drive without log 12h has, by its Identify data. */
const ANNOUNCED: Readonly<Record<number, (identity: IdentifyController) => unknown>> = {
  [FEATURE_ID.arbitration]: () => true,
  [FEATURE_ID.powerManagement]: () => true,
  [FEATURE_ID.temperatureThreshold]: () => true,
  [FEATURE_ID.volatileWriteCache]: ({ vwc }) => vwc & 1,
  [FEATURE_ID.numberOfQueues]: () => true,
  [FEATURE_ID.writeAtomicity]: () => true,
  [FEATURE_ID.asynchronousEvents]: () => true,
  [FEATURE_ID.timestamp]: ({ oncs }) => oncs & ONCS.timestamp,
  [FEATURE_ID.thermalManagement]: ({ hctma }) => hctma & 1,
  [FEATURE_ID.fdp]: (identity) => NEEDS_FDP.isMet(identity),
};

/** These take a parameter that only the host knows, or are the host's own and not the drive's. */
const HOSTS_OWN: readonly number[] = [
  FEATURE_ID.fdpEvents,
  FEATURE_ID.hostIdentifier,
  FEATURE_ID.reservationNotificationMask,
  FEATURE_ID.reservationPersistence,
];
const LOWER_THRESHOLD = 1 << 20;
const OF_A_GROUP: readonly number[] = [FEATURE_ID.fdp, FEATURE_ID.enduranceGroupEvents];

async function readFeature(drive: Drive, ask: Ask): Promise<Given> {
  const { fid = 0, sel, nsid, cdw11 } = ask;
  const command = getFeaturesCommand({ fid, sel, nsid, cdw11 });
  const controller = drive.link.admin ? undefined : ask.controller;
  let result = 0;
  const part = async (dofst: number, dlen: number): Promise<Uint8Array> => {
    const { dw0, data } = await drive.admin.send(command, { controller, dofst, dlen });
    result = dw0;
    return dlen > 0 ? data : NO_BYTES;
  };
  const size = sel === FEATURE_SELECT.capabilities ? 0 : (FEATURE_DATA_BYTES[fid] ?? 0);
  const data = drive.link.admin || size === 0 ? await part(0, size) : await readUntilZeros(size, part);
  return { data, result };
}

/** By identifier: the entry of log 12h, or 0 on a drive without it. */
async function featuresOf(pages: ControllerPages, identity: IdentifyController): Promise<Map<number, number>> {
  const list = (await pages.hasLog(fidSupportEffectsLogPage)) && dataOf(await pages.log(fidSupportEffectsLogPage));
  if (list) {
    const effects = featureEffectsLog.read(list).fid_support;
    return new Map(supportedIn(effects).map((fid) => [fid, effects[fid] ?? 0]));
  }
  const announced = Object.entries(ANNOUNCED).filter(([, has]) => has(identity));
  return new Map(announced.map(([fid]) => [Number(fid), 0]));
}

/** The upper and lower threshold of the composite temperature, and of each sensor that the SMART log has a reading for. */
async function saveThresholds({ interview, controller }: ControllerPages): Promise<void> {
  const smart = dataOf(interview.answerTo({ kind: 'log', controller, lid: LOG_ID.smart }));
  const readings = smart ? sensorsCelsius(smartLog.read(smart)) : [];
  const sensors = readings.flatMap((celsius, index) => (celsius === null ? [] : [index + 1]));
  for (const sensor of [0, ...sensors]) {
    for (const side of [0, LOWER_THRESHOLD]) {
      const ask = {
        kind: 'feature',
        controller,
        fid: FEATURE_ID.temperatureThreshold,
        cdw11: (sensor << 16) | side,
      } as const;
      if (!dataOf(await interview.ask('feature', ask, (drive) => readFeature(drive, ask)))) return;
    }
  }
}

/** Each feature's current value and, where the drive can tell them, its default, saved value and capabilities. */
export async function saveFeatures(pages: ControllerPages): Promise<void> {
  const { interview, controller } = pages;
  const identity = await pages.identity();
  if (!identity) return;
  const selects = identity.oncs & ONCS.saveAndSelect ? Object.values(FEATURE_SELECT) : [FEATURE_SELECT.current];
  for (const [fid, effects] of await featuresOf(pages, identity)) {
    if (HOSTS_OWN.includes(fid) || !(interview.link.admin || isOutOfBandFeature(fid))) continue;
    if (fid === FEATURE_ID.temperatureThreshold) await saveThresholds(pages);
    let places: Omit<Ask, 'kind'>[] = [{}];
    if (effects & EFFECT_SCOPE.namespace) places = (await pages.namespaces()).map((nsid) => ({ nsid }));
    if (OF_A_GROUP.includes(fid)) places = (await pages.enduranceGroups()).map((cdw11) => ({ cdw11 }));
    for (const place of places) {
      for (const sel of selects) {
        const ask = { ...place, kind: 'feature', controller, fid, sel } as const;
        if (!dataOf(await interview.ask('feature', ask, (drive) => readFeature(drive, ask)))) break;
      }
    }
  }
}
