import { json } from 'node:stream/consumers';
import { describe, expect, it } from 'vitest';
import { DRIVES_BY_SERVER } from '../../../server/fleet/series.js';
import { freeAddress } from '../../support/free-address.js';
import { listening } from '../../support/listening.js';
import { startPrometheus, startVictoriaMetrics } from '../../support/prometheus.js';
import { eventually, serve } from '../../support/server.js';
import { tempDir } from '../../support/temp.js';
import { lacks } from '../../support/tools.js';

const SERIAL = 'a"},{b=~"\\';
const FAST = ['--interval', '0.5'];

/** What version 0.1 exports for a healthy drive. As a fleet server, it gave each drive again under its id. */
function olderServer(chassis, slot) {
  const of = `chassis="${chassis}",slot="${slot}",serial="OLD1"`;
  const lines = () => [
    `nvme_drive_info{${of},target="i2c:3",bus="i2c:3",label="",model="M",firmware="1",protocol="mctp",fdp_state="on",simulated="false"} 1`,
    `nvme_drive_state{${of},state="ok"} 1`,
    `nvme_drive_state{${of},state="critical"} 0`,
    `nvme_drive_state_timestamp_seconds{${of}} 1700000000`,
    `nvme_last_poll_timestamp_seconds{${of}} ${Date.now() / 1000}`,
    `nvme_poll_interval_seconds{${of}} 2`,
    `nvme_temperature_celsius{${of}} 41`,
    `nvme_critical_warning{${of},warning="spare"} 0`,
    `nvme_life_used_ratio{${of}} 0.07`,
    `nvme_fdp_host_written_bytes_total{${of}} 1000`,
    `nvme_fdp_media_written_bytes_total{${of}} 1500`,
    `nvme_fdp_media_erased_bytes_total{${of}} 0`,
  ];
  return listening((_, response) => response.end(`${lines().join('\n')}\n`));
}

/** More drives than one query reads, and the first on a bus that is short of time. */
function crowdedServer() {
  const of = (slot) => `chassis="crowded",slot="s${slot}"`;
  const lines = Array.from({ length: 501 }, (_, slot) => [
    `nvme_drive_info{${of(slot)}} 1`,
    `nvme_drive_state{${of(slot)},state="ok"} 1`,
  ]).flat();
  for (const slot of [0, 1]) {
    lines.push(`nvme_poll_stretched{${of(slot)}} ${1 - slot}`, `nvme_poll_actual_interval_seconds{${of(slot)}} 9`);
    lines.push(`nvme_health_actual_interval_seconds{${of(slot)}} 3`);
  }
  return listening((_, response) => response.end(`${lines.join('\n')}\n`));
}

async function fixedAddress() {
  const address = await freeAddress();
  const [host, port] = address.split(':');
  return { url: `http://${address}`, flags: ['--host', host, '--port', port] };
}

