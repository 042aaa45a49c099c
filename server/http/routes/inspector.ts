import { z } from 'zod';
import { PURPOSES } from '../../../shared/api/inspector.js';
import { MAX_ADMIN_DATA } from '../../../shared/mi/admin.js';
import { KEPT_TRANSFERS } from '../../inspector/bus-log.js';
import type { ExchangeLog } from '../../inspector/exchange-log.js';
import type { Inspector } from '../../inspector/inspector.js';
import { found } from '../http-error.js';
import { route } from '../route.js';
import type { Route } from '../route.js';
import { count } from './drives.js';

const byte = z.int().min(0).max(0xff);
const dword = z.int().min(0).max(0xffff_ffff).optional();
const data = z
  .string()
  .max(3 * MAX_ADMIN_DATA)
  .regex(/^\s*([\da-f]{2}\s*)*$/i, 'takes pairs of hex digits')
  .optional();

const command = z.discriminatedUnion('type', [
  z.strictObject({ type: z.literal('mi'), opcode: byte, dword0: dword, dword1: dword, data }),
  z.strictObject({
    type: z.literal('admin'),
    opcode: byte,
    controller_id: z.int().min(0).max(0xffff).optional(),
    ...{
      nsid: dword,
      cdw2: dword,
      cdw3: dword,
      cdw10: dword,
      cdw11: dword,
      cdw12: dword,
      cdw13: dword,
      cdw14: dword,
      cdw15: dword,
    },
    data_length: z.int().min(0).max(MAX_ADMIN_DATA).optional(),
    data,
  }),
  z.strictObject({ type: z.literal('basic-status') }),
  z.strictObject({ type: z.literal('vpd') }),
]);

export function inspectorRoutes(inspector: Inspector): Route[] {
  const logOf = (name: string): NonNullable<ReturnType<Inspector['logOf']>> => found(inspector.logOf(name), 'bus');
  const exchangesOf = (name: string): ExchangeLog => found(inspector.exchangesOf(name), 'bus');
  return [
    route(
      'GET /buses/:bus/usage',
      { summary: 'Who has used the bus in the last minute, by drive and by purpose' },
      ({ param }) => found(inspector.usageOf(param('bus')), 'bus'),
    ),
    route(
      'GET /buses/:bus/exchanges',
      {
        summary:
          'The latest exchanges. Those that met bus errors are always recorded, and the rest from the first such request on',
        query: z.object({
          after_seq: z.coerce.number().int().min(0).default(0),
          limit: count(1000).default(200),
          drive: z.string().max(300).optional(),
          purpose: z.enum(PURPOSES).optional(),
          troubled: z.enum(['true', 'false']).optional(),
          q: z.string().max(300).optional(),
        }),
      },
      ({ param, query }) => ({
        bus: param('bus'),
        exchanges: exchangesOf(param('bus')).list({
          afterSeq: query.after_seq,
          limit: query.limit,
          driveId: query.drive,
          purpose: query.purpose,
          troubled: query.troubled && query.troubled === 'true',
          text: query.q,
        }),
      }),
    ),
    route(
      'GET /buses/:bus/exchanges/:seq',
      { summary: 'One exchange, with its packets and their fields' },
      ({ param }) => found(exchangesOf(param('bus')).detail(Number(param('seq'))), 'exchange, or it is no longer kept'),
    ),
    route(
      'GET /buses/:bus/transactions',
      {
        summary: 'The latest transfers. A bus is recorded from the first such request on',
        query: z.object({
          after_seq: z.coerce.number().int().min(0).default(0),
          limit: count(KEPT_TRANSFERS).default(200),
        }),
      },
      ({ param, query }) => ({
        bus: param('bus'),
        transactions: logOf(param('bus')).after(query.after_seq).slice(-query.limit),
      }),
    ),
    route(
      'GET /buses/:bus/transactions/:seq',
      { summary: 'One transfer, with the fields of every layer' },
      ({ param }) => found(logOf(param('bus')).detail(Number(param('seq'))), 'transfer, or it is no longer kept'),
    ),
    route(
      'GET /buses/:bus/capture',
      { summary: 'The transfers of the kept exchanges, as pcap', produces: ['application/vnd.tcpdump.pcap'] },
      ({ param, response }) => {
        const capture = exchangesOf(param('bus')).capture();
        response
          .attachment(`${param('bus').replace(/[^\w.]+/g, '-')}.pcap`)
          .type('application/vnd.tcpdump.pcap')
          .send(Buffer.from(capture));
        return undefined;
      },
    ),
    route(
      'POST /drives/:id/commands',
      { summary: 'Send one command to a drive', body: command },
      ({ param, body, request }) => inspector.send(param('id'), body, request.ip),
    ),
    route('GET /drives/:id/check', { summary: 'The last run of the checks' }, ({ param }) => ({
      run: inspector.checks.last(inspector.slot(param('id'))),
    })),
    route('POST /drives/:id/check', { summary: 'Start the read-only checks' }, ({ param }) => ({
      run: inspector.checks.start(param('id')),
    })),
    route('DELETE /drives/:id/check', { summary: 'Stop the checks' }, ({ param }) => ({
      run: inspector.checks.cancel(inspector.slot(param('id'))),
    })),
  ];
}
