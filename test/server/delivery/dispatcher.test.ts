import { describe, expect, it, onTestFinished } from 'vitest';
import { alertSettings } from '../../../server/config/alert-settings.js';
import { readConfig } from '../../../server/config/config.js';
import { MAX_WAITING } from '../../../server/delivery/courier.js';
import { Dispatcher } from '../../../server/delivery/dispatcher.js';
import { reachableUrl } from '../../../server/delivery/links.js';
import { AlertMirror } from '../../../server/delivery/mirror.js';
import { createLog } from '../../../server/log.js';
import { Store } from '../../../server/store/store.js';
import { alertOf, fakeNetwork, PUBLIC_URL, receiversFor } from '../../support/receivers.js';
import { SettableClock } from '../../support/store.js';
import { tempDir } from '../../support/temp.js';

const listOf = (...receivers) => alertSettings.parse({ receivers });

function dispatching(alerts, folder = null) {
  const clock = new SettableClock();
  const config = { ...readConfig(), alerts };
  const logged = [];
  const log = createLog('info', { write: (line) => logged.push(JSON.parse(line)) });
  const rig = {
    clock,
    logged,
    network: fakeNetwork(clock),
    pass: (seconds) => clock.advance(1000 * seconds),
    tell: (index, event = 'raised', own = {}) =>
      rig.dispatcher.tell(event, { chassis: 'rack', alert: alertOf(index, own) }),
    ids: (host = 'json') => rig.network.takenBy(host).map(({ json }) => json.alert.id - 1),
    seconds: (host = 'json') => rig.network.to(host).map(({ atMs }) => atMs / 1000),
    answerWith: (...answers) => (rig.network.answer = () => answers.shift() ?? 200),
    configure: (others) => rig.dispatcher.configure(Object.assign(config, { alerts: others })),
    start() {
      rig.store = new Store(folder, config.retention, clock);
      rig.dispatcher = new Dispatcher({ config, store: rig.store, clock, log, post: rig.network.post });
      rig.dispatcher.start(PUBLIC_URL);
    },
    async stop() {
      await clock.run(rig.dispatcher.close());
      await rig.store.close();
    },
  };
  rig.start();
  onTestFinished(() => rig.stop());
  return rig;
}

