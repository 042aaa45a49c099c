import { expect, it } from 'vitest';
import { ratingOf, UNREADABLE } from '../../../shared/rules/facts.js';
import { verdictOf } from '../../../shared/rules/verdict.js';
import { controllers, groups, old, smart, status } from '../../support/facts.js';

const FATAL_FLAG = { changed: 0b10 };
const READ_ONLY = 'The media has become read-only';
const FATAL = 'Fatal status is set, so it needs a reset';

// prettier-ignore
it.each([
  ['every answer is sound', { controllers: controllers({}, {}), smart: smart({}), enduranceGroups: groups({}) }, 'ok', []],
  ['it is not functional, whatever the junk beside that', { status: status('18 00 7F FF') }, 'critical', ['The drive reports that it is not functional']],
  ['it is starting, whatever else it said', { status: status('18 00 7F FF', { not_ready: true }), smart: smart({ critical_warning: 8 }) }, 'not-ready', ['The drive reports that it is not ready']],
  ['it needs a reset', { status: status('28 FF 23 05') }, 'critical', ['The drive needs a reset']],
  ['a sanitize has failed', { status: status('78 FF 23 05') }, 'critical', [expect.stringContaining('sanitize has failed')]],
  ['its sensor has failed', { status: status('38 FF 81 05') }, 'warning', ['The temperature sensor has failed']],
  ['it has no temperature yet', { status: status('38 FF 80 05') }, 'ok', []],
  ['the poll says that it is worn out', { status: status('38 FF 23 82') }, 'warning', ['130 % of the rated life is used']],
  ['it is below its own limit', { status: status('38 FF 4C 05'), rating: ratingOf({ wctemp: 350, cctemp: 0 }) }, 'ok', []],
  ['it is at its own critical limit', { status: status('38 FF 50 05'), rating: ratingOf({ wctemp: 350, cctemp: 353 }) }, 'critical', ['Temperature is 80 °C; the critical threshold is 80 °C']],

  ['a second controller is fatal', { controllers: controllers({}, { fatal: true, ready: false }) }, 'critical', [`${FATAL} (controller 1)`]],
  ['two controllers are', { controllers: controllers({ fatal: true }, { fatal: true }) }, 'critical', [`${FATAL} (controller 0)`, `${FATAL} (controller 1)`]],
  ['the fatal flag is only left over', { status: status(undefined, FATAL_FLAG), controllers: controllers({}) }, 'ok', []],
  ['the fatal flag cannot be checked', { status: status(undefined, FATAL_FLAG), controllers: UNREADABLE }, 'warning', [expect.stringContaining('has had fatal status')]],
  ['the fatal flag is yet to be checked', { status: status(undefined, FATAL_FLAG) }, 'ok', []],
  ['another flag is set, and the controllers cannot be polled', { status: status(undefined, { changed: 1 }), controllers: UNREADABLE }, 'ok', []],
  ['only a controller is worn', { controllers: controllers({ percent_used: 95 }) }, 'warning', ['95 % of the rated life is used']],
  ['an idle controller gives junk', { controllers: controllers({ ready: false, percent_used: 255 }) }, 'ok', []],
  ['an idle controller warns', { controllers: controllers({ ready: false, critical_warning: 8 }) }, 'critical', [READ_ONLY]],
  ['only a controller is hot', { controllers: controllers({ temperature: 343 }) }, 'warning', [expect.stringContaining('70 °C')]],

  ['only SMART says read-only', { smart: smart({ critical_warning: 8 }) }, 'critical', [READ_ONLY]],
  ['only SMART is hot, and more so than the poll', { status: status('38 FF 46 05'), smart: smart({ temperature: 358 }) }, 'critical', [expect.stringContaining('is 85 °C; the critical')]],
  ['only SMART shows too little spare', { smart: smart({}, { avail_spare: 9 }) }, 'warning', ['Available spare is 9 %; the threshold is 10 %']],
  ['an old SMART log said read-only', { smart: old(smart({ critical_warning: 8 })) }, 'ok', []],
  ['the warning byte is 00h, and SMART is sound', { status: status('38 00 23 05'), smart: smart({}) }, 'ok', []],
  ['that byte is 00h, and only a group has spoken', { status: status('38 00 23 05'), enduranceGroups: groups({}) }, 'warning', [expect.stringContaining('00h')]],
  ['that byte is 00h, and SMART is cut short', { status: status('38 00 23 05'), smart: smart({ critical_warning: null }) }, 'warning', [expect.stringContaining('00h')]],

  ['some group is read-only', { smart: smart({ endurance_grp_critical_warning_summary: 8 }) }, 'critical', [`${READ_ONLY} (some endurance group)`]],
  ['that group is named', { smart: smart({ endurance_grp_critical_warning_summary: 8 }), enduranceGroups: groups({}, { critical_warning: 8 }) }, 'critical', [`${READ_ONLY} (endurance group 2)`]],
  ['all answers tell of one fault', { status: status('38 F7 23 05'), smart: smart({ critical_warning: 8 }), enduranceGroups: groups({ critical_warning: 8 }) }, 'critical', [READ_ONLY]],
  ['a group sets reserved bits', { enduranceGroups: groups({ critical_warning: 0xf2 }) }, 'ok', []],
  ['a group is worn and short of spare', { enduranceGroups: groups({ percent_used: 100, avl_spare: 3 }) }, 'warning', ['Available spare is 3 %; the threshold is 10 % (endurance group 1)', '100 % of the rated life is used (endurance group 1)']],
  ['the drive and a group have different faults', { status: status('38 FE 23 05'), enduranceGroups: groups({ critical_warning: 8 }) }, 'critical', [`${READ_ONLY} (endurance group 1)`, 'Available spare is below its threshold']],
  ['the host causes write amplification', { writeAmplification: new Map([[1, 9]]) }, 'ok', []],
  ['there is a log and no poll, as in a dump', { status: undefined, smart: smart({ percent_used: 130 }) }, 'warning', ['130 % of the rated life is used']],
])('the verdict on a drive when %s', (_, facts, state, reasons) => {
  expect(verdictOf({ status: status(), ...facts })).toEqual({ state, reasons });
});
