import { subsystemHealth } from '../../shared/mi/health.js';
import { statusFigures } from '../../shared/mi/health-status.js';
import { fresh } from '../../shared/rules/facts.js';
import { bytes } from './hex.js';

// Facts for the rules. Each is of a sound drive but for the differences given.

/** From the first four bytes of a health poll: status, inverted warnings, temperature and life used. */
export function status(hex = '38 FF 23 05', { changed = 0, not_ready = false } = {}) {
  const poll = subsystemHealth.decode(bytes(`${hex} 00 00 00 00`));
  return fresh({ ...statusFigures({ ...poll, not_ready }), changed });
}

const CONTROLLER = {
  ready: true,
  fatal: false,
  temperature: 308,
  percent_used: 5,
  avail_spare: 100,
  critical_warning: 0,
};

/** Numbered from 0. */
export const controllers = (...each) => fresh(each.map((own, controller) => ({ ...CONTROLLER, controller, ...own })));

const SMART = {
  critical_warning: 0,
  temperature: 308,
  avail_spare: 100,
  spare_thresh: 10,
  percent_used: 5,
  media_errors: 0n,
  endurance_grp_critical_warning_summary: 0,
};

/** By controller, from 0. */
export const smart = (...each) => new Map(each.map((own, controller) => [controller, fresh({ ...SMART, ...own })]));

const GROUP = {
  critical_warning: 0,
  avl_spare: 100,
  avl_spare_threshold: 10,
  percent_used: 5,
  media_data_integrity_err: 0n,
};

/** Numbered from 1. */
export const groups = (...each) => new Map(each.map((own, index) => [index + 1, fresh({ ...GROUP, ...own })]));

/** The same values, after a later read has failed. */
export const old = (facts) => new Map(Array.from(facts, ([id, { value }]) => [id, { value, fresh: false }]));
