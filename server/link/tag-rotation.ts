import type { Clock } from '../../shared/clock.js';
import { NvmeMiError } from '../../shared/errors.js';
import { TAG_COUNT } from '../../shared/mctp/packet.js';

/** About the time from one command of a script to the next. */
const FIRST_TAG_STEP_MS = 250;

export function noTagError(): NvmeMiError {
  return new NvmeMiError('mctp', 'no-tag', `All ${TAG_COUNT} message tags are in use`);
}

/** Hands out one drive's message tags, so that a late answer is not taken for that of a later request. */
export class TagRotation {
  private readonly taken = new Set<number>();
  /** Tags whose response may yet come. */
  private readonly resting = new Set<number>();
  private last: number;

  /** With a clock, the first tag depends on the time: the drive may still owe an answer to the process before this one. */
  constructor(clock?: Clock) {
    const first = clock ? Math.floor(clock.wallMs() / FIRST_TAG_STEP_MS) : 0;
    this.last = (first + TAG_COUNT - 1) % TAG_COUNT;
  }

  take(): number {
    const inTurn = Array.from({ length: TAG_COUNT }, (_, step) => (this.last + 1 + step) % TAG_COUNT);
    const free = inTurn.filter((tag) => !this.taken.has(tag));
    // With every tag resting, the latest is the safest: a busy slot answers the oldest request and drops the others.
    const tag = free.find((candidate) => !this.resting.has(candidate)) ?? free.at(-1);
    if (tag === undefined) throw noTagError();
    this.taken.add(tag);
    return (this.last = tag);
  }

  release(tag: number, answered: boolean): void {
    this.taken.delete(tag);
    // A slot holds one command, so an answer means that the earlier ones are over.
    if (answered) this.resting.clear();
    else this.resting.add(tag);
  }
}

/** Gives each place on a medium one rotation, however many links lead there. */
export function tagsByPlace(clock?: Clock): (place: string | number) => TagRotation {
  const rotations = new Map<string | number, TagRotation>();
  return (place) => {
    const tags = rotations.get(place) ?? new TagRotation(clock);
    rotations.set(place, tags);
    return tags;
  };
}
