import { paddedSlice } from '../../../shared/bytes.js';
import {
  ACQUIRE_ACTION,
  acquireKeys,
  extendedReservationStatus,
  PERSISTENCE_CHANGE,
  REGISTER_ACTION,
  registerKeys,
  RELEASE_ACTION,
  releaseKeys,
  RESERVATION_TYPE,
  reservationAcquireCommand,
  reservationRegisterCommand,
  reservationReleaseCommand,
  reservationReportCommand,
  reservationStatus,
} from '../../../shared/nvme/io.js';
import { NVME_STATUS } from '../../../shared/nvme/status.js';
import { CommandFailure, requireField, transfer } from '../failure.js';
import { type IoReply, type IoRequest, requestedBytes } from './request.js';
import { hostOf, isAnonymous, type Notice } from './reservations.js';

/** Reported for a registrant whose host has no controller attached to the namespace. */
const NO_CONTROLLER = 0xffff;

function requireOneOf(value: number, codes: Readonly<Record<string, number>>): void {
  requireField(Object.values(codes).includes(value));
}

function deliver({ namespace, context }: IoRequest, notices: readonly Notice[]): IoReply {
  for (const controller of context.controllersOf(namespace)) {
    for (const { host, type } of notices) if (host === hostOf(controller)) controller.notices.post(namespace.id, type);
  }
  return {};
}

export function reservationRegister(request: IoRequest): IoReply {
  const { rrega, iekey, cptpl } = reservationRegisterCommand.parse(request.command);
  requireOneOf(rrega, REGISTER_ACTION);
  requireOneOf(cptpl, PERSISTENCE_CHANGE);
  const { crkey, nrkey } = registerKeys.read(transfer(request.data, registerKeys.size));
  const { reservations } = request.namespace;
  const { controller } = request.context;
  const key = iekey ? null : crkey;
  let notices: Notice[];
  if (rrega === REGISTER_ACTION.register) notices = reservations.register(controller, nrkey);
  else if (rrega === REGISTER_ACTION.replace) notices = reservations.replaceKey(controller, key, nrkey);
  else notices = reservations.unregister(controller, key);
  if (cptpl !== PERSISTENCE_CHANGE.none) reservations.persistent = cptpl === PERSISTENCE_CHANGE.on;
  return deliver(request, notices);
}

/** Commands complete one at a time, so Preempt and Abort never finds one to abort. */
export function reservationAcquire(request: IoRequest): IoReply {
  const { racqa, iekey, rtype } = reservationAcquireCommand.parse(request.command);
  // RESCAP bit 7 is set: since revision 1.3, only Reservation Register may ignore the existing key.
  requireField(!iekey);
  requireOneOf(racqa, ACQUIRE_ACTION);
  requireOneOf(rtype, RESERVATION_TYPE);
  const { crkey, prkey } = acquireKeys.read(transfer(request.data, acquireKeys.size));
  const { reservations } = request.namespace;
  const { controller } = request.context;
  if (racqa === ACQUIRE_ACTION.acquire) return deliver(request, reservations.acquire(controller, crkey, rtype));
  return deliver(request, reservations.preempt(controller, crkey, prkey, rtype));
}

export function reservationRelease(request: IoRequest): IoReply {
  const { rrela, iekey, rtype } = reservationReleaseCommand.parse(request.command);
  requireField(!iekey);
  requireOneOf(rrela, RELEASE_ACTION);
  const { crkey } = releaseKeys.read(transfer(request.data, releaseKeys.size));
  const { reservations } = request.namespace;
  const { controller } = request.context;
  if (rrela === RELEASE_ACTION.clear) return deliver(request, reservations.clear(controller, crkey));
  return deliver(request, reservations.release(controller, crkey, rtype));
}

export function reservationReport({ command, namespace, context }: IoRequest): IoReply {
  const { numd, eds } = reservationReportCommand.parse(command);
  const { reservations } = namespace;
  const idBytes = eds ? 16 : 8;
  const hosts = [context.controller, ...reservations.registrants];
  if (hosts.some(({ hostId }) => !isAnonymous(hostId) && hostId.length !== idBytes)) {
    throw new CommandFailure(NVME_STATUS.hostIdentifierInconsistentFormat);
  }
  const regctls = reservations.registrants.flatMap((registrant) => {
    const controllers = context.controllersOf(namespace).filter((controller) => hostOf(controller) === registrant.host);
    return (controllers.length > 0 ? controllers.map(({ id }) => id) : [NO_CONTROLLER]).map((cntlid) => ({
      cntlid,
      rcsts: reservations.holds(registrant) ? 1 : 0,
      hostid: registrant.hostId.subarray(0, idBytes),
      rkey: registrant.key,
    }));
  });
  const { generation: gen, type: rtype, persistent: ptpls } = reservations;
  const layout = eds ? extendedReservationStatus : reservationStatus;
  const status = layout.encode({ gen, rtype, regctl: regctls.length, ptpls, regctls });
  return { data: paddedSlice(status, 0, requestedBytes(numd)) };
}
