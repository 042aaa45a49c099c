import { Router } from 'express';
import type { Request, RequestHandler, Response } from 'express';
import { z } from 'zod';
import type { DriveItem } from '../../../shared/api/drive.js';
import type { DriveSource } from '../../../shared/api/source.js';
import type { Access } from '../access.js';
import { found, HttpError } from '../http-error.js';
import { checked, jsonBody } from '../route.js';
import type { LoginSession } from '../sessions.js';
import { collection, jsonUnder, metadata, schemaUrlOf, serviceDocument } from './odata.js';
import type { Resource } from './odata.js';
import * as resources from './resources.js';
import { chassisId, chassisPath, controllerIds, SESSIONS, sessionPath, storagePath } from './resources.js';
import { faultsOf } from './status.js';
import type { Judged } from './status.js';

type Parameters = Request['params'];
type Answers = Record<string, (parameters: Parameters) => Resource | Promise<Resource>>;

const ACTIVE = { active: true, limit: Number.MAX_SAFE_INTEGER };
const login = z.object({ UserName: z.string().max(256), Password: z.string() });

function driveAnswers(source: DriveSource): Answers {
  function drivesIn({ chassis }: Parameters): { first: DriveItem; drives: DriveItem[] } {
    const drives = source.drives().filter((drive) => chassisId(drive) === chassis);
    return { first: found(drives[0], 'chassis'), drives };
  }

  async function chassisOf(parameters: Parameters): Promise<Resource> {
    const { first, drives } = drivesIn(parameters);
    const alerts = await source.alerts(ACTIVE);
    const judged = drives.map((drive) => {
      const own = alerts.filter(({ drive_id }) => drive_id === drive.id);
      return { drive, faults: faultsOf(own) };
    });
    // In a fleet, the id of a chassis's server is how those of its drives begin.
    const isDown = alerts.some(({ kind, drive_id }) => kind === 'chassis-down' && first.id.startsWith(`${drive_id}.`));
    return resources.chassisResource(first, judged, isDown);
  }

  async function driveOf({ id, chassis }: Parameters): Promise<Judged> {
    const named = await source.drive(String(id));
    const isThere = named && (chassis === undefined || chassis === chassisId(named));
    const drive = found(isThere ? named : null, 'drive');
    return { drive, faults: faultsOf(await source.alerts({ ...ACTIVE, driveId: drive.id })) };
  }

  async function controllerOf(parameters: Parameters): Promise<Judged & { id: number }> {
    const judged = await driveOf(parameters);
    const id = controllerIds(judged.drive).find((each) => String(each) === parameters.controller);
    return { ...judged, id: found(id, 'controller') };
  }

  const drivePath = '/Chassis/:chassis/Drives/:id';
  return {
    '/Chassis': () => collection('Chassis', '/Chassis', [...new Set(source.drives().map(chassisPath))]),
    '/Chassis/:chassis': chassisOf,
    '/Chassis/:chassis/Drives': (parameters) => {
      const { first, drives } = drivesIn(parameters);
      return collection('Drive', `${chassisPath(first)}/Drives`, drives.map(resources.drivePath));
    },
    [drivePath]: async (parameters) => resources.driveResource(await driveOf(parameters)),
    [`${drivePath}/Metrics`]: async (parameters) => resources.driveMetrics((await driveOf(parameters)).drive),
    [`${drivePath}/EnvironmentMetrics`]: async (parameters) =>
      resources.environmentMetrics((await driveOf(parameters)).drive),
    '/Storage': () => collection('Storage', '/Storage', source.drives().map(storagePath)),
    '/Storage/:id': async (parameters) => resources.storageResource(await driveOf(parameters)),
    '/Storage/:id/Controllers': async (parameters) => {
      const { drive } = await driveOf(parameters);
      const members = controllerIds(drive).map((id) => resources.controllerPath(drive, id));
      return collection('StorageController', `${storagePath(drive)}/Controllers`, members);
    },
    '/Storage/:id/Controllers/:controller': async (parameters) => {
      const controller = await controllerOf(parameters);
      return resources.controllerResource(controller, controller.id);
    },
    '/Storage/:id/Controllers/:controller/Metrics': async (parameters) => {
      const { drive, id } = await controllerOf(parameters);
      return resources.controllerMetrics(drive, id);
    },
  };
}

function methodsOf(path: string): string[] {
  if (/^\/SessionService\/Sessions(\/Members)?\/?$/i.test(path)) return ['GET', 'HEAD', 'POST'];
  return /^\/SessionService\/Sessions\/[^/]+\/?$/i.test(path) ? ['GET', 'HEAD', 'DELETE'] : ['GET', 'HEAD'];
}

/** What DSP0266 asks of every request and answer. */
const protocolRules: RequestHandler = (request, response, next) => {
  const methods = methodsOf(request.path);
  response.set({ 'OData-Version': '4.0', Allow: methods.join(', '), 'Cache-Control': 'no-store' });
  if (!methods.includes(request.method))
    throw new HttpError(405, 'read-only', 'This Redfish service is read-only, but for its sessions');
  if ((request.get('OData-Version') ?? '4.0') !== '4.0')
    throw new HttpError(412, 'bad-request', 'OData-Version must be 4.0');
  const option = Object.keys(request.query).find((name) => name.startsWith('$'));
  if (option) throw new HttpError(501, 'unsupported-query', `This Redfish service does not take ${option}`);
  next();
};

export interface RedfishOptions {
  /** Where the router is mounted. */
  root: string;
  source: DriveSource;
  access: Access;
}

export function redfishRouter({ root, source, access }: RedfishOptions): Router {
  const { sessions } = access;
  const router = Router();

  function send(response: Response, body: Resource): void {
    response.set('Link', `<${schemaUrlOf(body)}>; rel=describedby`);
    response.type('json').send(jsonUnder(root, body));
  }

  function sessionOf({ id }: Parameters): LoginSession {
    const session = sessions.list().find((each) => each.id === id);
    return found(session, 'session');
  }

  router.use(protocolRules);
  // A client reads these to learn how to log in.
  router.get('/', (_, response) => send(response, resources.serviceRoot()));
  router.get('/odata', (_, response) => void response.json(serviceDocument(root)));
  router.get('/$metadata', (_, response) => void response.type('application/xml').send(metadata()));
  router.post([SESSIONS, `${SESSIONS}/Members`], jsonBody, (request, response) => {
    const { UserName, Password } = checked(login, request.body, 'body');
    access.signIn(request, Password);
    const { session, token } = sessions.open(UserName);
    response.status(201).set({ Location: root + sessionPath(session), 'X-Auth-Token': token });
    send(response, resources.sessionResource(session));
  });

  router.use((request, _, next) => next(access.refusalOf(request) ?? undefined));
  router.delete(`${SESSIONS}/:id`, (request, response) => {
    sessions.close(sessionOf(request.params).id);
    response.status(204).end();
  });
  const answers: Answers = {
    '/SessionService': resources.sessionService,
    [SESSIONS]: () => collection('Session', SESSIONS, sessions.list().map(sessionPath)),
    [`${SESSIONS}/:id`]: (parameters) => resources.sessionResource(sessionOf(parameters)),
    ...driveAnswers(source),
  };
  for (const [path, answer] of Object.entries(answers))
    router.get(path, async (request, response) => send(response, await answer(request.params)));
  return router;
}
