import { z } from 'zod';
import { EVENT_KINDS } from '../../../shared/api/events.js';
import type { DriveEvent } from '../../../shared/api/events.js';
import type { HistorySample } from '../../../shared/api/history.js';
import type { DriveSource } from '../../../shared/api/source.js';
import type { Clock } from '../../../shared/clock.js';
import { sendTable } from '../export.js';
import { found, HttpError } from '../http-error.js';
import { route } from '../route.js';
import type { Route } from '../route.js';
import { driveListRoutes } from './drive-list.js';

const HOUR_MS = 3_600_000;
const LONGEST_RANGE_DAYS = 1830;
const LAST_MS = Date.UTC(9999, 11, 31);
const MAX_SAMPLES = 2000;
const MAX_ROWS = 1000;

const time = z
  .string()
  .transform((text) =>
    /^\d{1,15}$/.test(text)
      ? Number(text)
      : /^\d{4}-\d\d-\d\d(T.*(Z|[ +-]\d\d:\d\d))?$/.test(text)
        ? Date.parse(text.replace(' ', '+'))
        : NaN,
  )
  .refine((ms) => ms >= 0, 'takes ISO 8601 with a time zone, or milliseconds since 1970')
  .describe('ISO 8601 with a time zone, or milliseconds since 1970')
  .optional();
export const count = (most: number): z.ZodCoercedNumber => z.coerce.number().int().min(1).max(most);
const range = { from: time, to: time };
const paging = { limit: count(MAX_ROWS).default(100), before_id: count(Number.MAX_SAFE_INTEGER).optional() };
const exportQuery = z.object({ ...range, format: z.enum(['csv', 'json']).default('csv') });
const DOWNLOAD = { query: exportQuery, produces: ['text/csv', 'application/json'] };

const pick = <Row>(...keys: (keyof Row & string)[]): Record<string, (row: Row) => unknown> =>
  Object.fromEntries(keys.map((key) => [key, (row: Row) => row[key]]));

const SAMPLE_COLUMNS = {
  ...pick<HistorySample>(
    'at',
    'gap_before',
    'temperature_celsius',
    'temperature_min_celsius',
    'temperature_max_celsius',
    'percent_used',
    'avail_spare',
  ),
  ...pick<HistorySample>(
    'read_bytes_per_second',
    'write_bytes_per_second',
    'waf',
    'waf_interval',
    'hbmw',
    'mbmw',
    'mbe',
  ),
  ...pick<HistorySample>('data_units_read', 'data_units_written', 'media_errors', 'num_err_log_entries'),
  ...Object.fromEntries(
    Array.from({ length: 8 }, (_, at) => [
      `sensor_${at + 1}_celsius`,
      (sample: HistorySample) => sample.sensors_celsius[at],
    ]),
  ),
};

const GROUP_KEYS = ['waf', 'waf_interval', 'hbmw', 'mbmw', 'mbe'] as const;

/** None for a drive with one group, whose figures are the sample's own. */
function groupColumns(samples: readonly HistorySample[]): Record<string, (sample: HistorySample) => unknown> {
  const ids = new Set(samples.flatMap(({ endurance_groups }) => endurance_groups.map(({ id }) => id)));
  const columns: ReturnType<typeof groupColumns> = {};
  for (const id of ids.size > 1 ? [...ids].sort((a, b) => a - b) : []) {
    for (const key of GROUP_KEYS) {
      columns[`group_${id}_${key}`] = (sample) => sample.endurance_groups.find((group) => group.id === id)?.[key];
    }
  }
  return columns;
}

