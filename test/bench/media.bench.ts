import { Flash } from '../../firmware-sim/media/flash.js';
import { physicalPages } from '../../firmware-sim/media/geometry.js';
import { Random } from '../../firmware-sim/random.js';
import { Workload } from '../../firmware-sim/workload/workload.js';
import { cpuMs, liveBytes, median } from './measure.js';

const ROUNDS = 7;
const HOST_PAGES_PER_ROUND = 1 << 20;
const STORES_PER_ROUND = 1 << 23;

function steadyFlash(units, kind, hints) {
  const shape = { reclaimGroups: 1, unitsPerGroup: units, pagesPerUnit: 256, pageBytes: 4096 };
  const pages = Math.floor(physicalPages(shape) / 1.15);
  const flash = new Flash({ ...shape, handles: ['initial', 'initial'], logicalPages: pages });
  const workload = new Workload(flash, { kind, hints, firstPage: 0, pages, handles: [0, 1] }, new Random(1));
  workload.fill();
  workload.write(3 * pages);
  return { flash, workload };
}

/**
 * Draws its places as the workload draws its pages, so that both sides of the ratio pay for their generator. Places drawn
 * beforehand would measure how many stores the processor can overlap, which differs twofold from one model to the next.
 */
function storeAtRandom(map, random) {
  const places = new Int32Array(1024);
  const scale = map.length / 2 ** 30;
  for (let done = 0; done < STORES_PER_ROUND; done += places.length) {
    random.fill(places, places.length);
    for (let index = 0; index < places.length; index++) map[((places[index] >>> 2) * scale) | 0] = index;
  }
}

/** They are timed in turns, so that a change in the machine's speed falls on both. */
function speedRow(units, kind, hints) {
  const { flash, workload } = steadyFlash(units, kind, hints);
  const map = new Int32Array(flash.options.logicalPages).fill(1);
  const random = new Random(2);
  const rounds = Array.from({ length: ROUNDS }, () => {
    const storeNs = (cpuMs(() => storeAtRandom(map, random)) * 1e6) / STORES_PER_ROUND;
    const before = flash.counters().mediaPages;
    const writeMs = cpuMs(() => workload.write(HOST_PAGES_PER_ROUND));
    return { storeNs, pageNs: (writeMs * 1e6) / (flash.counters().mediaPages - before) };
  });
  const medianOf = (figure) => median(rounds.map(figure));
  const [pageNs, storeNs] = [medianOf((round) => round.pageNs), medianOf((round) => round.storeNs)];
  return {
    name: `Media page write, ${units / 1024} GiB, ${kind}${hints ? ' with hints' : ''}`,
    measured: medianOf((round) => round.pageNs / round.storeNs),
    atMost: 10,
    unit: 'random stores',
    detail: `${pageNs.toFixed(1)} ns with workload and collection, against ${storeNs.toFixed(1)} ns`,
  };
}

function memoryRow(units) {
  const before = liveBytes();
  const { flash } = steadyFlash(units, 'uniform', false);
  const measured = (liveBytes() - before) / physicalPages(flash.options);
  return { name: `Memory, ${units / 1024} GiB`, measured, atMost: 12, unit: 'bytes a page' };
}

/** Uniform writes are mostly collection; the cache mix with hints is nearly all host writes, which cost more each. */
export default () =>
  [1024, 10240].flatMap((units) => [
    speedRow(units, 'uniform', false),
    speedRow(units, 'cache', true),
    memoryRow(units),
  ]);
