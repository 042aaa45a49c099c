import { concatBytes } from '../../../shared/bytes.js';
import { bytesOfNumd, getLogPageCommand } from '../../../shared/nvme/admin.js';
import { CREATE_TELEMETRY, TELEMETRY_BLOCK_BYTES } from '../../../shared/nvme/telemetry.js';
import { requireField } from '../failure.js';
import type { Model } from '../model.js';
import type { Source } from '../records/event-log.js';
import type { Initiator } from '../records/telemetry.js';
import { flashLog, smartPage } from './health-logs.js';
import type { LogQuery } from './request.js';

const { fields } = getLogPageCommand.layout;

export const withTelemetry = ({ records }: Model): boolean => records.telemetryBytes > 0;

export function captureTelemetry(model: Model, source: Source, initiator: Initiator, reason: string): void {
  const { controller } = source;
  const state = concatBytes([
    smartPage({ model, controller }),
    flashLog({ model }),
    model.sanitizer.log(),
    controller.errorLog(),
  ]);
  const telemetry = model.records.telemetryOf(controller);
  telemetry.capture(initiator, reason, state);
  model.records.events.recordBytes('telemetryCreated', source, telemetry.header(initiator));
}

function requireWholeBlocks({ lpo, numd }: LogQuery, logBytes: number): void {
  requireField(lpo % BigInt(TELEMETRY_BLOCK_BYTES) === 0n && lpo <= logBytes, fields.lpo);
  requireField(bytesOfNumd(numd) % TELEMETRY_BLOCK_BYTES === 0, fields.numd);
}

export function readHostTelemetry(query: LogQuery): Uint8Array {
  const { model, controller, lsp, lpo, numd } = query;
  const telemetry = model.records.telemetryOf(controller);
  const creates = (lsp & CREATE_TELEMETRY) !== 0;
  requireWholeBlocks(query, creates ? model.records.telemetryBytes : telemetry.sizeOf('host'));
  if (creates) captureTelemetry(model, query, 'host', 'host request');
  return telemetry.read('host', Number(lpo), bytesOfNumd(numd));
}

export function readControllerTelemetry(query: LogQuery): Uint8Array {
  const { model, controller, rae, lpo, numd } = query;
  const telemetry = model.records.telemetryOf(controller);
  requireWholeBlocks(query, telemetry.sizeOf('controller'));
  const bytes = telemetry.read('controller', Number(lpo), bytesOfNumd(numd));
  if (!rae) telemetry.available = false;
  return bytes;
}
