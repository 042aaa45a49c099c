import type { Section } from './detail-sections.js';

/** In lines of text: a card's frame and title, and a table's row. */
const [FRAME, TABLE_ROW] = [3, 1.4];

function heightOf(section: Section): number {
  if ('facts' in section) return FRAME + (section.facts?.length ?? 0);
  return FRAME + TABLE_ROW * (1 + (section.rows?.length ?? 0));
}

/** Two columns of about the same height: each section goes to the one that is shorter so far. */
export function inHalves(sections: readonly Section[]): Section[][] {
  const left = { height: 0, sections: [] as Section[] };
  const right = { height: 0, sections: [] as Section[] };
  for (const section of sections) {
    const shorter = left.height <= right.height ? left : right;
    shorter.sections.push(section);
    shorter.height += heightOf(section);
  }
  return [left.sections, right.sections].filter((half) => half.length > 0);
}
