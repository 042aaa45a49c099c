import pino from 'pino';
import { describe, expect, it, onTestFinished } from 'vitest';
import { readConfig } from '../../../server/config/config.js';
import { Dispatcher } from '../../../server/delivery/dispatcher.js';
import { Fleet } from '../../../server/fleet/fleet.js';
import { DRIVES_BY_SERVER, FAILED_SCRAPES } from '../../../server/fleet/series.js';
import { DriveList } from '../../../server/http/drive-list.js';
import { pageReady } from '../../../server/http/page-ready.js';
import { Store } from '../../../server/store/store.js';
import { VirtualClock } from '../../../firmware-sim/index.js';

const SCRAPE_MS = 15_000;
const one = (labels, value) => ({ labels, points: [[0, value]] });

/** Stands for a store over days of virtual time. fleet.test.ts gives the same queries to real ones. */
function scriptedStore(servers, clock) {
  const script = { isDown: false, reads: [], gate: null, close() {}, instant };
  function seriesOf(instance, slot, { serial = slot, state = 'ok', alert }, withFigures) {
    const named = (name, value, more = {}) => one({ __name__: `nvme_${name}`, instance, slot, serial, ...more }, value);
    return [
      named('drive_info', 1),
      named('drive_state', 1, { state }),
      ...(alert ? [named('alert_raised_timestamp_seconds', 1_700_000_000, { kind: 'wear', severity: alert })] : []),
      ...(withFigures ? [named('temperature_celsius', 40)] : []),
    ];
  }
  async function instant(query) {
    if (script.isDown) throw new Error('The metrics store is off');
    const scrapedSeconds = (Math.floor(clock.wallMs() / SCRAPE_MS) * SCRAPE_MS) / 1000;
    const targets = (isDead) => Object.entries(servers).filter(([, { dead = false }]) => dead === isDead);
    const times = (isDead) => targets(isDead).map(([instance]) => one({ instance }, scrapedSeconds));
    if (query === FAILED_SCRAPES) return times(true);
    if (query.startsWith('timestamp')) return times(false);
    if (query === DRIVES_BY_SERVER)
      return targets(false).map(([instance, { slots }]) =>
        one({ instance, chassis: instance }, Object.keys(slots).length),
      );
    if (!query.includes('nvme_drive_state{') && !query.includes('nvme_critical_warning')) return [];
    const selects = (label, value) =>
      (new RegExp(`${label}=~?"([^"]*)"`).exec(query)?.[1].split('|') ?? [value]).includes(value);
    const withFigures = query.includes('temperature');
    if (withFigures && !query.includes('slot=')) await script.gate;
    script.reads.push(query);
    return targets(false).flatMap(([instance, { slots }]) =>
      Object.entries(slots)
        .filter(([slot]) => selects('instance', instance) && selects('slot', slot))
        .flatMap(([slot, drive]) => seriesOf(instance, slot, drive, withFigures)),
    );
  }
  return script;
}

function rig(servers, intervalMs = 5000) {
  const clock = new VirtualClock();
  const config = readConfig();
  const store = new Store(null, config.retention, clock);
  const dispatcher = new Dispatcher({ config, store, clock, log: pino({ enabled: false }) });
  const told = [];
  dispatcher.tell = (event, { alert }) => void told.push(`${event} ${alert.drive_id} ${alert.kind}`);
  const metrics = scriptedStore(servers, clock);
  const fleet = new Fleet({ metrics, store, dispatcher, clock, intervalMs });
  onTestFinished(() => fleet.stop().then(() => store.close()));
  async function pass(seconds) {
    for (let left = 1000 * seconds; left > 0; left -= intervalMs) {
      await clock.advance(intervalMs);
      for (let turn = 0; turn < 3; turn++) await new Promise(setImmediate);
    }
    return told.splice(0);
  }
  return { fleet, metrics, pass, listed: () => fleet.drives().map(({ id, state }) => `${id} ${state}`) };
}

