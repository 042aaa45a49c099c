import { describe, expect, it } from 'vitest';
import { limitsOf } from '../../../shared/rules/limits.js';
import { RULES } from '../../../shared/rules/table.js';

const ALL_WARNINGS = ['spare', 'temperature', 'reliability', 'read_only', 'volatile_backup', 'persistent_memory'];

const ofFlag = (key, raised) => [
  [{ [key]: true }, raised],
  [{ [key]: false }, 'clear'],
];
const ofWarning = (warning, raised) => [
  [{ warnings: [warning] }, raised],
  [{ warnings: ALL_WARNINGS.filter((other) => other !== warning) }, 'clear'],
];

// For each rule, the kind of its alert and its cases: what is said, the outcome, and what holds so far or is configured.
// prettier-ignore
const CASES = {
  'not-functional': ['warning', [
    [{ functional: false }, 'critical: The drive reports that it is not functional'],
    [{ functional: true }, 'clear'],
  ]],
  fatal: ['warning', ofFlag('fatal', 'critical: Fatal status is set, so it needs a reset')],
  spare: ['spare', [
    [{ sparePercent: 9, spareThreshold: 10 }, 'warning: Available spare is 9 %; the threshold is 10 %'],
    [{ sparePercent: 10, spareThreshold: 10 }, 'clear'],
    [{ sparePercent: 11, spareThreshold: 10 }, 'warning: Available spare is 11 %', { held: 'warning' }],
    [{ sparePercent: 12, spareThreshold: 10 }, 'clear', { held: 'warning' }],
    [{ sparePercent: 100, spareThreshold: 99 }, 'clear', { held: 'warning' }],
    [{ sparePercent: 49, spareThreshold: 10 }, 'warning: Available spare is 49 %; the threshold is 50 %', { spare_percent: 50 }],
    [{ sparePercent: 0, spareThreshold: 10 }, 'clear', { spare_percent: 0 }],
    [{ sparePercent: 80, spareThreshold: 10, warnings: ['spare'] }, 'warning: Available spare is below its threshold'],
    [{ sparePercent: 80, spareThreshold: 10, warnings: [] }, 'clear'],
    [{ sparePercent: 5 }, 'unknown'],
    [{ sparePercent: null }, 'unknown', { spare_percent: 50 }],
    ...ofWarning('spare', 'warning: Available spare is below its threshold'),
  ]],
  temperature: ['temperature', [
    [{ celsius: 69 }, 'clear'],
    [{ celsius: 70 }, 'warning: Temperature is 70 °C; the warning threshold is 70 °C'],
    [{ celsius: 84 }, 'warning: Temperature is 84 °C; the warning'],
    [{ celsius: 85 }, 'critical: Temperature is 85 °C; the critical threshold is 85 °C'],
    [{ celsius: 68 }, 'warning: Temperature is 68 °C, still near the warning threshold of 70 °C', { held: 'warning' }],
    [{ celsius: 67 }, 'clear', { held: 'warning' }],
    [{ celsius: 84 }, 'warning: Temperature is 84 °C; the warning', { held: 'warning' }],
    [{ celsius: 83 }, 'critical: Temperature is 83 °C, still near the critical', { held: 'critical' }],
    [{ celsius: 82 }, 'warning: Temperature is 82 °C; the warning', { held: 'critical' }],
    [{ celsius: 68 }, 'warning: Temperature is 68 °C, still near the warning', { held: 'critical' }],
    [{ celsius: -20, warnings: ['temperature'] }, 'warning: The drive warns of its temperature, at -20 °C'],
    [{ warnings: ['temperature'] }, 'warning: Temperature is past a threshold'],
    [{ warnings: [] }, 'unknown'],
  ]],
  reliability: ['warning', ofWarning('reliability', 'critical: Reliability is degraded')],
  'read-only': ['warning', ofWarning('read_only', 'critical: The media has become read-only')],
  'volatile-backup': ['warning', ofWarning('volatile_backup', 'critical: The volatile memory backup has failed')],
  'persistent-memory': ['warning', ofWarning('persistent_memory', 'critical: The persistent memory region')],
  'reset-required': ['warning', ofFlag('resetRequired', 'critical: The drive needs a reset')],
  'sanitize-failed': ['warning', ofFlag('sanitizeFailed', 'critical: A sanitize has failed')],
  'sensor-failed': ['warning', ofFlag('sensorFailed', 'warning: The temperature sensor has failed')],
  'unconfirmed-fatal': ['warning', ofFlag('unconfirmedFatal', 'warning: A controller has had fatal status')],
  'unconfirmed-warnings': ['warning', ofFlag('unconfirmedWarnings', 'warning: The warning byte is 00h')],
  wear: ['wear', [
    [{ usedPercent: 89 }, 'clear'],
    [{ usedPercent: 90 }, 'warning: 90 % of the rated life is used'],
    [{ usedPercent: 130 }, 'warning: 130 %'],
    [{ usedPercent: 50 }, 'warning: 50 %', { wear_percent: 50 }],
  ]],
  'media-errors': ['media-errors', [
    [{ mediaErrors: 7n }, 'unknown'],
    [{ mediaErrors: 7n, newMediaErrors: 0n }, 'clear'],
    [{ mediaErrors: 7n, newMediaErrors: 1n }, 'warning: 1 new media or data integrity error, 7 in all'],
    [{ mediaErrors: 7n, newMediaErrors: 2n }, 'warning: 2 new media or data integrity errors, 7 in all'],
  ]],
  waf: ['waf', [
    [{ writeAmplification: 2.49 }, 'clear'],
    [{ writeAmplification: 2.5 }, 'warning: Write amplification is 2.50 over the last minute; the threshold is 2.5'],
    [{ writeAmplification: 2.25 }, 'warning: Write amplification is 2.25', { held: 'warning' }],
    [{ writeAmplification: 2.24 }, 'clear', { held: 'warning' }],
    [{ writeAmplification: 1.5 }, 'warning: Write amplification is 1.50', { waf: 1.5 }],
    [{ writeAmplification: 'off' }, 'clear', { held: 'warning' }],
  ]],
};