describe('a receiver that fails', () => {
  it.each([503, 401, 404, 302, new Error('ECONNREFUSED')])(
    'with %s is tried ever more slowly, in order',
    async (how) => {
      const rig = dispatching(receiversFor('json'));
      rig.answerWith(...new Array(8).fill(how));
      [0, 1].forEach((index) => rig.tell(index));
      await rig.pass(300);
      expect([rig.seconds(), rig.ids()]).toEqual([
        [0, 1, 3, 7, 15, 31, 63, 123, 183, 183],
        [0, 1],
      ]);
      expect(rig.logged.map(({ level }) => level)).toEqual(['warn', 'info']);
    },
  );

  it.each([
    [{ 'retry-after': '8' }, 8],
    [{ 'retry-after': '600' }, 600],
    [{ 'retry-after': 'Thu, 01 Jan 2026 00:00:20 GMT' }, 20],
    [{ 'retry-after': 'Fri, 01 Jan 2027 00:00:20 GMT', date: 'Fri, 01 Jan 2027 00:00:00 GMT' }, 20],
    [{ 'retry-after': '99999999999' }, 86_400],
    [{ 'retry-after': 'soon' }, 1],
  ])('and says %j is left alone for %d s, whatever else happens', async (headers, seconds) => {
    const rig = dispatching(receiversFor('json'));
    rig.answerWith({ status: 429, headers });
    rig.tell(0);
    await rig.pass(0.5);
    rig.tell(1);
    rig.configure(receiversFor('json'));
    await rig.pass(seconds);
    expect(rig.seconds()).toEqual([0, seconds, seconds]);
  });

  it('in the body of a 200, as Teams does, is tried again', async () => {
    const rig = dispatching(receiversFor('teams'));
    rig.answerWith({ status: 200, text: 'Microsoft Teams endpoint returned HTTP error 429 with ContextId x' });
    rig.tell(0);
    await rig.pass(60);
    expect(rig.seconds('teams')).toEqual([3, 4]);
  });

  it('by never answering holds up neither another nor the stop, and loses nothing', async () => {
    const rig = dispatching(receiversFor('slack', 'json'), tempDir());
    const hang = () => new Promise((resolve) => rig.clock.after(10_000, () => resolve(new Error('no answer'))));
    rig.network.answer = ({ host }) => (host === 'slack' ? hang() : 200);
    rig.tell(0);
    await rig.pass(4);
    rig.tell(1);
    await rig.pass(0);
    expect(rig.ids()).toEqual([0, 1]);
    await rig.stop();
    rig.answerWith();
    rig.start();
    await rig.pass(1);
    expect(rig.network.takenBy('slack')[0].body).toMatch(/SN0x.*SN1x/);
  });

  it('shows since when, also after a restart', async () => {
    const rig = dispatching(receiversFor('json', 'slack'), tempDir());
    rig.network.answer = ({ host }) => (host === 'json' ? 503 : 200);
    rig.tell(0);
    await rig.pass(100);
    await rig.stop();
    rig.start();
    const since = '2026-01-01T00:00:00.000Z';
    expect(rig.dispatcher.receivers()).toMatchObject([
      { name: 'json', waiting: 1, waiting_since: since, failing_since: since, last_error: 'status 503' },
      { name: 'slack', waiting: 0, failing_since: null },
    ]);
    expect(rig.dispatcher.problems()).toEqual([
      { source: 'webhook', message: 'The receiver json fails: status 503', since },
    ]);
    rig.answerWith();
    await rig.pass(1);
    expect([rig.dispatcher.problems(), rig.dispatcher.receivers()[0].delivered]).toEqual([[], 1]);
  });

  it('to take one change of several loses only that one', async () => {
    const rig = dispatching(receiversFor('alertmanager'));
    await rig.pass(1);
    rig.network.answer = ({ body }) => (body.includes('SN1x') ? 400 : 200);
    [0, 1, 2].forEach((index) => rig.tell(index));
    await rig.pass(1);
    const slots = rig.network.takenBy('alertmanager').flatMap(({ json }) => json.map(({ labels }) => labels.slot));
    expect(slots).toEqual(['bay-0', 'bay-2']);
    expect(rig.dispatcher.receivers()).toMatchObject([{ waiting: 0, delivered: 2, dropped: 1 }]);
    expect(rig.logged.filter(({ level }) => level === 'error')).toMatchObject([{ alert: { serial: 'SN1x' } }]);
  });

  it('for good cannot fill the memory', async () => {
    const rig = dispatching(receiversFor('json'));
    const alert = { id: 1 };
    for (let count = 0; count < MAX_WAITING + 2; count++) rig.dispatcher.tell('acknowledged', { alert });
    expect(rig.dispatcher.receivers()).toMatchObject([{ waiting: MAX_WAITING, dropped: 2 }]);
  });
});

describe('a chat', () => {
  it('waits for a pause in the changes, but not for ever', async () => {
    const rig = dispatching(receiversFor('slack'));
    for (let index = 0; index < 20; index++) {
      rig.tell(index);
      await rig.pass(2);
    }
    await rig.pass(60);
    expect(rig.seconds('slack')).toEqual([30, 41]);
  });

  it.each([
    ['slack', 1000],
    ['discord', 1000],
    ['teams', 250],
    ['ntfy', 5000],
  ])('(%s) that was down for a day hears of every change, in order and %d ms apart', async (format, gapMs) => {
    const rig = dispatching(receiversFor(format));
    rig.network.answer = () => ({ status: 503, headers: { 'retry-after': '3600' } });
    const reasons = Array.from({ length: 144 }, (_, count) => `Reason ${count} of the day`);
    for (const [count, reason] of reasons.entries()) {
      rig.tell(count % 3, count % 2 ? 'cleared' : 'raised', { reason });
      await rig.pass(600);
    }
    rig.answerWith();
    await rig.pass(4000);
    const taken = rig.network.takenBy(format);
    expect(taken.flatMap(({ body }) => body.match(/Reason \d+ of the day/g))).toEqual(reasons);
    expect(taken.length).toBeLessThan(10);
    expect(taken[1].atMs - taken[0].atMs).toBe(gapMs);
  });
});

