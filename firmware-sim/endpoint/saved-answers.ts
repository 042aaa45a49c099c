import { paddedToDwords } from '../../shared/bytes.js';
import { encodeMiResponse } from '../../shared/mi/commands.js';
import type { ReplyTo } from '../../shared/mi/header.js';
import type { Answer, Refused } from '../../shared/snapshot/snapshot.js';
import { Refusal } from './refusal.js';
import type { Outcome } from './request.js';

export function savedRefusal({ status, byte = 0, bit = 0 }: Refused): Refusal {
  return new Refusal(status & 0xff, { byte, bit });
}

/** What a saved drive made of an MI or PCIe command. A failure of any kind is replayed as silence. */
export function savedOutcome(header: ReplyTo, answer: Answer): Outcome {
  if ('refused' in answer) throw savedRefusal(answer.refused);
  if ('failed' in answer) return { response: null };
  return { response: encodeMiResponse(header, (answer.result ?? 0) & 0xff_ffff, paddedToDwords(answer.data)) };
}
