import { describe, expect, it } from 'vitest';
import { startPrometheus, startVictoriaMetrics } from '../../support/prometheus.js';
import { eventually, serve } from '../../support/server.js';
import { lacks } from '../../support/tools.js';

describe.each([
  ['prometheus', startPrometheus],
  ['victoria-metrics', startVictoriaMetrics],
])('a fleet in %s', (tool, startStore) => {
  it.skipIf(lacks(tool))(
    'shows the drives of two servers, with history and alerts, and says what has gone',
    async () => {
      const SERIAL = 'a"},{b=~"\\';
      const north = await serve(['sim:1', 'sim:5', '--name', 'north', '--interval', '0.5']);
      const south = await serve(['--name', 'south', '--interval', '0.5'], {
        chassis: { drives: [{ serial: SERIAL }] },
      });
      const store = await startStore([north, south]);
      const { api, request } = await serve(['--fleet', store.url, '--interval', '0.5']);
      const listed = async () =>
        (await api('/drives')).map(({ chassis, serial, state }) => `${chassis} ${serial} ${state}`).sort();
      await eventually(async () =>
        expect(await listed()).toEqual(['north SIM0001 ok', 'north SIM0005 warning', `south ${SERIAL} ok`]),
      );

      const idOf = async (serial) => (await api('/drives')).find((drive) => drive.serial === serial).id;
      const historyOf = async (serial) =>
        (await api(`/drives/${await idOf(serial)}/history?from=${Date.now() - 60_000}`)).samples;
      await eventually(async () => expect((await historyOf('SIM0001')).at(-1)?.waf_interval).toBeGreaterThan(1));
      await eventually(async () =>
        expect((await historyOf(SERIAL)).at(-1)).toMatchObject({ temperature_celsius: 34, percent_used: 0 }),
      );
      expect((await api('/alerts')).alerts).toContainEqual(
        expect.objectContaining({ serial: 'SIM0005', kind: 'wear' }),
      );

      await south.stop();
      await eventually(async () => expect(await listed()).toContain(`south ${SERIAL} stale`));
      await store.stop('SIGKILL');
      await eventually(async () => expect((await api('/server')).problems).toMatchObject([{ source: 'fleet' }]));
      expect([
        (await listed()).every((line) => line.endsWith('stale')),
        (await request('/healthz')).json.status,
      ]).toEqual([true, 'degraded']);
    },
  );
});
