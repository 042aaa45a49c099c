import { describe, expect, it } from 'vitest';
import { Alerts } from '../../../server/monitor/alerts.js';
import { Judge } from '../../../server/monitor/conditions.js';
import { UNREADABLE } from '../../../shared/rules/facts.js';
import { controllers, groups, old, smart, status } from '../../support/facts.js';

const HOUR_MS = 3_600_000;
const ZEROS = { ready: false, temperature: 0, percent_used: 0, avail_spare: 0 };
const SUBJECT = { drive_id: 'bay', identity: 'fffe-S', serial: 'S', model: null };

/** A judge and its alerts. `told` is what a webhook would hear. */
function watched({ stored = [], ...options } = {}) {
  const saved = new Map(stored.map((alert) => [alert.id, alert]));
  let lastId = stored.length;
  const store = {
    nextAlertId: () => ++lastId,
    saveAlert: (alert) => saved.set(alert.id, alert),
    activeAlerts: () => stored,
    clockCorrected: { on: () => {} },
    alert: (id) => saved.get(id),
  };
  const alerts = new Alerts(store, { wallMs: () => 0 }, ['bay']);
  const judge = new Judge({ thresholds: {}, misses: 2, isKnown: true, alerts: stored, ...options });
  const told = [];
  alerts.changed.on(({ change, alert }) => told.push(`${change} ${alert.kind} ${alert.severity}`));
  const rig = {
    alerts,
    judge,
    told,
    saved,
    nowMs: 0,
    states: () => judge.grounds().map(({ state }) => state),
    active: () => alerts.activeIn('bay'),
    poll(facts = {}, times = 1) {
      for (let count = 0; count < times; count++) {
        judge.answered({ status: status(), ...facts }, rig.nowMs);
        alerts.update(SUBJECT, judge.causes);
      }
    },
    miss(kind, neighbourAnswers) {
      neighbourAnswers.forEach((answerMs, index) => {
        judge.missed({ kind, reason: 'Why', count: index + 1 }, answerMs);
        alerts.update(SUBJECT, judge.causes);
      });
    },
  };
  return rig;
}