it('every rule has its cases', () => {
  expect(RULES.map(({ id, kind }) => [id, kind])).toEqual(Object.entries(CASES).map(([id, [kind]]) => [id, kind]));
});

describe.each(Object.keys(CASES))('the rule %s', (id) => {
  function outcomeOf(said, { held = null, ...thresholds } = {}) {
    const rule = RULES.find((each) => each.id === id);
    const { outcome, severity, reason } = rule.judge(said, limitsOf(null, thresholds), held);
    return outcome === 'raise' ? `${severity}: ${reason}` : outcome;
  }

  it.for(CASES[id][1])('takes %o as %s', ([said, expected, context]) => {
    expect(outcomeOf(said, context).slice(0, expected.length)).toBe(expected);
  });

  it('neither raises nor clears when nothing is said', () => {
    expect([outcomeOf({}), outcomeOf({}, { held: 'warning' })]).toEqual(['unknown', 'unknown']);
  });
});

it.each([
  ['the defaults', null, {}, { warning: 70, critical: 85 }],
  ["the drive's own", { warningCelsius: 77, criticalCelsius: 90 }, {}, { warning: 77, critical: 90 }],
  [
    'the default for what the drive leaves out',
    { warningCelsius: 77, criticalCelsius: null },
    {},
    { warning: 77, critical: 85 },
  ],
  [
    "the operator's before the drive's",
    { warningCelsius: 77, criticalCelsius: 90 },
    { temperature_warning_celsius: 60, temperature_critical_celsius: 95 },
    { warning: 60, critical: 95 },
  ],
])('temperature limits are %s', (_, rating, thresholds, celsius) => {
  expect(limitsOf(rating, thresholds).celsius).toEqual(celsius);
});
