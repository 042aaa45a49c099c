import type { Answer } from '../../outgoing.js';
import { chat } from './chat.js';
import { asJson } from './format.js';
import { escapeMarkdown, markdownLine } from './markup.js';

/** Half of the 28 KB that a message may have, so that it holds in UTF-16 too. */
const MAX_BYTES = 14_000;
const COLOURS = { critical: 'Attention', warning: 'Warning', calm: 'Good' };

/** A connector answers 200, and says in the body what Teams answered it. */
function statusOf({ status, text }: Answer): number {
  const inner = /HTTP error (\d{3})/i.exec(text)?.[1];
  return status === 200 && inner ? Number(inner) : status;
}

export const teams = chat(
  ({ title, lines, tone }) => {
    const block = (text: string): object => ({ type: 'TextBlock', text, wrap: true });
    const heading = { ...block(escapeMarkdown(title)), weight: 'Bolder', color: COLOURS[tone] };
    const card = { type: 'AdaptiveCard', version: '1.2', body: [heading, ...lines.map(markdownLine).map(block)] };
    const attachments = [{ contentType: 'application/vnd.microsoft.card.adaptive', content: card }];
    const letter = asJson({ type: 'message', attachments });
    return { ...letter, fits: Buffer.byteLength(letter.body) <= MAX_BYTES };
  },
  { gapMs: 250, statusOf },
);
