import type { ApiError } from '../../shared/api/server.js';
import type { ErrorCode } from '../../shared/errors.js';
import type { Refusal } from '../refusal.js';

export { found } from '../refusal.js';

/** Any other refusal conflicts with the server's state. */
const STATUS: Partial<Record<ErrorCode, number>> = {
  'write-not-allowed': 403,
  'not-found': 404,
  'too-many-commands': 429,
  'store-failed': 502,
};

export class HttpError extends Error {
  constructor(
    readonly status: number,
    readonly code: ErrorCode,
    message: string,
    readonly hint: string | null = null,
    readonly retryAfterSeconds: number | null = null,
  ) {
    super(message);
  }

  static of({ code, message, hint }: Refusal): HttpError {
    return new HttpError(STATUS[code] ?? 409, code, message, hint);
  }

  get body(): ApiError {
    return { error: { code: this.code, message: this.message, hint: this.hint } };
  }
}
