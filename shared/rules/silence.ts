import type { Cause } from '../api/alerts.js';
import { SUBSYSTEM } from './statements.js';

/** Why a health poll gave nothing. `empty` is a slot or route with no drive; `silent` is a drive that is there and does not answer. */
export interface Failure {
  kind: 'empty' | 'unpowered' | 'silent' | 'link';
  reason: string;
  /** Polls in a row. */
  count: number;
  /** Something other than an answer shows that a drive is there. */
  isThere?: boolean;
}

export interface Silence extends Failure {
  /** Of those polls, how many found it without power while another drive of the host answered. */
  countAlone: number;
}

/** Null while it is not known to be lost. Drives that lose power together are in a host that is switched off. */
export function lossOf({ kind, reason, count, countAlone }: Silence, misses: number): Cause | null {
  const missed = kind === 'unpowered' ? countAlone : count;
  if (missed <= misses) return null;
  const told = `The drive is lost. ${reason}`;
  return { rule: 'lost', kind: 'lost', ...SUBSYSTEM, severity: 'critical', reason: told, sources: ['status'] };
}

export interface SilentDrive {
  misses: number;
  /** It has answered since the monitor started, so there are figures to keep. */
  hasAnswered: boolean;
  isLost: boolean;
}

export function stateOfSilence(
  { kind, count, isThere }: Failure,
  drive: SilentDrive,
): 'stale' | 'not-ready' | 'absent' | 'critical' {
  if (drive.hasAnswered && count <= drive.misses) return 'stale';
  if (isThere) return 'critical';
  if (kind === 'unpowered') return drive.isLost ? 'stale' : 'not-ready';
  return kind === 'empty' || !drive.hasAnswered ? 'absent' : 'stale';
}
