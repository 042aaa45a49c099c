import { pino, stdTimeFunctions } from 'pino';
import type { Logger } from 'pino';
import { printableJson } from '../shared/text.js';

export type Log = Pick<Logger, 'debug' | 'info' | 'warn' | 'error'>;

/** One JSON object a line. */
export function createLog(level: string, stream: { write(line: string): void }): Log & { level: string } {
  return pino(
    { level, base: null, timestamp: stdTimeFunctions.isoTime, formatters: { level: (label) => ({ level: label }) } },
    { write: (line: string) => stream.write(printableJson(line)) },
  );
}