describe('only a good reading clears', () => {
  it.each([
    ['cannot be read', new Map([[0, UNREADABLE]])],
    ['is an old one', old(smart({}))],
    ['has not been asked for', undefined],
    ["is another controller's", new Map([[1, smart({}).get(0)]])],
  ])('so low spare stays while the SMART log %s', (_, unread) => {
    const rig = watched({ thresholds: { spare_percent: 50 } });
    rig.poll({ smart: smart({ avail_spare: 40 }) });
    rig.poll({ smart: unread }, 5);
    expect([rig.states(), rig.told]).toEqual([['warning'], ['raised spare warning']]);
    rig.poll({ smart: smart({}) });
    expect([rig.states(), rig.told.at(-1)]).toEqual([[], 'cleared spare warning']);
  });

  // prettier-ignore
  it.each([
    ['a failed sensor, while there is no temperature', { status: status('38 FF 81 05') }, { status: status('38 FF 80 05') }, {}],
    ['wear, while the drive is starting', { status: status('38 FF 23 64') }, { status: status(undefined, { not_ready: true }) }, {}],
    ['a doubt over the warning byte, while the drive is not functional', { status: status('38 00 23 05') }, { status: status('18 FF 23 05') }, {}],
    ['a fatal controller, while it cannot be polled', { controllers: controllers({ fatal: true }) }, { controllers: UNREADABLE }, { controllers: controllers({}) }],
    ['a fatal controller, while the poll lists none', { controllers: controllers({ fatal: true }) }, { controllers: controllers() }, { controllers: controllers({}) }],
    ['a fatal controller, while the poll is all zeros', { controllers: controllers({ fatal: true }) }, { controllers: controllers(ZEROS) }, { controllers: controllers(ZEROS, {}) }],
    ['a doubt over the fatal flag, over Basic Management', { status: status(undefined, { changed: 2 }), controllers: UNREADABLE }, { status: status(undefined, { changed: null }) }, {}],
    ['that doubt, until the controllers are polled', { status: status(undefined, { changed: 2 }), controllers: UNREADABLE }, { status: status(undefined, { changed: 2 }) }, { status: status(undefined, { changed: 2 }), controllers: controllers({}) }],
    ['a warning of the controller poll, while other answers are sound', { controllers: controllers({ critical_warning: 8 }) }, { smart: smart({}) }, { controllers: controllers({}) }],
    ["one group's fault, while another is sound", { enduranceGroups: groups({}, { critical_warning: 8 }) }, { enduranceGroups: groups({}), enduranceGroupIds: [1, 2] }, { enduranceGroups: groups({}, {}) }],
    ["some group's fault, while the groups are listed", { smart: smart({ endurance_grp_critical_warning_summary: 4 }) }, { enduranceGroupIds: [1] }, { smart: smart({}) }],
    ['write amplification, while it cannot be told', { writeAmplification: new Map([[1, 3]]) }, { writeAmplification: new Map([[1, null]]) }, { writeAmplification: new Map([[1, 'off']]) }],
  ])('so there stays %s', (_, raising, unknowing, sound) => {
    const rig = watched();
    rig.poll(raising);
    const [{ rule }] = rig.judge.causes;
    rig.poll(unknowing, 5);
    expect(rig.judge.causes).toContainEqual(expect.objectContaining({ rule }));
    rig.poll(sound, 3);
    expect(rig.active()).toEqual([]);
  });

  it('and either of two answers that raised an alert can clear it', () => {
    const rig = watched();
    rig.poll({ status: status('38 FF 50 05'), smart: smart({ temperature: 353 }) });
    rig.poll();
    expect(rig.told).toEqual(['raised temperature warning', 'cleared temperature warning']);
  });

  it.each([
    ['controller', { controllers: controllers({}, { fatal: true }) }, { controllers: controllers({}) }],
    ['group', { enduranceGroups: groups({}, { critical_warning: 8 }) }, { enduranceGroupIds: [1] }],
  ])('or word that the %s is gone', (_, before, after) => {
    const rig = watched();
    rig.poll(before);
    rig.poll(after);
    expect(rig.told).toEqual(['raised warning critical', 'cleared warning critical']);
  });
});

it('a temperature near its threshold keeps its alert and its key, and a flag must stay away for three polls', () => {
  const rig = watched();
  rig.poll({ status: status('28 FF 46 05'), controllers: controllers({}, {}) });
  const keys = rig.judge.grounds().map(({ key }) => key);
  const better = { status: status('38 FF 44 05'), controllers: controllers({}, {}) };
  rig.poll(better, 2);
  for (let page = 0; page < 5; page++) rig.judge.learned(better, 0);
  expect([rig.judge.grounds().map(({ key }) => key), new Set(keys).size]).toEqual([keys, 2]);
  rig.poll(better);
  expect(rig.states()).toEqual(['warning']);
});

it('a fatal controller that is sound again, beside another, must stay so for three polls', () => {
  const rig = watched();
  rig.poll({ controllers: controllers({}, { fatal: true }) }, 2);
  rig.poll({ controllers: controllers({}, {}) }, 2);
  expect(rig.told).toEqual(['raised warning critical']);
});

it('nothing is raised while a drive is starting', () => {
  const rig = watched();
  rig.poll({ status: status(undefined, { not_ready: true }), smart: smart({ critical_warning: 8 }) });
  expect(rig.told).toEqual([]);
});

it('write amplification names its group, and leaves the state alone', () => {
  const rig = watched();
  rig.poll({ writeAmplification: new Map([[2, 3]]) });
  expect([rig.states(), rig.judge.causes]).toMatchObject([[], [{ scope: 'endurance-group', scope_id: 2 }]]);
});

it('a page read between two polls counts at once, unless the drive is missing', () => {
  const rig = watched();
  rig.poll();
  rig.judge.learned({ status: status(), smart: smart({ critical_warning: 8 }) }, 0);
  expect(rig.states()).toEqual(['critical']);
  rig.miss('silent', [null]);
  rig.judge.learned({ status: status(), smart: smart({ percent_used: 99 }) }, 0);
  expect(rig.judge.causes.map(({ rule }) => rule)).toEqual(['read-only']);
});

