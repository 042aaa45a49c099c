import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Flash } from '../../../firmware-sim/media/flash.js';
import { maxLogicalPages } from '../../../firmware-sim/media/geometry.js';
import { Random } from '../../../firmware-sim/random.js';

const shapes = fc.record({
  reclaimGroups: fc.integer({ min: 1, max: 3 }),
  unitsPerGroup: fc.integer({ min: 14, max: 80 }),
  pagesPerUnit: fc.constantFrom(1, 4, 8),
  handles: fc.array(fc.constantFrom('initial', 'persistent'), { minLength: 1, maxLength: 4 }),
  collection: fc.constantFrom('greedy', 'fifo'),
});

/** Does one random thing to the flash, and notes in `live` through which handle and into which group each page went. */
function step(flash, live, random) {
  const { logicalPages, handles, reclaimGroups } = flash.options;
  const first = random.below(logicalPages);
  const count = 1 + random.below(Math.min(12, logicalPages - first));
  const [handle, group, choice] = [random.below(handles.length), random.below(reclaimGroups), random.below(10)];
  const range = (length) => Array.from({ length }, (_, index) => first + index);
  if (choice === 0) {
    flash.deallocate(first, count);
    for (const page of range(count)) live.delete(page);
  } else if (choice === 1) {
    flash.updateHandle(handle, group);
  } else if (choice < 6) {
    for (const page of range(flash.write(first, count, handle, group))) live.set(page, { handle, group });
  } else {
    const pages = Int32Array.from({ length: 3 * count }, () => random.below(logicalPages));
    const through = Uint8Array.from(pages, () => random.below(handles.length));
    flash.writeEach(pages, through);
    pages.forEach((page, index) => live.set(page, { handle: through[index], group: null }));
  }
}

function violations(flash, live) {
  const { logicalPages, pagesPerUnit, handles } = flash.options;
  const units = flash.snapshot();
  const held = units.map(() => []);
  const found = [];
  for (let page = 0; page < logicalPages; page++) {
    const [place, written] = [flash.locate(page), live.get(page)];
    if ((place !== null) !== live.has(page)) found.push(`page ${page} is lost, or back from the dead`);
    if (place === null || !written) continue;
    const unit = Math.floor(place / pagesPerUnit);
    if (flash.occupant(place) !== page) found.push(`page ${page} shares its place`);
    if ((written.group ??= units[unit].group) !== units[unit].group) found.push(`page ${page} left its group`);
    held[unit].push(written.handle);
  }
  held.forEach((writers, unit) => {
    if (writers.length !== units[unit].validPages) found.push(`unit ${unit} miscounts its pages`);
    if (new Set(writers).size > 1 && writers.some((handle) => handles[handle] === 'persistent'))
      found.push(`unit ${unit} mixes isolated data`);
  });
  const { hostBytes, mediaBytes } = flash.counters();
  return hostBytes > mediaBytes ? [...found, 'host bytes exceed media bytes'] : found;
}

it('every live page has one place, in its own group, apart from isolated data, whatever is done to the flash', () => {
  let moved = 0;
  fc.assert(
    fc.property(shapes, fc.nat(), (shape, seed) => {
      const flash = new Flash({ ...shape, pageBytes: 4096, logicalPages: maxLogicalPages(shape) });
      const [live, random] = [new Map(), new Random(seed)];
      for (let count = 0; count < 300; count++) {
        step(flash, live, random);
        if (count % 10 === 9) expect(violations(flash, live)).toEqual([]);
      }
      moved += flash.counters().mediaPages - flash.counters().hostPages;
    }),
  );
  expect(moved).toBeGreaterThan(50_000);
});
