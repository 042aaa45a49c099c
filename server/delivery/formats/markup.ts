import type { Line } from './message.js';

/** Lines start with a word, so what only counts at the start of one (`#`, `-`, `1.`) needs no escape. */
export const escapeMarkdown = (text: string): string => text.replace(/[\\`*_~|[\]<>{}&]/g, '\\$&');

export function markdownLine({ text, links }: Line): string {
  return [escapeMarkdown(text), ...links.map(({ title, url }) => `[${title}](${url})`)].join(' ');
}

export function plainLine({ text, links }: Line): string {
  return [text, ...links.map(({ url }) => url)].join(' ');
}
