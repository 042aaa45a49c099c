import { existsSync } from 'node:fs';
import { join } from 'node:path';
import compression from 'compression';
import express from 'express';
import type { ErrorRequestHandler, Express, RequestHandler } from 'express';
import { rateLimit } from 'express-rate-limit';
import helmet from 'helmet';
import { API_ROOT } from '../../shared/api/routes.js';
import type { DriveSource } from '../../shared/api/source.js';
import type { Log } from '../log.js';
import { packagePath, packageVersion } from '../package-root.js';
import { Refusal } from '../refusal.js';
import { UNAUTHORIZED } from './access.js';
import type { Access } from './access.js';
import { sendJson } from './export.js';
import { deliverySummary } from './delivery-status.js';
import { HttpError } from './http-error.js';
import { METRICS_TYPE, renderMetrics } from './metrics.js';
import { describeApi } from './openapi.js';
import { REDFISH_ROOT, redfishError, redfishRouter } from './redfish.js';
import type { Route } from './route.js';
import type { HttpSettings } from '../config/http-settings.js';

const BODY_LIMIT = '16kb';
const FAILED_SIGN_INS_PER_MINUTE = 30;

export interface AppOptions {
  source: DriveSource;
  routes: readonly Route[];
  access: Access;
  settings: HttpSettings;
  log: Log;
}

function asHttpError(error: unknown): HttpError | null {
  if (error instanceof HttpError) return error;
  if (error instanceof Refusal) return HttpError.of(error);
  const { status = 500, type } = error as { status?: number; type?: string };
  if (type === 'entity.too.large')
    return new HttpError(413, 'body-too-large', `A request body is at most ${BODY_LIMIT}`);
  if (type === 'entity.parse.failed') return new HttpError(400, 'bad-json', 'The body is not valid JSON');
  return status >= 400 && status < 500 ? new HttpError(status, 'bad-request', 'The request is malformed') : null;
}

function limiter(limit: number, what: string, options: Parameters<typeof rateLimit>[0] = {}): RequestHandler {
  const refusal = new HttpError(429, 'too-many-requests', `One address may make at most ${limit} ${what} a minute`);
  return rateLimit({
    windowMs: 60_000,
    limit,
    standardHeaders: true,
    legacyHeaders: false,
    validate: false,
    handler: (_, __, next) => next(refusal),
    ...options,
  });
}

export function createApp({ source, routes, access, settings, log }: AppOptions): Express {
  const app = express();
  const authorized: RequestHandler = (request, _, next) =>
    next(access.admits(request.headers) ? undefined : UNAUTHORIZED);
  const directives = {
    'default-src': ["'self'"],
    'img-src': ["'self'", 'data:'],
    'base-uri': ["'none'"],
    'form-action': ["'self'"],
    'frame-ancestors': ["'none'"],
  };
  app.use(
    helmet({
      contentSecurityPolicy: { useDefaults: false, directives },
      strictTransportSecurity: false,
      crossOriginOpenerPolicy: false,
      originAgentCluster: false,
    }),
  );
  app.use((request, _, next) => next(access.refusalOfOrigin(request.headers) ?? undefined));
  app.use(limiter(settings.requests_per_minute, 'requests'), compression());
  app.get(
    '/healthz',
    (_, response) =>
      void response.json({
        status: source.problems().some(({ past }) => !past) ? 'degraded' : 'ok',
        delivery: deliverySummary(source),
      }),
  );

  const api = express.Router();
  api.use((_, response, next) => (response.set('Cache-Control', 'no-store'), next()));
  api.post('/session', limiter(FAILED_SIGN_INS_PER_MINUTE, 'failed sign-ins', { skipSuccessfulRequests: true }));
  for (const { key, open, handle } of routes) {
    const [method, path = ''] = key.split(' ');
    api[method?.toLowerCase() as 'get'](
      path,
      ...(open ? [] : [authorized]),
      express.json({ limit: BODY_LIMIT }),
      async (request, response) => {
        const answer = await handle(request, response);
        if (answer !== undefined) await sendJson(response, answer);
      },
    );
  }
  const description = describeApi(routes, packageVersion());
  api.get('/openapi.json', authorized, (_, response) => void response.json(description));
  app.use(API_ROOT, api);
  app.get(
    '/metrics',
    authorized,
    async (_, response) => void response.type(METRICS_TYPE).send(await renderMetrics(source)),
  );
  app.get('/redfish', (_, response) => void response.json({ v1: `${REDFISH_ROOT}/` }));
  app.use(REDFISH_ROOT, authorized, redfishRouter(source));

  const web = packagePath('dist', 'web');
  app.use('/assets', express.static(join(web, 'assets'), { immutable: true, maxAge: '1y' }));
  // Every view has a URL of its own, and each is the one page.
  app.get(/^\/(?!api\/|redfish|assets\/)/, (request, response, next) => {
    if (!request.accepts('html')) return next();
    if (!existsSync(join(web, 'index.html')))
      throw new HttpError(503, 'not-built', 'The dashboard has not been built', 'Run npm run build');
    response.set('Cache-Control', 'no-cache').sendFile('index.html', { root: web });
  });
  app.use((_, __, next) =>
    next(new HttpError(404, 'not-found', 'There is no such route', `${API_ROOT}/openapi.json lists them`)),
  );

  const refuse: ErrorRequestHandler = (error: unknown, request, response, _next) => {
    const refusal = asHttpError(error) ?? new HttpError(500, 'internal', 'The server failed; its log says why');
    if (refusal.status === 500) log.error({ err: error, path: request.path }, 'A request failed');
    if (response.headersSent) return void response.destroy();
    const isRedfish = request.originalUrl.startsWith(REDFISH_ROOT);
    if (refusal.status === 401) response.set('WWW-Authenticate', isRedfish ? 'Basic realm="nvme-mi"' : 'Bearer');
    response.removeHeader('Content-Disposition');
    response
      .status(refusal.status)
      .type('json')
      .json(isRedfish ? redfishError(refusal) : refusal.body);
  };
  return app.use(refuse);
}
