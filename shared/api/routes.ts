import type { Alert } from './alerts.js';
import type { DrivePage, DriveQuery, DriveSummary } from './drive-list.js';
import type { DriveDetail, DriveItem, KnownDrive } from './drive.js';
import type { DriveEvent } from './events.js';
import type { History, HistorySample } from './history.js';
import type {
  BusUsage,
  CheckRun,
  CommandOutcome,
  ExchangeDetail,
  ExchangeList,
  TransactionBatch,
  TransactionDetail,
} from './inspector.js';
import type { Recording } from './recordings.js';
import type { ApiError, ServerInfo, Session } from './server.js';
import type { MediaMap, SimulatorState } from './simulator.js';
import type { BusHealth, ReceiverStatus } from './status.js';

export const API_ROOT = '/api/v1';

/** The JSON answer of each route under `API_ROOT`. The build makes the schemas of `/api/v1/openapi.json` from these. */
export interface Answers {
  'GET /session': Session;
  /** Takes `{ token }` and sets a cookie, which then also covers downloads and socket.io. */
  'POST /session': Session;
  'DELETE /session': Session;
  'GET /server': ServerInfo;

  /** Takes a `DriveQuery`. */
  'GET /drives': DriveItem[];
  'GET /summary': DriveSummary;
  'GET /drives/:id': DriveDetail;
  /** Takes `from`, `to` and `max_samples`. */
  'GET /drives/:id/history': History;
  /** Takes `from`, `to`, `kind`, `before_id` and `limit`. */
  'GET /drives/:id/events': { events: DriveEvent[] };
  'GET /drives/:id/recordings': { recordings: Recording[] };
  'GET /known-drives': KnownDrive[];
  /** Takes `active`, `drive_id`, `before_id` and `limit`. */
  'GET /alerts': { alerts: Alert[] };
  'POST /alerts/:id/acknowledge': Alert;

  'GET /receivers': ReceiverStatus[];
  'GET /buses': BusHealth[];
  'GET /buses/:bus/usage': BusUsage;
  /** Takes `after_seq`, `limit`, `drive`, `purpose`, `troubled` and `q`. */
  'GET /buses/:bus/exchanges': ExchangeList;
  'GET /buses/:bus/exchanges/:seq': ExchangeDetail;
  /** Takes `after_seq` and `limit`. */
  'GET /buses/:bus/transactions': TransactionBatch;
  'GET /buses/:bus/transactions/:seq': TransactionDetail;
  /** Takes a `CommandRequest`. */
  'POST /drives/:id/commands': CommandOutcome;
  'GET /drives/:id/check': { run: CheckRun | null };
  'POST /drives/:id/check': { run: CheckRun };
  'DELETE /drives/:id/check': { run: CheckRun | null };

  'GET /simulator/drives/:id': SimulatorState;
  /** Takes a `SimulatorChange`. */
  'PATCH /simulator/drives/:id': SimulatorState;
  /** Takes `{ action }`. */
  'POST /simulator/drives/:id/actions': SimulatorState;
  'GET /simulator/drives/:id/media': MediaMap;
}

/** What any route answers in place of that, with a status of 400 or more. */
export type Refused = ApiError;

type Exported = Pick<DriveItem, 'identity' | 'serial' | 'model'>;

/** The exports take `from`, `to` and `format`. This is what they give as `json`. */
export interface JsonDownloads {
  'GET /drives/:id/history/export': Exported & { samples: HistorySample[] };
  'GET /drives/:id/events/export': Exported & { events: DriveEvent[] };
}

/** Routes that answer with a file. */
export type Download = keyof JsonDownloads | 'GET /buses/:bus/capture' | 'GET /recordings/:name';

/** socket.io events. A client that reads slowly gets only the newest `drive` of each slot, and `resync` if it missed more. */
export interface ServerEvents {
  /** For every slot on connecting, then on each change. With `auth: { paged: true }`, for those that `watch` selects. */
  drive(item: DriveItem): void;
  /** A fleet has forgotten the slot, or it has left a paging client's selection. */
  'drive-removed'(id: string): void;
  /** To a paging client, after `watch` and whenever it changes. */
  page(page: DrivePage): void;
  event(event: DriveEvent): void;
  alert(alert: Alert): void;
  check(run: CheckRun): void;
  /** On connecting, then every few seconds. */
  server(info: ServerInfo): void;
  /** For the drives being watched. */
  sample(driveId: string, sample: HistorySample): void;
  /** For the bus being watched. */
  transactions(batch: TransactionBatch): void;
  /** Events, alerts or samples were left out: read them again. */
  resync(): void;
}

/** Replaces what the connection watched before. */
export interface Watch {
  drives?: string[];
  bus?: string | null;
  /** For a paging client. */
  page?: DriveQuery;
}

export interface ClientEvents {
  watch(watch: Watch, done?: (refusal: ApiError | null) => void): void;
}
