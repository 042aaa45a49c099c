import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { describe, expect, it } from 'vitest';
import { DEFAULT_DRIVES, driveSpec } from '../../../firmware-sim/index.js';
import { partStatus } from '../../../server/http/redfish/status.js';
import { servedApp } from '../../support/app.js';
import { QUIET_FDP } from '../../support/monitor.js';
import { TOKEN } from '../../support/server.js';
import { findTool, lacks } from '../../support/tools.js';

const ROOT = '/redfish/v1';
const SESSIONS = `${ROOT}/SessionService/Sessions`;
const LOGIN = { body: { UserName: 'operator', Password: TOKEN } };
const PLAIN = driveSpec(1);

describe('Redfish', () => {
  it.each(['', '/nvme'])('leads from its root to every resource, under the base path "%s"', async (base_path) => {
    const { request } = await servedApp({ drives: [QUIET_FDP, DEFAULT_DRIVES[4]], http: { base_path } });
    const root = base_path + ROOT;
    await request(base_path + SESSIONS, LOGIN);
    const found = new Map([[`${root}/`, null]]);
    for (const [path] of found) {
      const { status, json: resource, text } = await request(path);
      expect([status, resource['@odata.id']]).toEqual([200, path]);
      found.set(path, resource);
      for (const [, link] of text.matchAll(/"@odata.id":"([^"]+)"/g)) if (!found.has(link)) found.set(link, null);
    }
    const types = new Set([...found.values()].map((resource) => resource['@odata.type'].split('.').at(-1)));
    const declared = (await request(`${root}/$metadata`)).text.matchAll(/schemas\/v1\/(\w+)_v1.xml/g);
    expect(types).toEqual(new Set(Array.from(declared, ([, type]) => type)));
    expect(found.get(`${root}/Chassis/test/Drives/sim-0`)).toMatchObject({
      SerialNumber: 'SIM0000',
      PredictedMediaLifeLeftPercent: 97,
      Oem: { NVMeMI: { FDP: { State: 'on' } } },
    });
    expect((await request(`${ROOT}/Chassis`)).json.Members).toEqual([{ '@odata.id': `${ROOT}/Chassis/test` }]);
  });

  it('refuses what it does not do, in its own form', async () => {
    const { request } = await servedApp();
    const cases = [
      ['/Chassis/test', { method: 'PATCH', body: {} }, '405 OperationNotAllowed'],
      ['/Systems', {}, '404 ResourceMissingAtURI'],
      ['/Storage/sim-0/Controllers/9', {}, '404 ResourceMissingAtURI'],
      ['/Chassis?$expand=.', {}, '501 QueryNotSupported'],
      ['/Chassis', { headers: { 'odata-version': '4.1' } }, '412 GeneralError'],
      ['/SessionService/Sessions', { body: '{' }, '400 MalformedJSON'],
      ['/SessionService/Sessions', { body: { UserName: 'a' } }, '400 GeneralError'],
    ];
    for (const [path, options, expected] of cases) {
      const { status, json } = await request(ROOT + path, options);
      expect(`${status} ${json.error.code.split('.').at(-1)}`).toBe(expected);
    }
  });
});