/** A fleet's history is another program's, and cannot be asked for all time. */
export function driveRoutes(source: DriveSource, clock: Clock, ownsHistory = true): Route[] {
  function rangeOf({ from, to }: { from?: number; to?: number }, defaultMs: number): { fromMs: number; toMs: number } {
    const toMs = to ?? Math.max(clock.wallMs(), from ?? 0);
    const fromMs = from ?? Math.max(0, toMs - defaultMs);
    if (fromMs > toMs) throw new HttpError(400, 'bad-range', 'from is later than to');
    if (toMs - fromMs > LONGEST_RANGE_DAYS * 24 * HOUR_MS)
      throw new HttpError(400, 'range-too-long', `A range is at most ${LONGEST_RANGE_DAYS} days`);
    return { fromMs, toMs };
  }

  /** With no range, also what a wrong clock has put long ago or in the future. */
  function rangeOrAll(query: { from?: number; to?: number }): { fromMs: number; toMs: number } {
    const isAll = ownsHistory && query.from === undefined && query.to === undefined;
    return isAll ? { fromMs: 0, toMs: LAST_MS } : rangeOf(query, LONGEST_RANGE_DAYS * 24 * HOUR_MS);
  }

  async function about(id: string): Promise<Record<string, string | null>> {
    const { identity, serial, model } = found(
      source.drives().find((drive) => drive.id === id) ??
        (await source.knownDrives()).find((drive) => drive.identity === id),
      'drive',
    );
    return { identity, serial, model };
  }

  async function* eventPages(id: string, fromMs: number, toMs: number): AsyncIterable<DriveEvent[]> {
    for (
      let beforeId: number | undefined, page;
      (page = await source.events(id, { fromMs, toMs, beforeId, limit: MAX_ROWS }))?.length;
      beforeId = page.at(-1)?.id
    )
      yield page;
  }

  return [
    ...driveListRoutes(source),
    route('GET /drives/:id', { summary: 'Everything known of the drive in a slot' }, async ({ param }) =>
      found(await source.drive(param('id')), 'drive'),
    ),
    route(
      'GET /drives/:id/history',
      {
        summary: 'Samples of a slot or identity; the last hour unless told',
        query: z.object({ ...range, max_samples: count(MAX_SAMPLES).default(600) }),
      },
      async ({ param, query }) =>
        found(
          await source.history(param('id'), { ...rangeOf(query, HOUR_MS), maxSamples: query.max_samples }),
          'drive',
        ),
    ),
    route(
      'GET /drives/:id/events',
      {
        summary: 'Events of a slot or identity, newest first',
        query: z.object({
          ...range,
          ...paging,
          kind: z
            .string()
            .transform((text) => text.split(','))
            .pipe(z.array(z.enum(EVENT_KINDS)))
            .optional(),
        }),
      },
      async ({ param, query: { limit, before_id: beforeId, kind: kinds, ...query } }) => ({
        events: found(await source.events(param('id'), { ...rangeOrAll(query), limit, beforeId, kinds }), 'drive'),
      }),
    ),
    route(
      'GET /drives/:id/history/export',
      { summary: 'All samples that are kept, as a file', ...DOWNLOAD },
      async ({ param, query, response }) => {
        const { fromMs, toMs } = rangeOrAll(query);
        const id = param('id');
        const hasGroupColumns = ownsHistory && query.format === 'csv';
        const outline = hasGroupColumns ? await source.history(id, { fromMs, toMs, maxSamples: 10 }) : null;
        return sendTable(response, id, query.format, {
          name: 'samples',
          about: await about(id),
          columns: SAMPLE_COLUMNS,
          laterColumns: groupColumns(outline?.samples ?? []),
          pages: source.historyPages(id, fromMs, toMs),
        });
      },
    ),
    route(
      'GET /drives/:id/events/export',
      { summary: 'All events that are kept, as a file', ...DOWNLOAD },
      async ({ param, query, response }) => {
        const { fromMs, toMs } = rangeOrAll(query);
        const columns = pick<DriveEvent>('id', 'at', 'drive_id', 'kind', 'log', 'title', 'message', 'advice');
        return sendTable(response, param('id'), query.format, {
          name: 'events',
          about: await about(param('id')),
          columns,
          pages: eventPages(param('id'), fromMs, toMs),
        });
      },
    ),
    route('GET /known-drives', { summary: 'Every drive that has history, in a slot or not' }, () =>
      source.knownDrives(),
    ),
    route(
      'GET /alerts',
      {
        summary: 'Alerts, newest first',
        query: z.object({ ...paging, active: z.stringbool().optional(), drive_id: z.string().optional() }),
      },
      async ({ query: { limit, before_id: beforeId, active, drive_id: driveId } }) => ({
        alerts: await source.alerts({ limit, beforeId, active, driveId }),
      }),
    ),
    route('POST /alerts/:id/acknowledge', { summary: 'Mark an alert as seen' }, async ({ param }) =>
      found(/^\d{1,15}$/.test(param('id')) ? await source.acknowledge(Number(param('id'))) : null, 'alert'),
    ),
    route('GET /receivers', { summary: 'How the delivery of alerts stands' }, () => source.receivers?.() ?? []),
    route('GET /buses', { summary: 'Traffic, retries and errors of each bus' }, () => source.buses()),
  ];
}
