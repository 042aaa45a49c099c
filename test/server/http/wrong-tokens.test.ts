import { describe, expect, it } from 'vitest';
import { VirtualClock } from '../../../firmware-sim/index.js';
import { Sessions } from '../../../server/http/sessions.js';
import { servedApp } from '../../support/app.js';
import { TOKEN } from '../../support/server.js';

const LOGIN = '/redfish/v1/SessionService/Sessions';
const bearer = (token, more = {}) => ({ headers: { authorization: `Bearer ${token}`, ...more } });

/** Each way in, as a function from a token to whether it was `admitted`, `wrong` or `limited`. */
function waysInto({ request, connect }) {
  const byHttp = (path, optionsOf) => async (token) => {
    const { status, json } = await request(path, optionsOf(token));
    if (status === 429) return 'limited';
    return status === 401 || json?.signed_in === false ? 'wrong' : 'admitted';
  };
  const bySocket = (optionsOf) => async (token) => {
    const { connected, data } = await connect(optionsOf(token));
    if (connected) return 'admitted';
    return { 'too-many-requests': 'limited', 'token-required': 'wrong' }[data.error.code];
  };
  return [
    byHttp('/api/v1/drives', bearer),
    byHttp('/api/v1/session', bearer),
    byHttp('/api/v1/session', (token) => ({ body: { token } })),
    byHttp('/metrics', (token) => ({ headers: { authorization: `Basic ${btoa(`any:${token}`)}` } })),
    byHttp('/redfish/v1/Chassis', (token) => ({ headers: { 'x-auth-token': token } })),
    byHttp(LOGIN, (Password) => ({ body: { UserName: 'any', Password } })),
    bySocket((token) => ({ auth: { token } })),
    bySocket((token) => ({ extraHeaders: bearer(token).headers })),
  ];
}

describe('wrong tokens', () => {
  it('count towards one limit by whichever way they come, and right ones do not count', async () => {
    const app = await servedApp({ token: TOKEN });
    const ways = waysInto(app);
    const byEachWay = (token) => Promise.all(ways.map((way) => way(token)));
    const session = (await app.request(LOGIN, { body: { UserName: 'any', Password: TOKEN } })).headers['x-auth-token'];
    for (let round = 0; round < 3; round++) {
      expect(await byEachWay('wrong')).toEqual(ways.map(() => 'wrong'));
      expect(await byEachWay(TOKEN)).toEqual(ways.map(() => 'admitted'));
      expect((await app.request('/metrics')).status).toBe(401);
    }
    for (let count = 3 * ways.length; count < 30; count++)
      expect((await app.request('/metrics', { headers: { cookie: 'nvme_mi_session=00' } })).status).toBe(401);

    for (const token of ['wrong', TOKEN]) expect(await byEachWay(token)).toEqual(ways.map(() => 'limited'));
    expect((await app.request('/metrics', bearer('wrong'))).headers['retry-after']).toBe('60');
    expect((await app.request('/healthz')).status).toBe(200);
    expect((await app.request('/redfish/v1/Chassis', { headers: { 'x-auth-token': session } })).status).toBe(200);
    await app.rig.pass(60);
    expect(await byEachWay(TOKEN)).toEqual(ways.map(() => 'admitted'));
  });

  it.each([
    ['each client of a trusted proxy', ['127.0.0.0/8'], 200],
    ['the sender, whatever it claims to forward', [], 429],
  ])('are counted for %s', async (_, trusted_proxies, status) => {
    const { request } = await servedApp({ token: TOKEN, http: { trusted_proxies } });
    const from = async (forwarded, token) =>
      (await request('/api/v1/drives', bearer(token, { 'x-forwarded-for': forwarded }))).status;
    for (let count = 0; count < 30; count++) await from(`198.51.100.${count}, 192.0.2.1`, 'wrong');
    expect([await from('192.0.2.1', TOKEN), await from('192.0.2.2', TOKEN)]).toEqual([429, status]);
  });

  it('do not pile up from the cookie of an earlier token', async () => {
    const { request } = await servedApp({ token: TOKEN });
    const { headers } = await request('/api/v1/session', { headers: { cookie: 'nvme_mi_session=00' } });
    expect(headers['set-cookie'][0]).toMatch(/^nvme_mi_session=; .*1970/);
  });
});

it('a session ends after a day without use, or when 256 others have been used since', async () => {
  const clock = new VirtualClock();
  const sessions = new Sessions(clock);
  const [busy, idle, forgotten] = ['busy', 'idle', 'forgotten'].map((name) => sessions.open(name).token);
  await clock.advance(86_000_000);
  expect([sessions.use(forgotten), sessions.use(busy)]).toEqual([true, true]);
  await clock.advance(1_000_000);
  expect(sessions.use(idle)).toBe(false);
  for (let count = 0; count < 255; count++) sessions.open('another');
  expect([sessions.use(forgotten), sessions.use(busy)]).toEqual([false, true]);
});