describe.each([
  ['prometheus', startPrometheus],
  ['victoria-metrics', startVictoriaMetrics],
])('a fleet in %s', (tool, startStore) => {
  it.skipIf(lacks(tool))('shows each drive once, and tells receivers of alerts and of a dead chassis', async () => {
    const [southAt, fleetAt] = [await fixedAddress(), await fixedAddress()];
    const north = await serve(['sim:1', 'sim:5', '--name', 'north', ...FAST]);
    const southChassis = { drives: [{ serial: SERIAL, percent_used: 95 }] };
    const startSouth = () => serve([...southAt.flags, '--name', 'south', ...FAST], { chassis: southChassis });
    const south = await startSouth();
    const old = await olderServer('old', 'bay-1');
    const oldId = `${new URL(old.url).host.replace(':', '-')}.bay-1`;
    // Stands for the fleet server as a target, which would cost much to render for a scrape each second.
    let fleetMetrics = '';
    const fleetTarget = await listening((_, response) =>
      response.writeHead(fleetMetrics ? 200 : 503).end(fleetMetrics),
    );
    const store = await startStore([
      north,
      south,
      old,
      await olderServer('old', oldId),
      await crowdedServer(),
      fleetTarget,
    ]);

    const posts = [];
    const webhook = await listening(async (request, response) => {
      const { event, chassis, alert } = await json(request);
      posts.push(`${event} ${chassis} ${alert.kind}`);
      response.end();
    });
    const config = { fleet: store.url, webhook: { url: webhook.url }, data_dir: tempDir() };
    const startFleet = () => serve([...fleetAt.flags, ...FAST], { config });
    const fleet = await startFleet();
    const { api, request } = fleet;
    const listed = async () =>
      (await api('/drives'))
        .filter(({ serial }) => serial)
        .map(({ chassis, serial, state }) => `${chassis} ${serial} ${state}`)
        .sort();
    const ALL = ['north SIM0001 ok', 'north SIM0005 warning', 'old OLD1 ok', `south ${SERIAL} warning`];
    const query = async (text) =>
      (await (await fetch(`${store.url}/api/v1/query?query=${encodeURIComponent(text)}`)).json()).data.result;
    await eventually(async () => expect(await listed()).toEqual(ALL));

    await eventually(async () =>
      expect((await request('/metrics')).text.match(/^nvme_drive_info/gm)).toHaveLength(505),
    );
    const { text: metrics } = await request('/metrics');
    expect(metrics.match(/^# TYPE nvme_drive_info /gm)).toHaveLength(1);
    expect(metrics).toMatch(/^nvme_temperature_warning_threshold_celsius\{chassis="north",slot=".*\.sim-1".* 70$/m);
    expect(metrics).toMatch(/^nvme_sensor_temperature_celsius\{.*SIM0001/m);
    expect(metrics).toMatch(/^nvme_alert_raised_timestamp_seconds\{.*SIM0005.*kind="wear"/m);
    fleetMetrics = metrics.replace(/^.*"crowded".*\n/gm, '');
    await eventually(async () => expect(await query('nvme_drive_info{serial="SIM0001"}')).toHaveLength(2));
    // The four chassis, and the fleet server of version 0.1.
    expect(await query(DRIVES_BY_SERVER)).toHaveLength(5);
    await eventually(async () => expect(await listed()).toEqual(ALL));
    const { text: summary } = await request('/metrics?drives=false');
    expect(summary).toContain('nvme_fleet_drives{state="warning"} ');
    expect(summary).not.toContain('slot=');

    const driveOf = async (serial) => (await api('/drives')).find((drive) => drive.serial === serial);
    expect(await driveOf('OLD1')).toMatchObject({
      temperature_celsius: 41,
      percent_used: 7,
      warnings: [],
      stretched: null,
      fdp: { waf: 1.5 },
      write_amplification: { ratio: 1.5 },
    });
    await eventually(async () =>
      expect((await driveOf('SIM0001')).endurance_groups[0].fdp.waf_interval).toBeGreaterThan(1),
    );
    const { id } = await driveOf(SERIAL);
    expect((await api(`/drives/${id}`)).sensors[0]).toMatchObject({ celsius: 34, warning_celsius: 70 });
    const history = () => api(`/drives/${id}/history?from=${Date.now() - 60_000}`);
    await eventually(async () => expect((await history()).samples.at(-1)).toMatchObject({ percent_used: 95 }));

    await eventually(async () => {
      const { samples } = await api(`/drives/${oldId}/history/export?format=json`);
      expect(samples.length).toBeGreaterThan(4);
      const spanMs = Date.parse(samples.at(-1).at) - Date.parse(samples[0].at);
      expect(spanMs / (samples.length - 1)).toBeLessThan(2000);
    });

    const wear = () => posts.filter((post) => /wear|chassis-down/.test(post));
    await eventually(() => expect(wear().sort()).toEqual(['raised north wear', 'raised south wear']));
    posts.length = 0;
    fleetMetrics = '';
    await south.stop('SIGKILL');
    await eventually(() => expect(wear()).toEqual(['raised south chassis-down']));
    const [down] = (await api('/alerts')).alerts;
    expect(down).toMatchObject({
      kind: 'chassis-down',
      severity: 'critical',
      reason: expect.stringContaining('south'),
    });
    const statusOf = async (chassis) => (await request(`/redfish/v1/Chassis/${chassis}`)).json.Status;
    expect(await statusOf('south')).toEqual({ State: 'UnavailableOffline', HealthRollup: 'Critical' });

    // A fleet server that starts while the chassis is dead still lists its drive, and tells nothing twice.
    await fleet.stop();
    await startFleet();
    expect((await api('/drives?chassis=crowded&sort=bus&limit=2')).map(({ stretched }) => stretched)).toEqual([
      { interval_seconds: 9, health_interval_seconds: 3 },
      null,
    ]);
    expect(await listed()).toContain(`south ${SERIAL} stale`);
    expect((await api('/alerts')).alerts).toContainEqual(down);
    await startSouth();
    await eventually(async () => expect(await listed()).toEqual(ALL));
    await eventually(() => expect(wear()).toEqual(['raised south chassis-down', 'cleared south chassis-down']));

    await store.stop('SIGKILL');
    await eventually(async () => expect((await api('/server')).problems).toMatchObject([{ source: 'fleet' }]));
    expect((await listed()).filter((line) => !line.endsWith('stale'))).toEqual([]);
    expect((await request('/healthz')).json.status).toBe('degraded');
    expect((await api('/alerts')).alerts.filter(({ kind }) => kind === 'wear')).toHaveLength(2);
  });
});
