import compression from 'compression';
import express, { Router } from 'express';
import type { ErrorRequestHandler, Express, RequestHandler } from 'express';
import { rateLimit } from 'express-rate-limit';
import helmet from 'helmet';
import { z } from 'zod';
import { API_ROOT } from '../../shared/api/routes.js';
import type { DriveSource } from '../../shared/api/source.js';
import type { HttpSettings } from '../config/http-settings.js';
import type { Log } from '../log.js';
import { Refusal } from '../refusal.js';
import type { Access } from './access.js';
import { dashboardRouter } from './dashboard.js';
import { deliverySummary } from './delivery-status.js';
import { sendJson, stream } from './export.js';
import { METRICS_TYPE } from './exposition.js';
import { HttpError } from './http-error.js';
import { metricPieces } from './metrics.js';
import { describeApi } from './openapi.js';
import { REDFISH_ROOT, redfishError } from './redfish/odata.js';
import { redfishRouter } from './redfish/router.js';
import { BODY_LIMIT, checked, jsonBody } from './route.js';
import type { Route } from './route.js';

export interface AppOptions {
  source: DriveSource;
  routes: readonly Route[];
  access: Access;
  settings: HttpSettings;
  log: Log;
}

const metricsQuery = z.object({ drives: z.enum(['true', 'false']).optional() });

function asHttpError(error: unknown): HttpError | null {
  if (error instanceof HttpError) return error;
  if (error instanceof Refusal) return HttpError.of(error);
  const { status = 500, type } = error as { status?: number; type?: string };
  if (type === 'entity.too.large')
    return new HttpError(413, 'body-too-large', `A request body is at most ${BODY_LIMIT}`);
  if (type === 'entity.parse.failed') return new HttpError(400, 'bad-json', 'The body is not valid JSON');
  return status >= 400 && status < 500 ? new HttpError(status, 'bad-request', 'The request is malformed') : null;
}

function limiter({ settings: { requests_per_minute: limit }, access }: AppOptions): RequestHandler {
  const refusal = new HttpError(429, 'too-many-requests', `One address may make at most ${limit} requests a minute`);
  return rateLimit({
    windowMs: 60_000,
    limit,
    standardHeaders: true,
    legacyHeaders: false,
    validate: false,
    keyGenerator: (request) => access.proxies.clientOf(request),
    handler: (_, __, next) => next(refusal),
  });
}

function securityHeaders(): RequestHandler {
  const directives = {
    'default-src': ["'self'"],
    'img-src': ["'self'", 'data:'],
    'base-uri': ["'none'"],
    'form-action': ["'self'"],
    'frame-ancestors': ["'none'"],
  };
  return helmet({
    contentSecurityPolicy: { useDefaults: false, directives },
    strictTransportSecurity: false,
    crossOriginOpenerPolicy: false,
    originAgentCluster: false,
  });
}

function apiRouter({ routes, settings }: AppOptions, authorized: RequestHandler): Router {
  const api = Router();
  api.use((_, response, next) => (response.set('Cache-Control', 'no-store'), next()));
  for (const { key, open, handle } of routes) {
    const [method, path = ''] = key.split(' ');
    api[method?.toLowerCase() as 'get'](path, ...(open ? [] : [authorized]), jsonBody, async (request, response) => {
      const answer = await handle(request, response);
      if (answer !== undefined) await sendJson(response, answer);
    });
  }
  api.get('/openapi.json', authorized, async (_, response) => {
    response.json(await describeApi(routes, settings.base_path));
  });
  return api;
}

/** All that lies under the base path, but for Redfish. */
function siteRouter(options: AppOptions): Router {
  const { source, access, settings } = options;
  const authorized: RequestHandler = (request, _, next) => next(access.refusalOf(request) ?? undefined);
  const site = Router();
  site.get('/healthz', (_, response) => {
    const status = source.problems().some(({ past }) => !past) ? 'degraded' : 'ok';
    response.json({ status, delivery: deliverySummary(source) });
  });
  site.use(API_ROOT, apiRouter(options, authorized));
  site.get('/metrics', authorized, async (request, response) => {
    const { drives } = checked(metricsQuery, request.query, 'query');
    await stream(response.type(METRICS_TYPE), metricPieces(source, { drives: drives !== 'false' }));
  });
  return site.use(dashboardRouter(settings.base_path));
}

function refuser(log: Log, redfishRoots: readonly string[]): ErrorRequestHandler {
  return (error: unknown, request, response, _next) => {
    const refusal = asHttpError(error) ?? new HttpError(500, 'internal', 'The server failed; its log says why');
    if (refusal.status === 500) log.error({ err: error, path: request.path }, 'A request failed');
    if (response.headersSent) return void response.destroy();
    const isRedfish = redfishRoots.some((root) => request.originalUrl.startsWith(root));
    if (refusal.status === 401) response.set('WWW-Authenticate', isRedfish ? 'Basic realm="nvme-mi"' : 'Bearer');
    if (refusal.retryAfterSeconds !== null) response.set('Retry-After', String(refusal.retryAfterSeconds));
    response.removeHeader('Content-Disposition');
    response.status(refusal.status).type('json');
    response.json(isRedfish ? redfishError(refusal) : refusal.body);
  };
}

export function createApp(options: AppOptions): Express {
  const { source, access, settings, log } = options;
  const basePath = settings.base_path;
  const app = express();
  app.set('trust proxy', (address: string) => access.proxies.trusts(address));
  app.use(securityHeaders());
  app.use((request, _, next) => next(access.refusalOfOrigin(request.headers) ?? undefined));
  app.use(limiter(options), compression());

  // The standard fixes Redfish's path, so it stays at the top as well.
  const redfishRoots = [...new Set([REDFISH_ROOT, basePath + REDFISH_ROOT])];
  for (const root of redfishRoots) {
    app.get(root.replace(/\/v1$/, ''), (_, response) => void response.json({ v1: `${root}/` }));
    app.use(root, redfishRouter({ root, source, access }));
  }
  app.use(basePath || '/', siteRouter(options));
  if (basePath) app.get('/', (_, response) => response.redirect(`${basePath}/`));

  const unknown = new HttpError(
    404,
    'not-found',
    'There is no such route',
    `${basePath}${API_ROOT}/openapi.json lists them`,
  );
  app.use((_, __, next) => next(unknown));
  return app.use(refuser(log, redfishRoots));
}