async function settledRig(intervalMs = undefined) {
  const servers = { a: { slots: { s1: { alert: 'warning' }, s2: {} } } };
  const made = rig(servers, intervalMs);
  await made.fleet.start();
  expect(await made.pass(60)).toEqual(['raised a.s1 wear']);
  return { ...made, servers, slots: servers.a.slots };
}

describe('a fleet', () => {
  it('reads a chassis once for each scrape', async () => {
    const { metrics, pass } = await settledRig();
    metrics.reads.length = 0;
    await pass(60);
    expect(metrics.reads).toHaveLength(4);
  });

  it('lets one failed scrape pass, and keeps the alerts of a dead chassis', async () => {
    const { servers, pass, listed } = await settledRig();
    servers.a.dead = true;
    expect([await pass(10), listed()]).toEqual([[], ['a.s1 stale', 'a.s2 stale']]);
    servers.a.dead = false;
    expect(await pass(30)).toEqual([]);
    servers.a.dead = true;
    expect(await pass(30)).toEqual(['raised a chassis-down']);
    servers.a.dead = false;
    expect(await pass(10)).toEqual(['cleared a chassis-down']);
  });

  it('holds a dead chassis while it is a target, and forgets it a day after that', async () => {
    const { servers, pass, listed } = await settledRig(3_600_000);
    servers.a.dead = true;
    expect(await pass(3 * 86_400)).toEqual(['raised a chassis-down']);
    delete servers.a;
    expect([await pass(23 * 3600), listed().length]).toEqual([[], 2]);
    expect([await pass(2 * 3600), listed()]).toEqual([['cleared a.s1 wear', 'cleared a chassis-down'], []]);
  });

  it('tells of a chassis that leaves the targets', async () => {
    const { servers, pass } = await settledRig();
    delete servers.a;
    expect([await pass(40), await pass(20)]).toEqual([[], ['raised a chassis-down']]);
  });

  it('blames no chassis for the store, and tells of a store that stays down', async () => {
    const { metrics, pass } = await settledRig();
    metrics.isDown = true;
    expect([await pass(100), await pass(200)]).toEqual([[], ['raised metrics-store store-down']]);
    metrics.isDown = false;
    expect(await pass(60)).toEqual(['cleared metrics-store store-down']);
  });

  it.each([
    ['grows graver', { alert: 'critical' }, ['escalated a.s1 wear']],
    ['ends', {}, ['cleared a.s1 wear']],
    ['is of a new drive', { alert: 'warning', serial: 'new' }, ['cleared a.s1 wear', 'raised a.s1 wear']],
    ['goes with its slot', undefined, ['cleared a.s1 wear']],
  ])('tells of an alert that %s', async (_, drive, told) => {
    const { slots, pass, listed } = await settledRig();
    if (drive) slots.s1 = drive;
    else delete slots.s1;
    expect([await pass(45), listed().length]).toEqual([told, drive ? 2 : 1]);
  });

  it('gives its first page, in the order of the whole list, before it has read the other figures', async () => {
    const full = () => ({ slots: Object.fromEntries(Array.from({ length: 300 }, (_, at) => [`s${at}`, {}])) });
    const servers = { a: full(), b: full() };
    servers.b.slots.s7 = { state: 'critical' };
    const { fleet, metrics } = rig(servers);
    let open;
    metrics.gate = new Promise((resolve) => (open = resolve));
    await fleet.start();
    const list = new DriveList(fleet);
    const query = { sort: 'attention', limit: 2 };
    await pageReady(fleet, list, query);
    const withFigures = (drives) => drives.filter((drive) => drive.temperature_celsius === 40).map(({ id }) => id);
    expect(withFigures(list.select(query).drives)).toEqual(['b.s7', 'a.s0']);
    expect(withFigures(fleet.drives())).toHaveLength(2);

    const whole = pageReady(fleet, list, {}).then(() => withFigures(fleet.drives()));
    open();
    expect(await whole).toHaveLength(600);
  });
});