describe('a new fault beside one that is acknowledged', () => {
  // prettier-ignore
  it.each([
    ['of the same severity', { status: status('38 EF 23 05') }, { status: status('18 FF 23 05') }, /not functional\. The volatile memory backup/],
    ['of another controller', { controllers: controllers({ fatal: true }, {}) }, { controllers: controllers({ fatal: true }, { fatal: true }) }, /controller 0.*controller 1/],
    ['that is less grave', { status: status('28 FF 23 05') }, { status: status('28 FF 81 05') }, /needs a reset\. The temperature sensor/],
    ['that is graver', { status: status('38 FF 46 05') }, { status: status('38 FF 55 05') }, /85 °C/],
  ])('%s is told once, and is not acknowledged', (_, first, second, reason) => {
    const rig = watched();
    rig.poll(first);
    rig.alerts.acknowledge(1);
    rig.poll(second, 2);
    expect(rig.told.slice(2)).toEqual([expect.stringMatching(/^escalated \w+ critical/)]);
    expect(rig.active()).toMatchObject([{ id: 1, acknowledged_at: null, reason: expect.stringMatching(reason) }]);
  });

  it('is told again when it has gone and comes back', () => {
    const rig = watched();
    rig.poll({ status: status('28 EF 23 05') });
    rig.poll({ status: status('38 EF 23 05') }, 3);
    expect(rig.saved.get(1).causes).toMatchObject([{ rule: 'volatile-backup' }]);
    rig.poll({ status: status('28 EF 23 05') });
    expect(rig.told).toEqual(['raised warning critical', 'escalated warning critical']);
  });

  it.each([
    [
      'named by its group',
      { smart: smart({ endurance_grp_critical_warning_summary: 8 }) },
      { enduranceGroups: groups({ critical_warning: 8 }) },
    ],
    [
      'said of the whole drive',
      { enduranceGroups: groups({ critical_warning: 8 }) },
      { status: status('38 F7 23 05') },
    ],
    ['a figure that moves', { status: status('38 FF 46 05') }, { status: status('38 FF 47 05') }],
  ])('is no news when it is the same fault, %s', (_, first, more) => {
    const rig = watched();
    rig.poll(first);
    rig.poll({ ...first, ...more });
    expect(rig.told).toHaveLength(1);
  });
});

describe('media errors', () => {
  const counting = (...counts) => ({ smart: smart(...counts.map((media_errors) => ({ media_errors }))) });

  it('are new until an hour after the last', () => {
    const rig = watched();
    const reasonAt = (nowMs, count) => {
      rig.nowMs = nowMs;
      rig.poll(counting(count));
      return rig.judge.causes[0]?.reason.replace(/ media.*,/, ',');
    };
    expect(reasonAt(HOUR_MS, 7n)).toBeUndefined();
    expect(reasonAt(HOUR_MS + 1, 8n)).toBe('1 new, 8 in all');
    expect(reasonAt(2 * HOUR_MS, 10n)).toBe('3 new, 10 in all');
    expect(reasonAt(3 * HOUR_MS - 1, 10n)).toBe('3 new, 10 in all');
    expect(reasonAt(3 * HOUR_MS, 10n)).toBeUndefined();
    expect(reasonAt(3 * HOUR_MS + 1, 11n)).toBe('1 new, 11 in all');
  });

  it('are new when the count rose while nobody watched', () => {
    const rig = watched({ mediaErrors: 3n });
    rig.poll({ ...counting(8n, 50n), enduranceGroups: groups({ media_data_integrity_err: 60n }) });
    expect(rig.active()).toMatchObject([{ reason: '5 new media or data integrity errors, 8 in all' }]);
  });

  it("of a group are compared neither with the drive's stored count nor with another group's", () => {
    const rig = watched({ mediaErrors: 3n });
    rig.poll({ enduranceGroups: groups({ media_data_integrity_err: 6n }, { media_data_integrity_err: 60n }) }, 2);
    expect(rig.told).toEqual([]);
  });

  it('that were new before a restart keep their alert for an hour', () => {
    const before = watched({ mediaErrors: 3n });
    before.poll(counting(8n));
    const rig = watched({ mediaErrors: 8n, stored: before.active() });
    rig.poll(counting(8n), 5);
    expect(rig.told).toEqual([]);
    rig.nowMs = HOUR_MS;
    rig.poll(counting(8n));
    expect(rig.told).toEqual(['cleared media-errors warning']);
  });
});

