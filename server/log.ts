import { pino, stdTimeFunctions } from 'pino';
import type { Logger } from 'pino';

export type Log = Pick<Logger, 'debug' | 'info' | 'warn' | 'error'>;

/** One JSON object a line. */
export function createLog(level: string, stream: { write(line: string): void }): Log {
  // JSON lets C1 controls through, and a terminal obeys them.
  const write = (line: string): void =>
    stream.write(line.replace(/[\x7f-\x9f]/g, (character) => `\\u00${character.charCodeAt(0).toString(16)}`));
  return pino(
    { level, base: null, timestamp: stdTimeFunctions.isoTime, formatters: { level: (label) => ({ level: label }) } },
    { write },
  );
}
