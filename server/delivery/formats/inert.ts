import { printable } from '../../../shared/text.js';

const ZERO_WIDTH_SPACE = '\u200b';
/** The character after which a chat would see a mention, an address or a host's name. */
const TRIGGERS = /@|<(?=[!#])|:(?=\/\/)|(?<=\w)\.(?=[a-z]{2})/gi;

/** Text from a drive, on one line, in which no chat finds a mention or a link. A format still escapes its own markup. */
export function inert(text: string): string {
  return printable(text).replace(TRIGGERS, `$&${ZERO_WIDTH_SPACE}`);
}
