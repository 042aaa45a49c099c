import type { ApiError } from '../../shared/api/server.js';

export class HttpError extends Error {
  constructor(
    readonly status: number,
    readonly code: string,
    message: string,
    readonly hint: string | null = null,
  ) {
    super(message);
  }

  get body(): ApiError {
    return { error: { code: this.code, message: this.message, hint: this.hint } };
  }
}

export function found<T>(value: T | null | undefined, what: string): T {
  if (value == null) throw new HttpError(404, 'not-found', `There is no such ${what}`);
  return value;
}
