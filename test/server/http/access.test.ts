import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { readConfig } from '../../../server/config/config.js';
import { Access } from '../../../server/http/access.js';
import { eventually, serve, TOKEN } from '../../support/server.js';
import { tempDir, tempFile } from '../../support/temp.js';
import { lacks } from '../../support/tools.js';

const ONE = ['sim:4'];

describe('an address other than loopback', () => {
  it.each(['0.0.0.0', '::', '192.0.2.1', 'bmc.example'])('(%s) needs a token that is not short', (host) => {
    const settings = { ...readConfig().http, host };
    expect(() => new Access(settings, undefined)).toThrow('needs a token');
    expect(() => new Access(settings, 'short')).toThrow('at least 16');
    expect(new Access(settings, TOKEN).tokenRequired).toBe(true);
  });
});

describe('a token', () => {
  it('guards REST, metrics, Redfish and socket.io alike', async () => {
    const { request, connect } = await serve([...ONE, '--token-file', tempFile('token', `\ufeff${TOKEN}\r\n`)]);
    const cookie = (await request('/api/v1/session', { body: { token: TOKEN } })).headers['set-cookie'][0];
    expect(cookie).toMatch(/HttpOnly; SameSite=Strict/);
    const credentials = [
      {},
      { authorization: 'Bearer wrong' },
      { authorization: `Bearer ${TOKEN}` },
      { authorization: `Basic ${btoa(`any:${TOKEN}`)}` },
      { cookie: cookie.split(';')[0] },
    ];
    for (const path of [
      '/api/v1/drives',
      '/api/v1/openapi.json',
      '/api/v1/drives/sim-4/history/export',
      '/metrics',
      '/redfish/v1/Chassis',
    ]) {
      expect(await Promise.all(credentials.map(async (headers) => (await request(path, { headers })).status))).toEqual([
        401, 401, 200, 200, 200,
      ]);
    }
    expect([(await connect()).message, (await connect({ auth: { token: TOKEN } })).connected]).toEqual([
      'This server needs a token',
      true,
    ]);
    expect((await request('/healthz')).status).toBe(200);
  });
});

it('a web page cannot drive a local server, from its own origin or through a name of its own', async () => {
  const { request, connect, api, url } = await serve(ONE);
  const pull = (headers) => request('/api/v1/simulator/drives/sim-4/actions', { body: { action: 'pull' }, headers });
  for (const headers of [
    { origin: 'http://page.example' },
    { origin: 'null' },
    { origin: 'http://127.0.0.1:1' },
    { host: 'page.example' },
  ]) {
    expect([(await pull(headers)).status, (await connect({ extraHeaders: headers })) instanceof Error]).toEqual([
      403,
      true,
    ]);
  }
  expect((await pull({ 'content-type': 'text/plain' })).status).toBe(400);
  expect((await api('/simulator/drives/sim-4')).present).toBe(true);
  expect((await pull({ origin: url })).json.present).toBe(false);
  expect((await request('/')).headers['content-security-policy']).toContain("default-src 'self'");
});

it.skipIf(lacks('openssl'))('serves TLS from the given files, and takes a renewed certificate on SIGHUP', async () => {
  const [cert, key] = ['cert.pem', 'key.pem'].map((name) => join(tempDir(), name));
  const subject = ['-subj', '/CN=test', '-addext', 'subjectAltName=IP:127.0.0.1'];
  const newKey = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-nodes', '-keyout', key];
  const issue = () => execFileSync('openssl', ['req', '-x509', ...newKey, ...subject, '-out', cert], { stdio: 'pipe' });
  issue();
  const token = tempFile('token', TOKEN);
  const args = [...ONE, '--tls-cert', cert, '--tls-key', key, '--token-file', token];
  const { url, request, pid, output } = await serve(args, { config: {} });
  const status = async () => (await request('/healthz', { ca: readFileSync(cert) })).status;
  expect([url, await status()]).toEqual([expect.stringMatching(/^https:/), 200]);

  issue();
  await expect(status()).rejects.toThrow('certificate');
  writeFileSync(token, `${TOKEN}-new`);
  process.kill(pid, 'SIGHUP');
  await eventually(() => expect(output()).toContain('only after a restart: http.token_file'));
  expect(await status()).toBe(200);
});

describe('a request past a limit is refused with its reason', () => {
  it('in size, range or form', async () => {
    const { request } = await serve(ONE);
    const refusal = async (path, options) => {
      const { status, json } = await request(`/api/v1${path}`, options);
      return `${status} ${json.error.message}`;
    };
    expect(await refusal('/drives/sim-4/commands', { body: { data: '00'.repeat(10_000) } })).toBe(
      '413 A request body is at most 16kb',
    );
    expect(await refusal('/drives/sim-4/commands', { body: '{' })).toBe('400 The body is not valid JSON');
    expect(await refusal('/drives/sim-4/history?from=0')).toBe('400 A range is at most 1830 days');
    expect(await refusal('/drives/sim-4/history?from=yesterday')).toMatch(/^400 from in the query: takes ISO 8601/);
    expect(await refusal("/drives/x'%20OR%201=1/events")).toBe('404 There is no such drive');
  });

  it('in clients or rate', async () => {
    const { request, connect } = await serve(ONE, { config: { http: { max_clients: 1, requests_per_minute: 2 } } });
    expect([(await connect()).connected, (await connect()).message]).toEqual([
      true,
      'This server takes at most 1 live clients',
    ]);
    const answers = [await request('/healthz'), await request('/healthz'), await request('/healthz')];
    expect([answers[1].status, answers[2].status, answers[2].json.error.message]).toEqual([
      200,
      429,
      expect.stringContaining('at most 2 requests a minute'),
    ]);
  });
});
