import { once } from 'node:events';
import { describe, expect, it } from 'vitest';
import { csvCell } from '../../../server/http/export.js';
import { LiveClient } from '../../../server/http/live.js';
import { runCli, startCli } from '../../support/cli.js';
import { eventually, serve } from '../../support/server.js';
import { tempDir } from '../../support/temp.js';
import { webhook } from '../../support/webhook.js';

const FAST = ['--interval', '0.2'];

describe('serve', () => {
  it('runs the default chassis, marked as simulated, with the keys of the design', async () => {
    const { api, request, connect, output, stop } = await serve();
    expect(output()).toContain('8 simulated drives');
    await eventually(async () =>
      expect((await api('/drives')).map(({ state }) => state)).toEqual([
        'ok',
        'ok',
        'ok',
        'ok',
        'ok',
        'warning',
        'ok',
        'ok',
      ]),
    );
    const drives = await api('/drives');
    expect(drives[0]).toMatchObject({
      id: 'sim-0',
      target: 'sim:0',
      simulated: true,
      serial: 'SIM0000',
      model: 'Simulated FDP SSD',
      reasons: [],
      updated_at: expect.stringMatching(/Z$/),
      temperature_celsius: expect.any(Number),
      percent_used: 3,
      warnings: [],
      fdp: {
        hbmw: expect.stringMatching(/^\d+$/),
        mbmw: expect.any(String),
        mbe: expect.any(String),
        waf: expect.any(Number),
      },
    });
    expect([
      drives[2].fdp,
      (await request('/healthz')).json,
      (await api('/drives/sim-0/history')).samples.length > 0,
    ]).toEqual([null, { status: 'ok' }, true]);
    const [item] = await once(await connect(), 'drive');
    expect(Object.keys(item)).toEqual(Object.keys(drives[0]));
    expect(await stop()).toBe(0);
  });

  it('never falls back to simulation when a real target fails', async () => {
    const { api } = await serve(['i2c:900']);
    expect(await api('/drives')).toMatchObject([
      {
        simulated: false,
        state: 'absent',
        temperature_celsius: null,
        reasons: [expect.stringContaining('modprobe i2c-dev')],
      },
    ]);
  });

  it('loses at most the last second to kill -9, and never the file', async () => {
    const args = ['sim:4', '--interval', '0.05', '--data-dir', tempDir()];
    const first = await serve(args);
    const seen = [];
    (await first.connect()).on('sample', (_, { at }) => seen.push(at)).emit('watch', { drives: ['sim-4'] });
    await eventually(() => expect(Date.parse(seen.at(-1)) - Date.parse(seen[0])).toBeGreaterThan(2000));
    const older = seen.filter((at) => Date.parse(seen.at(-1)) - Date.parse(at) > 1000);
    await first.stop('SIGKILL');
    const { samples } = await (await serve(args)).api('/drives/sim-4/history?max_samples=2000');
    expect(samples.map(({ at }) => at)).toEqual(expect.arrayContaining(older));
  });

  it('posts an alert to the webhook', async () => {
    const { posted, url } = await webhook();
    await serve([], {
      config: {
        name: 'rack 1',
        drives: [{ target: 'sim:5' }],
        webhook: { url },
      },
    });
    await eventually(() =>
      expect(posted).toContainEqual(
        expect.objectContaining({
          event: 'raised',
          chassis: 'rack 1',
          alert: expect.objectContaining({ kind: 'wear', serial: 'SIM0005' }),
        }),
      ),
    );
  });

  it('says that its port is taken', async () => {
    const { url } = await serve(['sim:4']);
    expect(await runCli(['serve', 'sim:4', '--port', new URL(url).port])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('port is in use'),
    });
  });
});

describe('an export', () => {
  it("is CSV or JSON, in which a drive's text is no formula", async () => {
    const { request } = await serve(FAST, {
      chassis: { drives: [{ model: '=HYPERLINK("x"),+1', serial: '@SUM(A1)' }] },
    });
    const { text, headers } = await request('/api/v1/drives/sim-0/history/export');
    const [columns, row] = text.split('\r\n');
    expect([columns, row]).toEqual([
      expect.stringMatching(/^at,gap_before,temperature_celsius.*,serial,model$/),
      expect.stringMatching(/^20\d\d.*Z,true,34,.*,'@SUM\(A1\),"'=HYPERLINK\(""x""\),'\+1"$/),
    ]);
    expect(headers['content-disposition']).toMatch(/^attachment; filename="?sim-0-samples.csv/);
    expect((await request('/api/v1/drives/sim-0/events/export?format=json')).json).toMatchObject({
      serial: '@SUM(A1)',
      events: [{ kind: 'inserted' }],
    });
  });

  it('keeps a negative number a number', () => {
    expect([-5, '-5', '\t=1', null].map(csvCell)).toEqual(['-5', "'-5", '\\x09=1', '']);
  });
});

describe('OpenAPI', () => {
  it('gives the limits that routes enforce', async () => {
    const { api, request } = await serve(['sim:0']);
    const { paths } = await api('/openapi.json');
    const { maximum } = paths['/api/v1/drives/{id}/history'].get.parameters.find(
      ({ name }) => name === 'max_samples',
    ).schema;
    const statuses = await Promise.all(
      [maximum, maximum + 1].map(
        async (most) => (await request(`/api/v1/drives/sim-0/history?max_samples=${most}`)).status,
      ),
    );
    expect(statuses).toEqual([200, 400]);
  });
});

describe('the inspector', () => {
  const SET_THRESHOLD = { body: { type: 'admin', opcode: 9, cdw10: 4, cdw11: 330 } };

  it('alters a real drive only with --allow-write, and logs it', async () => {
    const target = (await startCli(['sim', '--listen', 'tcp:127.0.0.1:0'], /on (tcp:\S+)\n/)).match[1];
    const config = { drives: [{ id: 'real', target }] };
    const [careful, permitted] = [await serve([], { config }), await serve(['--allow-write'], { config })];
    const threshold = async () =>
      (await careful.api('/drives/real/commands', { body: { type: 'admin', opcode: 0x0a, cdw10: 4 } })).result;
    expect([(await careful.request('/api/v1/drives/real/commands', SET_THRESHOLD)).status, await threshold()]).toEqual([
      403, 343,
    ]);
    expect([(await permitted.api('/drives/real/commands', SET_THRESHOLD)).error, await threshold()]).toEqual([
      null,
      330,
    ]);
    await eventually(() => expect(permitted.output()).toMatch(/"slot":"real".*"cdw11":330.*alters the drive/));
    expect((await careful.request('/api/v1/simulator/drives/real')).status).toBe(404);
  });
});

describe('a slow client', () => {
  it('is held to the newest item of each drive and a bounded queue, and is told to read again', () => {
    const sent = [];
    const transport = { writable: false };
    const client = new LiveClient({ conn: { transport }, emit: (name, first) => sent.push([name, first]) });
    for (let step = 0; step < 50_000; step++) {
      client.take({ type: 'drive', drive: { id: 'one', step } });
      client.take({ type: 'event', event: { step } });
      client.flush(true);
    }
    expect(sent).toEqual([]);
    transport.writable = true;
    client.flush(true);
    expect([sent.length, sent[0], sent.at(-1)[0]]).toEqual([1002, ['drive', { id: 'one', step: 49_999 }], 'resync']);
  });
});
