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

function storeAt(map, places) {
  for (let index = 0; index < places.length; index++) map[places[index]] = index;
}

/** Draws its places as the workload draws its pages, so that both sides of the ratio pay for their generator. */
function storeAtRandom(map, random) {
  const places = new Int32Array(1024);
  const scale = map.length / 2 ** 30;
  for (let done = 0; done < STORES_PER_ROUND; done += places.length) {
    random.fill(places, places.length);
    for (let index = 0; index < places.length; index++) map[((places[index] >>> 2) * scale) | 0] = index;
  }
}

/** They are timed in turns, so that a change in the machine's speed falls on all. */
function speedRows(units, kind, hints) {
  const { flash, workload } = steadyFlash(units, kind, hints);
  const map = new Int32Array(flash.options.logicalPages).fill(1);
  const random = new Random(2);
  const places = new Int32Array(STORES_PER_ROUND).map(() => random.below(map.length));
  const rounds = Array.from({ length: ROUNDS }, () => {
    const storeNs = (cpuMs(() => storeAtRandom(map, random)) * 1e6) / STORES_PER_ROUND;
    const bareNs = (cpuMs(() => storeAt(map, places)) * 1e6) / STORES_PER_ROUND;
    const before = flash.counters().mediaPages;
    const writeMs = cpuMs(() => workload.write(HOST_PAGES_PER_ROUND));
    return { storeNs, bareNs, pageNs: (writeMs * 1e6) / (flash.counters().mediaPages - before) };
  });
  const medianOf = (figure) => median(rounds.map(figure));
  const name = `Media page write, ${units / 1024} GiB, ${kind}${hints ? ' with hints' : ''}`;
  const against = (yardstick, unit) => ({
    name,
    measured: medianOf((round) => round.pageNs / round[yardstick]),
    atMost: 10,
    unit,
    detail: `${medianOf(({ pageNs }) => pageNs).toFixed(1)} ns with workload and collection, against ${medianOf((round) => round[yardstick]).toFixed(1)} ns`,
  });
  return [against('storeNs', 'stores that draw their places'), against('bareNs', 'stores at places drawn beforehand')];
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
    ...speedRows(units, 'uniform', false),
    ...speedRows(units, 'cache', true),
    memoryRow(units),
  ]);
