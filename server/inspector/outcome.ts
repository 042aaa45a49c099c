import type { ExchangeOutcome } from '../../shared/api/inspector.js';
import { NvmeMiError } from '../../shared/errors.js';
import type { ErrorCode } from '../../shared/errors.js';
import type { Turn } from '../link/bus.js';
import { isNack } from '../link/i2c-adapter.js';

const OUTCOMES: Readonly<Partial<Record<ErrorCode, ExchangeOutcome>>> = {
  closed: 'cancelled',
  'no-response': 'no-answer',
  'no-mux': 'not-acknowledged',
  collision: 'failed',
  'bus-stuck': 'failed',
  'bus-busy': 'failed',
  'transfer-failed': 'failed',
};

/** Refusals are not among a turn's errors: to the bus they are answers like any other. */
export function outcomeOfError(error: unknown): ExchangeOutcome {
  if (!(error instanceof NvmeMiError)) return 'failed';
  if (isNack(error)) return 'not-acknowledged';
  return OUTCOMES[error.code] ?? (error.layer === 'link' || error.layer === 'usage' ? 'failed' : 'damaged');
}

export function hasFailed({ error }: Turn): boolean {
  return error !== null && outcomeOfError(error) !== 'cancelled';
}
