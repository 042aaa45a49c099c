import { chat } from './chat.js';
import { plainLine } from './markup.js';

/** A longer message turns into an attachment. */
const MAX_BYTES = 4095;
const STYLES = {
  critical: { priority: '5', tags: 'rotating_light' },
  warning: { priority: '4', tags: 'warning' },
  calm: { priority: '2', tags: 'white_check_mark' },
};

/** RFC 2047, for a title that is not ASCII or that would itself be read as an encoded word. */
function asHeader(text: string): string {
  return /[^ -~]|=\?/.test(text) ? `=?UTF-8?B?${Buffer.from(text).toString('base64')}?=` : text;
}

export const ntfy = chat(
  ({ title, lines, tone, url }) => {
    const body = lines.map(plainLine).join('\n');
    const headers = { 'content-type': 'text/plain; charset=utf-8', title: asHeader(title), click: url };
    return { headers: { ...headers, ...STYLES[tone] }, body, fits: Buffer.byteLength(body) <= MAX_BYTES };
  },
  { gapMs: 5000 },
);
