import { messageOf, NvmeMiError } from '../../shared/errors.js';
import type { ErrorCode, Layer } from '../../shared/errors.js';
import { EXIT, jsonText } from './terminal.js';
import type { Terminal } from './terminal.js';

export interface Failure {
  layer: Layer | 'internal';
  code: ErrorCode;
  message: string;
  hint: string | null;
}

const LAYER_NAME: Readonly<Record<Failure['layer'], string>> = {
  usage: 'usage',
  input: 'input',
  link: 'link',
  smbus: 'SMBus',
  mctp: 'MCTP',
  mi: 'NVMe-MI',
  nvme: 'NVMe',
  internal: 'internal',
};

export function failureOf(error: unknown): Failure {
  if (error instanceof NvmeMiError) {
    return { layer: error.layer, code: error.code, message: error.message, hint: error.hint };
  }
  const hint = 'Set NVME_MI_DEBUG=1 to see where this happened.';
  return { layer: 'internal', code: 'unexpected', message: messageOf(error), hint };
}

export function exitStatusOf(error: unknown): number {
  const { layer } = failureOf(error);
  return layer === 'usage' || layer === 'input' ? EXIT.usage : EXIT.failed;
}

export function failureLines({ layer, message, hint }: Failure): string[] {
  return [
    ...`nvme-mi: ${LAYER_NAME[layer]} error: ${message}`.split('\n'),
    ...(hint?.split('\n').map((line) => `  ${line}`) ?? []),
  ];
}

/** For people on standard error, and under `-o json` also for programs on standard output. */
export async function reportFailure(terminal: Terminal, error: unknown): Promise<void> {
  const failure = failureOf(error);
  const stack = process.env.NVME_MI_DEBUG && error instanceof Error ? error.stack?.split('\n') : undefined;
  for (const line of [...failureLines(failure), ...(stack ?? [])]) terminal.note(line);
  // Standard output may be what failed.
  if (terminal.format === 'json') await terminal.write(`${jsonText({ error: failure })}\n`).catch(() => {});
}
