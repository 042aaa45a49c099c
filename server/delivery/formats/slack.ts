import { chat } from './chat.js';
import { asJson } from './format.js';
import { plainLine } from './markup.js';

const MAX_CHARACTERS = 4000;

/** Slack reads `<!channel>` as a call to everyone, whatever `mrkdwn` says. */
const escape = (text: string): string => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');

export const slack = chat(
  ({ title, lines }) => {
    const text = escape([title, ...lines.map(plainLine)].join('\n'));
    return { ...asJson({ text, mrkdwn: false, unfurl_links: false }), fits: text.length <= MAX_CHARACTERS };
  },
  { gapMs: 1000 },
);
