import { hex } from '../bytes.js';
import { COMPLETION_CODE_NAMES } from '../mctp/control.js';
import { miStatusText } from '../mi/status.js';
import { nvmeStatusText } from '../nvme/status.js';
import type { Answer, Refused } from './snapshot.js';

function statusText({ layer, status }: Refused): string {
  if (layer === 'nvme') return nvmeStatusText(status);
  return layer === 'mi' ? miStatusText(status) : (COMPLETION_CODE_NAMES[status] ?? hex(status));
}

/** What came of a question, in a few words. */
export function answerText(answer: Answer): string {
  if ('refused' in answer) return `refused: ${statusText(answer.refused)}`;
  return 'failed' in answer ? `failed: ${answer.failed.message}` : 'answered';
}
