import { toByteView } from '../../../shared/api/inspector.js';
import type { ByteView } from '../../../shared/api/inspector.js';
import type { View } from '../../../shared/dissect/dissector.js';
import { decodeDump } from '../../../shared/dump/decode.js';
import type { DecodeOptions } from '../../../shared/dump/decode.js';
import { NvmeMiError } from '../../../shared/errors.js';

/** A page has to stay responsive; the command line takes much more. */
export const MOST_BYTES = 4 * 2 ** 20;
const MOST_ITEMS = 500;

export interface Item {
  title: string;
  problems: string[];
  views(): ByteView[];
}

export interface Outcome {
  items: Item[];
  notes: string[];
  error: Pick<NvmeMiError, 'code' | 'message' | 'hint'> | null;
}

export const TOO_LARGE: Outcome = {
  items: [],
  notes: [],
  error: {
    code: 'too-large',
    message: 'This page decodes at most 4 MiB',
    hint: 'nvme-mi decode FILE takes up to 256 MiB',
  },
};

const inHex = (views: () => View[]) => (): ByteView[] => views().map(toByteView);

/** Names this page's controls in place of the command line's flags. */
const forThisPage = (hint: string): string =>
  hint
    .replace(/with --as(;.*)?/, 'under “Read as”')
    .replace('Leave --as out', 'Read it as “whatever it is”')
    .replace('with --byte-order', 'under “Byte order” (--byte-order)')
    .replace('with --offset', 'under “Starts at byte” (--offset)');

export function decode(input: Uint8Array, options: Pick<DecodeOptions, 'as' | 'byteOrder' | 'offset'>): Outcome {
  if (input.length > MOST_BYTES) return TOO_LARGE;
  const outcome: Outcome = { items: [], notes: [], error: null };
  function* items(): Iterable<Item> {
    const decoding = decodeDump(input, { ...options, note: (note) => outcome.notes.push(note) });
    if ('structures' in decoding) {
      for (const { kind, problems, views } of decoding.structures) yield { title: kind, problems, views: inHex(views) };
    } else {
      for (const { summary, problem, views } of decoding.exchanges)
        yield { title: summary, problems: problem ? [problem] : [], views: inHex(views) };
    }
  }
  try {
    for (const item of items()) {
      if (outcome.items.push(item) < MOST_ITEMS) continue;
      outcome.notes.push(`Only the first ${MOST_ITEMS} are shown; nvme-mi decode FILE gives them all`);
      break;
    }
  } catch (error) {
    if (!(error instanceof NvmeMiError)) throw error;
    const hint = error.hint && forThisPage(error.hint);
    outcome.error = { code: error.code, message: error.message, hint };
  }
  return outcome;
}
