import { WireError } from './errors.js';

/** The result of `work`, or the `WireError` that it throws. For readers that show damage rather than stop at it. */
export function orDamage<T>(work: () => T): T | WireError {
  try {
    return work();
  } catch (error) {
    if (error instanceof WireError) return error;
    throw error;
  }
}

/** `origin` is where the damaged part starts in what the reader is shown. */
export function damageText({ offset, message }: { offset: number; message: string }, origin = 0): string {
  return `Byte ${origin + offset}: ${message}`;
}