describe('a drive that stops answering', () => {
  it.each([
    ['is stale while it may only have missed a poll', 'empty', [1, 2], 'stale', false],
    ['is absent and lost when the slot is empty', 'empty', [null, null, null], 'absent', true],
    ['is stale and lost when it is there', 'silent', [null, null, null], 'stale', true],
    ['is lost when it alone has no power', 'unpowered', [1, 2, 3], 'stale', true],
    ['is not lost when its host is off', 'unpowered', [1, 2, null, null, null], 'not-ready', false],
    [
      'is not lost on the word of a neighbour that has not been polled since',
      'unpowered',
      [1, 1, 1, 1],
      'not-ready',
      false,
    ],
  ])('%s', (_, kind, neighbourAnswers, state, isLost) => {
    const rig = watched();
    rig.poll();
    rig.miss(kind, neighbourAnswers);
    expect(rig.judge.grounds()).toMatchObject([{ state, reason: 'Why' }]);
    const lost = { kind: 'lost', severity: 'critical', reason: 'The drive is lost. Why' };
    expect(rig.active()).toMatchObject(isLost ? [lost] : []);
    rig.poll();
    expect([rig.states(), rig.active()]).toEqual([[], []]);
  });

  it('is not lost for polls that it missed before it lost its power, nor for its other alerts', () => {
    const rig = watched();
    rig.poll({ status: status('38 FF 23 64') });
    rig.miss('silent', [1, 2]);
    rig.judge.missed({ kind: 'unpowered', reason: 'Why', count: 3 }, 3);
    expect(rig.states()).toEqual(['not-ready']);
  });

  it('keeps its other alerts, and is lost once', () => {
    const rig = watched({ isKnown: false });
    rig.poll({ status: status('38 FF 23 64') });
    rig.miss('silent', [1, 2, 3, 4, 5]);
    expect(rig.judge.causes.map(({ rule }) => rule)).toEqual(['wear', 'lost']);
    rig.poll({ status: status(undefined, { not_ready: true }) });
    expect([rig.states(), rig.active()]).toMatchObject([['not-ready'], [{ kind: 'wear' }]]);
  });

  it.each([
    ['unpowered', 'not-ready'],
    ['silent', 'absent'],
  ])('is none at all in a slot that has always been %s', (kind, state) => {
    const rig = watched({ isKnown: false });
    rig.miss(kind, [1]);
    expect(rig.states()).toEqual([state]);
    rig.miss(kind, [2, 3, 4, 5]);
    expect([rig.states(), rig.told]).toEqual([[state], []]);
  });
});

describe('an alert that was stored without its causes', () => {
  const stored = [
    { id: 1, ...SUBJECT, kind: 'spare', severity: 'warning', reason: 'Low', cleared_at: null, acknowledged_at: 'then' },
  ];

  it('gains them in silence while it holds', () => {
    const rig = watched({ stored });
    rig.poll({ smart: smart({ avail_spare: 5 }) });
    expect([rig.told, rig.active()]).toMatchObject([[], [{ acknowledged_at: 'then', causes: [{ rule: 'spare' }] }]]);
  });

  it('is cleared by three good readings of its kind', () => {
    const rig = watched({ stored });
    rig.poll(
      { status: status('38 00 23 05'), enduranceGroups: groups({ avl_spare: null, critical_warning: null }) },
      4,
    );
    rig.poll({ smart: smart({}) }, 2);
    expect(rig.active()).toMatchObject([{ reason: 'Low' }, {}]);
    rig.poll({ smart: smart({}) });
    expect(rig.active()).toEqual([]);
  });
});
