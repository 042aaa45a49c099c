import { chat } from './chat.js';
import { asJson } from './format.js';
import { escapeMarkdown, markdownLine } from './markup.js';

/** Of an embed's description. The title is far below the 2,000 of `content`. */
const MAX_CHARACTERS = 4096;
const COLOURS = { critical: 0xd03b3b, warning: 0xe0a030, calm: 0x3ba55d };

export const discord = chat(
  ({ title, lines, tone }) => {
    const description = lines.map(markdownLine).join('\n');
    const body = {
      content: escapeMarkdown(title),
      embeds: [{ description, color: COLOURS[tone] }],
      allowed_mentions: { parse: [] },
    };
    return { ...asJson(body), fits: description.length <= MAX_CHARACTERS };
  },
  { gapMs: 1000 },
);