describe('Redfish with a token', () => {
  it('is open at its root, and shows drives for as long as a session lasts', async () => {
    const { request } = await servedApp({ token: TOKEN });
    const statusOf = async (path, options = {}) => (await request(path, options)).status;
    for (const path of ['', '/', '/odata', '/$metadata']) expect(await statusOf(ROOT + path)).toBe(200);
    for (const path of ['/Chassis', '/Storage', '/SessionService/Sessions'])
      expect(await statusOf(ROOT + path)).toBe(401);
    expect(await statusOf(SESSIONS, { body: { UserName: 'operator', Password: 'wrong' } })).toBe(401);

    const [first, second] = [await request(SESSIONS, LOGIN), await request(`${SESSIONS}/Members`, LOGIN)];
    const [mine, other] = [first, second].map(({ headers }) => ({ 'x-auth-token': headers['x-auth-token'] }));
    expect([first.status, first.headers.location]).toEqual([201, first.json['@odata.id']]);
    const listed = await request(first.headers.location, { headers: mine });
    expect(listed.json).toMatchObject({ UserName: 'operator', Password: null });
    expect(listed.text).not.toContain(mine['x-auth-token']);
    expect(await statusOf(first.headers.location, { method: 'DELETE' })).toBe(401);
    expect(await statusOf(first.headers.location, { method: 'DELETE', headers: mine })).toBe(204);
    expect(await statusOf(`${ROOT}/Chassis`, { headers: mine })).toBe(401);
    expect(await statusOf(`${ROOT}/Chassis`, { headers: other })).toBe(200);
  });

  it.skipIf(lacks('redfishtool'))("lets DMTF's redfishtool log in, walk to a drive and log out", async () => {
    const { url, request } = await servedApp({ token: TOKEN });
    async function redfishtool(mode, ...words) {
      const login = ['-r', new URL(url).host, '-S', 'Never', '-A', mode, '-u', 'operator', '-p', TOKEN];
      const env = { ...process.env, no_proxy: '*' };
      return JSON.parse((await promisify(execFile)(findTool('redfishtool'), [...login, ...words], { env })).stdout);
    }
    const chassis = await redfishtool('Session', 'Chassis', '-1', 'get');
    const drives = await redfishtool('Basic', 'raw', 'GET', chassis.Drives['@odata.id']);
    const drive = await redfishtool('Session', 'raw', 'GET', drives.Members[0]['@odata.id']);
    expect(drive).toMatchObject({ SerialNumber: 'SIM0000', Status: { Health: 'OK' } });
    expect((await request(SESSIONS, { headers: { 'x-auth-token': TOKEN } })).json.Members).toEqual([]);
  });
});

describe("Redfish's health", () => {
  async function watched(drives) {
    const { rig, request } = await servedApp({ drives });
    const get = async (path) => (await request(ROOT + path)).json;
    return { rig, get, rollUp: async () => (await get('/Chassis/test')).Status.HealthRollup };
  }

  it('counts a lost drive against its chassis, but not a slot that never held one', async () => {
    const { rig, get, rollUp } = await watched([QUIET_FDP, PLAIN, driveSpec(2, { faults: { removed: true } })]);
    expect([rig.item(2).state, await rollUp()]).toEqual(['absent', 'OK']);
    rig.drive.setFaults({ removed: true });
    await rig.pass(1.5);
    expect([rig.item().state, await rollUp()]).toEqual(['stale', null]);
    await rig.pass(9);
    expect([await rollUp(), (await get('/Storage/sim-0')).Status]).toEqual([
      'Critical',
      { State: 'Absent', Health: 'Critical', HealthRollup: 'Critical' },
    ]);
    rig.drive.setFaults({ removed: false });
    await rig.pass(9);
    expect(await rollUp()).toBe('OK');
  });

  it('is given for each controller, with its own SMART log', async () => {
    const { rig, get, rollUp } = await watched([DEFAULT_DRIVES[3]]);
    const path = '/Storage/sim-0/Controllers/1';
    expect((await get(`${path}/Metrics`)).NVMeSMART).toMatchObject({ CriticalWarnings: { MediaInReadOnly: false } });
    rig.drive.setFaults({ controller_fatal: true });
    await rig.pass(4);
    expect([(await get(path)).Status.Health, await rollUp()]).toEqual(['Critical', 'Critical']);
  });

  it.each([
    ['controller', ['fatal 1'], ['OK', 'Critical']],
    ['endurance-group', ['read-only 1', 'read-only'], ['OK', 'Critical']],
    ['endurance-group', ['read-only 1', 'reliability'], ['Critical', 'Critical']],
  ])('blames the %s that has the fault among %j, and not its sibling', (scope, causes, healths) => {
    const faults = causes.map((cause) => {
      const [rule, id] = cause.split(' ');
      return { rule, severity: 'critical', scope: id ? scope : 'subsystem', scope_id: id ? Number(id) : null };
    });
    const judged = { drive: { state: 'critical' }, faults };
    expect([0, 1].map((id) => partStatus(judged, scope, id).Health)).toEqual(healths);
  });

  it('is given for each endurance group, with its figures', async () => {
    const enduranceGroups = [
      { share: 0.5, fdp: 'on' },
      { share: 0.5, fdp: 'off' },
    ];
    const { get } = await watched([driveSpec(0, { enduranceGroups })]);
    const group = (Id, State) => ({ Id, Status: { Health: 'OK' }, PercentageUsed: expect.any(Number), FDP: { State } });
    const { Oem } = await get('/Chassis/test/Drives/sim-0');
    expect(Oem.NVMeMI.EnduranceGroups).toMatchObject([group(1, 'on'), group(2, 'off')]);
  });
});
