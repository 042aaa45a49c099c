import { countDistinct } from '../notice.js';
import type { Format, Letter, Waiting } from './format.js';
import { areClose, messageOf } from './message.js';
import type { Detail, Message } from './message.js';

/** A message in one chat's markup, and whether it is within that chat's limits. */
export type Render = (message: Message) => Omit<Letter, 'count'> & { fits: boolean };

const WHOLE = { lines: Infinity, drivesPerLine: Infinity, characters: 600 };
const EACH: Detail = { ...WHOLE, lineFor: 'each' };
const BY_REASON: Detail = { ...WHOLE, lineFor: 'reason' };
/** For a storm that does not fit whole, from the most that is said to the least. */
const ABRIDGED: Detail[] = [
  { lineFor: 'kind', lines: 20, drivesPerLine: 200, characters: 200 },
  { lineFor: 'kind', lines: 10, drivesPerLine: 50, characters: 200 },
  { lineFor: 'kind', lines: 10, drivesPerLine: 10, characters: 100 },
  { lineFor: 'kind', lines: 4, drivesPerLine: 3, characters: 100 },
];
/** This fits every chat, whatever the text. */
const LEAST: Detail = { lineFor: 'kind', lines: 1, drivesPerLine: 1, characters: 40 };
/** Up to this many notices get a line and a link each. */
const FEW = 5;
/** No chat holds more notices whole. */
const MANY = 200;

const wholeDetails = (count: number): Detail[] => (count <= FEW ? [EACH, BY_REASON] : count <= MANY ? [BY_REASON] : []);

/** How many notices from the start are one storm: close in time, and each of another alert. */
function stormLength(waiting: Waiting): number {
  const later = waiting.findIndex((notice) => !areClose(waiting[0], notice));
  return countDistinct(later < 0 ? waiting : waiting.slice(0, later));
}

/** A storm is one message, abridged if it must be. A backlog is as many messages as it takes to tell all of it. */
export function chat(render: Render, own: Pick<Format, 'gapMs' | 'statusOf'>): Format {
  function write(waiting: Waiting, { publicUrl }: { publicUrl: string }): Letter {
    const letterOf = (count: number, detail: Detail): Letter & { fits: boolean } => {
      const notices: Waiting = [waiting[0], ...waiting.slice(1, count)];
      return { ...render(messageOf(notices, detail, publicUrl)), count };
    };
    const firstThatFits = (count: number, details: Detail[]): Letter | null => {
      for (const detail of details) {
        const letter = letterOf(count, detail);
        if (letter.fits) return letter;
      }
      return null;
    };

    const storm = stormLength(waiting);
    for (let count = Math.min(waiting.length, MANY); count > storm; count = Math.floor(count / 2)) {
      const letter = firstThatFits(count, wholeDetails(count));
      if (letter) return letter;
    }
    return firstThatFits(storm, [...wholeDetails(storm), ...ABRIDGED]) ?? letterOf(storm, LEAST);
  }
  return { ...own, gathers: true, write };
}