describe('Alertmanager', () => {
  it('hears of an active alert each minute, and no more after its end', async () => {
    const rig = dispatching(receiversFor('alertmanager'));
    rig.dispatcher.resume([{ chassis: 'rack', alert: alertOf(0) }]);
    await rig.pass(130);
    rig.tell(0, 'acknowledged');
    rig.tell(0, 'cleared');
    await rig.pass(600);
    expect(rig.seconds('alertmanager')).toEqual([0, 60, 120, 130]);
    expect(rig.network.requests.map(({ json }) => 'endsAt' in json[0])).toEqual([false, false, false, true]);
  });

  it('hears of all that is active as soon as it is back', async () => {
    const rig = dispatching(receiversFor('alertmanager'));
    rig.tell(0);
    await rig.pass(5);
    rig.answerWith(503);
    rig.tell(1);
    await rig.pass(2);
    expect(rig.network.requests.at(-1).json).toHaveLength(2);
  });
});

describe('a new list of receivers', () => {
  const [a, b, c] = ['a', 'b', 'c'].map((host) => ({ url: `http://${host}.test/` }));

  async function withOneWaitingForB() {
    const rig = dispatching(listOf(a, b));
    rig.network.answer = ({ host }) => (host === 'b' ? 404 : 200);
    rig.tell(0);
    await rig.pass(100);
    rig.answerWith();
    return rig;
  }

  it.each([
    ['in another order', [[b, a]], { a: [0], b: [0], c: [] }],
    ['with an address put right', [[a, c]], { a: [0], b: [], c: [0] }],
    ['with one more', [[c, a, b]], { a: [0], b: [0], c: [] }],
    ['without one that comes back later', [[a], [a, c], [a, b, c]], { a: [0], b: [0], c: [] }],
  ])('%s keeps each queue with its receiver', async (_, lists, expected) => {
    const rig = await withOneWaitingForB();
    for (const list of lists) rig.configure(listOf(...list));
    await rig.pass(100);
    expect({ a: rig.ids('a'), b: rig.ids('b'), c: rig.ids('c') }).toEqual(expected);
  });

  it('with other headers is tried at once', async () => {
    const rig = await withOneWaitingForB();
    rig.configure(listOf(a, { ...b, headers: { 'x-key': 'k' } }));
    await rig.pass(0);
    expect(rig.network.takenBy('b')).toMatchObject([{ headers: { 'x-key': 'k' } }]);
  });

  it('may have one address twice', async () => {
    const rig = dispatching(listOf(a, { ...a, headers: { 'x-tenant': '2' } }));
    rig.tell(0);
    await rig.pass(0);
    expect([rig.ids('a'), rig.dispatcher.receivers().map(({ name }) => name)]).toEqual([
      [0, 0],
      ['json', 'json-2'],
    ]);
  });
});

it('finds the changes in lists of active alerts, also across a restart', async () => {
  const rig = dispatching(receiversFor('json'), tempDir());
  const listed = (...alerts) => alerts.map((alert) => ({ chassis: 'rack', alert }));
  new AlertMirror(rig.store, rig.dispatcher, rig.clock).update(listed(alertOf(0), alertOf(1), alertOf(2)));
  await rig.pass(1);
  await rig.stop();
  rig.start();
  const later = listed(alertOf(0), alertOf(1, { severity: 'critical' }), alertOf(3));
  const mirror = new AlertMirror(rig.store, rig.dispatcher, rig.clock);
  mirror.update(later);
  mirror.update(later);
  await rig.pass(1);
  const told = rig.network.requests.map(({ json }) => `${json.event} ${json.alert.id - 1}`);
  expect(told).toEqual(['raised 0', 'raised 1', 'raised 2', 'cleared 2', 'escalated 1', 'raised 3']);
});

it('gives a change that waited while the clock was unset its true time', async () => {
  const rig = dispatching(receiversFor('slack'));
  rig.clock.wrongByMs = -rig.clock.wallMs();
  rig.tell(0);
  await rig.pass(1);
  rig.clock.wrongByMs = 0;
  rig.store.values.set('any', 'write');
  await rig.pass(5);
  expect(rig.network.requests[0].json.text).toContain('2026-01-01 00:00:00 UTC');
});

it.each([
  ['http://127.0.0.1:8484/nvme', [], /^http:\/\/127.0.0.1:8484\/nvme$/],
  ['https://0.0.0.0:8484/nvme/', ['bmc.test'], /^https:\/\/bmc.test:8484\/nvme\/$/],
  ['http://[::]:8484', [], /^http:\/\/[\w.-]+:8484\/$/],
])('links to a server at %s by a name that others can use', (listening, allowed, expected) => {
  expect(reachableUrl(listening, allowed)).toMatch(expected);
});
