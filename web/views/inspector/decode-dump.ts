import { toByteView } from '../../../shared/api/inspector.js';
import type { ByteView } from '../../../shared/api/inspector.js';
import type { View } from '../../../shared/dissect/dissector.js';
import { decodeDump } from '../../../shared/dump/decode.js';
import type { Kind } from '../../../shared/dump/recognise.js';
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

export function decode(input: Uint8Array, as: Kind | undefined): Outcome {
  if (input.length > MOST_BYTES) return TOO_LARGE;
  const outcome: Outcome = { items: [], notes: [], error: null };
  function* items(): Iterable<Item> {
    const decoding = decodeDump(input, { as, note: (note) => outcome.notes.push(note) });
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
    const hint = error.code === 'ambiguous' ? 'Name it under “Read as”' : error.hint;
    outcome.error = { code: error.code, message: error.message, hint };
  }
  return outcome;
}
