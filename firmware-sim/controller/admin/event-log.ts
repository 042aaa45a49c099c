import { concatBytes, paddedSlice } from '../../../shared/bytes.js';
import { bytesOfNumd, getLogPageCommand, LOG_ID } from '../../../shared/nvme/admin.js';
import {
  EVENT_LOG_ACTION,
  eventLogHeader,
  PERSISTENT_EVENT,
  UNCOUNTED_LOG_HEADER_BYTES,
} from '../../../shared/nvme/persistent-events.js';
import { NVME_STATUS } from '../../../shared/nvme/status.js';
import { failUnless, requireField } from '../failure.js';
import type { Model } from '../model.js';
import type { ReportingContext } from '../records/event-log.js';
import { subsystemNqn } from '../spec.js';
import type { LogQuery } from './request.js';
import { withTelemetry } from './telemetry-logs.js';

const LOG_REVISION = 3;
const { fields } = getLogPageCommand.layout;

export const withEventLog = ({ spec }: Model): boolean => spec.persistentEventLog ?? true;

function supportedEvents(model: Model): Uint8Array {
  const { setFeature, vendorSpecific, tcgDefined, telemetryCreated } = PERSISTENT_EVENT;
  const lacking: number[] = [setFeature, vendorSpecific, tcgDefined];
  if (!withTelemetry(model)) lacking.push(telemetryCreated);
  const types = Object.values(PERSISTENT_EVENT).filter((type) => !lacking.includes(type));
  const mask = types.reduce((bits, type) => bits | (1 << type), 0);
  return Uint8Array.of(mask & 0xff, mask >> 8);
}

function headerOf(model: Model, context: ReportingContext, existed: boolean): Uint8Array {
  const { spec, usage } = model;
  return eventLogHeader.encode({
    ...context.header,
    log_id: LOG_ID.persistentEvents,
    log_revision: LOG_REVISION,
    log_header_len: eventLogHeader.size - UNCOUNTED_LOG_HEADER_BYTES,
    power_on_hours: BigInt(usage.powerOnHours),
    power_cycle_count: usage.powerCycles,
    pci_vid: spec.vendorId,
    pci_ssvid: spec.vendorId,
    sn: spec.serial,
    mn: spec.model,
    subnqn: subsystemNqn(spec),
    context_existed: existed,
    context_port_type: existed ? context.portType : 0,
    seb: supportedEvents(model),
  });
}

/** NVMe 2.0, Figure 223. */
export function readEventLog(query: LogQuery): Uint8Array {
  const { model, lsp, lpo, numd } = query;
  const { events } = model.records;
  const action = lsp & 3;
  const length = bytesOfNumd(numd);
  if (action === EVENT_LOG_ACTION.release) {
    events.release();
    return new Uint8Array(length);
  }

  const existed = events.context !== null;
  if (action === EVENT_LOG_ACTION.read) failUnless(existed, NVME_STATUS.commandSequenceError);
  if (action === EVENT_LOG_ACTION.establish) failUnless(!existed, NVME_STATUS.commandSequenceError);
  const context = events.context ?? events.establish(query);
  const header = headerOf(model, context, existed);
  // Without --action, nvme-cli 2.3 sets the reserved bits too and expects the whole log. It crashes on the header alone.
  if (lsp === EVENT_LOG_ACTION.establishUnlessThere) return paddedSlice(header, 0, Math.max(length, header.length));

  const page = concatBytes([header, context.events]);
  if (lpo > page.length && !existed) events.release();
  requireField(lpo <= page.length, fields.lpo);
  return paddedSlice(page, Number(lpo), length);
}
