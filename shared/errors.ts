import type { ErrorCode } from './error-codes.js';

export type { ErrorCode };

// eslint-disable-next-line @typescript-eslint/no-empty-object-type
export interface CodeRules {}

/** One of `ErrorCode`. Other programs may also make errors with codes of their own; see closed-codes.d.ts. */
type Code = CodeRules extends { closed: true } ? ErrorCode : ErrorCode | (string & {});

/** Where something went wrong, from the user's input down to the drive's controller. */
export type Layer = 'usage' | 'input' | 'link' | 'smbus' | 'mctp' | 'mi' | 'nvme';

/** The base of every error that this package throws on purpose. */
export class NvmeMiError extends Error {
  constructor(
    readonly layer: Layer,
    /** Stable and in kebab-case, for programs to match on. */
    readonly code: Code,
    message: string,
    /** What to try next. */
    readonly hint: string | null = null,
  ) {
    super(message);
    this.name = new.target.name;
  }
}

/** A command line, target or argument that cannot be right. */
export class UsageError extends NvmeMiError {
  constructor(code: Code, message: string, hint: string | null = null) {
    super('usage', code, message, hint);
  }
}

/** A file that cannot be read or understood. */
export class InputError extends NvmeMiError {
  constructor(code: Code, message: string, hint: string | null = null) {
    super('input', code, message, hint);
  }
}

/** Bytes that break a wire format. */
export class WireError extends NvmeMiError {
  constructor(
    layer: Layer,
    code: Code,
    message: string,
    /** The first byte that is wrong or missing. */
    readonly offset: number,
  ) {
    super(layer, code, message);
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
