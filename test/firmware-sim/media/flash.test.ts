import { describe, expect, it } from 'vitest';
import { Flash } from '../../../firmware-sim/media/flash.js';

/** Twelve units of four pages, of which the host sees sixteen pages. */
function smallFlash(changes = {}) {
  const moves = [];
  const reallocations = [];
  const flash = new Flash({
    reclaimGroups: 1,
    unitsPerGroup: 12,
    pagesPerUnit: 4,
    pageBytes: 4096,
    handles: ['initial', 'initial'],
    logicalPages: 16,
    listener: { handleMoved: (...move) => moves.push(move), reallocated: (event) => reallocations.push(event) },
    ...changes,
  });
  return { flash, moves, reallocations };
}

/** Five units. Unit 0 keeps three valid pages and unit 1 keeps one; the next write has to collect. */
function aboutToCollect(changes = {}) {
  const rig = smallFlash({ unitsPerGroup: 5, handles: ['initial'], logicalPages: 8, ...changes });
  for (const page of [0, 1, 2, 3, 4, 5, 6, 7, 0, 4, 5, 6, 4, 5, 6, 4]) rig.flash.write(page, 1, 0);
  return rig;
}

describe('the flash', () => {
  it('counts a hand-worked greedy collection exactly', () => {
    const { flash, reallocations } = aboutToCollect();
    flash.write(1, 1, 0);
    expect(reallocations).toEqual([
      { group: 0, handle: 0, pagesMoved: 1, logicalPage: 7 },
      { group: 0, handle: 0, pagesMoved: 1, logicalPage: 0 },
    ]);
    expect(flash.counters()).toMatchObject({ hostBytes: 17n * 4096n, mediaBytes: 19n * 4096n, erasedBytes: 32768n });
  });

  it('collects the oldest unit first under FIFO', () => {
    const { flash, reallocations } = aboutToCollect({ collection: 'fifo' });
    flash.write(1, 1, 0);
    expect(reallocations.map((event) => [event.logicalPage, event.pagesMoved])).toEqual([
      [1, 3],
      [7, 1],
    ]);
  });

  it('reports no reallocation of persistently isolated data', () => {
    const { flash, reallocations } = aboutToCollect({ handles: ['persistent'] });
    flash.write(1, 1, 0);
    expect(flash.counters().mediaPages).toBe(19);
    expect(reallocations).toEqual([]);
  });

  it('does not move deallocated pages', () => {
    const { flash } = aboutToCollect();
    flash.deallocate(7, 1);
    flash.write(1, 1, 0);
    expect(flash.counters()).toMatchObject({ hostPages: 17, mediaPages: 17, erasedUnits: 1 });
    expect([flash.locate(7), flash.mappedPages(0, 8)]).toEqual([null, 7]);
  });

  it('counts metadata when it is written and when it is moved, and padding as media bytes only', () => {
    const { flash } = aboutToCollect();
    flash.setMetadataBytes(0, 4, 8);
    flash.write(1, 1, 0);
    flash.discountPadding(512);
    expect(flash.counters()).toMatchObject({ hostBytes: 17n * 4096n + 8n - 512n, mediaBytes: 19n * 4096n + 16n });
  });

  it('moves a handle on request only if its unit holds data', () => {
    const { flash, moves } = smallFlash();
    flash.updateHandle(1, 0);
    flash.write(0, 3, 1);
    expect([moves, flash.remainingPages(1, 0), flash.remainingPages(0, 0)]).toEqual([[], 1, 4]);
    flash.updateHandle(1, 0);
    expect([moves, flash.remainingPages(1, 0)]).toEqual([[['update', 1, 0]], 4]);
  });

  it('tells a write that runs over the end of a unit from one that fills it', () => {
    const { flash, moves } = smallFlash();
    flash.write(0, 4, 0);
    expect(moves).toEqual([]);
    flash.write(4, 5, 0);
    expect(moves).toEqual([['overrun', 0, 0]]);
  });

  it('moves handles at the time limit and at a reset', () => {
    let nowMs = 500;
    const { flash, moves } = smallFlash({ timeLimit: { limitMs: 1000, nowMs: () => nowMs } });
    flash.write(0, 1, 0);
    nowMs = 1499;
    flash.write(1, 1, 1);
    flash.expireHandles();
    expect([moves, flash.remainingMs(0, 0)]).toEqual([[], 1]);
    nowMs = 1500;
    flash.expireHandles();
    flash.resetHandles();
    expect(moves).toEqual([
      ['time-limit', 0, 0],
      ['reset', 1, 0],
    ]);
  });

  it('stops a write to a group that is full of live data, and still takes one that names no group', () => {
    const { flash } = smallFlash({ reclaimGroups: 2, unitsPerGroup: 8, logicalPages: 32 });
    expect(flash.write(0, 32, 0, 1)).toBe(28);
    expect(flash.write(28, 4, 0)).toBe(4);
    expect(flash.locate(28)).toBe(0);
  });

  it('shows each unit', () => {
    const { flash } = aboutToCollect();
    flash.write(1, 1, 0);
    const rows = flash.snapshot().map((unit) => [unit.state, unit.handle, unit.validPages, unit.usedPages]);
    expect(rows).toEqual([
      ['closed', 0, 2, 4],
      ['open', 0, 1, 1],
      ['free', null, 0, 0],
      ['closed', 0, 3, 4],
      ['open', null, 2, 2],
    ]);
  });

  it.each(['greedy', 'fifo'])('erases every written unit and carries on under %s', (collection) => {
    const { flash } = aboutToCollect({ collection });
    flash.eraseAll();
    expect(flash.snapshot().map((unit) => unit.eraseCount)).toEqual([1, 1, 1, 1, 0]);
    expect(flash.mappedPages(0, 8)).toBe(0);
    for (let round = 0; round < 5; round++) expect(flash.write(0, 8, 0)).toBe(8);
  });

  it('wears evenly, and then loses spare, as units are erased', () => {
    const { flash } = smallFlash({ unitsPerGroup: 100, ratedEraseCycles: 10, initialEraseCount: 5 });
    expect(flash.wear()).toMatchObject({ lifeUsed: 0.5, spareLeft: 1 });
    while (flash.counters().erasedUnits < 500) flash.write(0, 4, 0);
    expect(flash.wear()).toMatchObject({ lifeUsed: 1, minEraseCount: 10, maxEraseCount: 10 });
    expect(flash.wear().spareLeft).toBeLessThan(0.8);
  });

  it.each([
    [{ logicalPages: 33 }, /at most 32 fit/],
    [{ pagesPerUnit: 6 }, /not a power of two/],
    [{ reclaimGroups: 0 }, /reclaimGroups is 0/],
    [{ handles: [] }, /no reclaim unit handle/],
  ])('refuses the geometry %j', (changes, message) => {
    expect(() => smallFlash(changes)).toThrow(message);
  });
});
