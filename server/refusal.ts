import type { ErrorCode } from '../shared/error-codes.js';

/** The server will not do what a client asked. `server/http/` knows the status that goes with each code. */
export class Refusal extends Error {
  constructor(
    readonly code: ErrorCode,
    message: string,
    readonly hint: string | null = null,
  ) {
    super(message);
  }
}

export function found<T>(value: T | null | undefined, what: string): T {
  if (value == null) throw new Refusal('not-found', `There is no such ${what}`);
  return value;
}
