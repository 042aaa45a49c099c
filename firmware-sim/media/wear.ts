export interface Wear {
  meanEraseCount: number;
  minEraseCount: number;
  maxEraseCount: number;
  /** The mean erase count over the rated one. It passes 1 on a drive that outlives its rating. */
  lifeUsed: number;
  /** Units that have worn out and been replaced from the reserve. */
  wornUnits: number;
  /** The share of that reserve that is left, from 1 to 0. */
  spareLeft: number;
}

/** Units give out at evenly spread points of their rated life, the weakest at 80 % and the strongest at 280 %. */
const WEAKEST_LIFE = 0.8;
const LIFE_SPREAD = 2;
/** Replacement blocks, as a share of the units. They lie outside the geometry, so capacity never shrinks. */
const RESERVE_SHARE = 0.2;
/** Its multiples scatter evenly over 0 to 1. */
const GOLDEN_RATIO = (Math.sqrt(5) - 1) / 2;

export function wearOf(eraseCounts: Uint32Array, ratedEraseCycles: number): Wear {
  let total = 0;
  let minEraseCount = Infinity;
  let maxEraseCount = 0;
  let wornUnits = 0;
  eraseCounts.forEach((count, unit) => {
    total += count;
    minEraseCount = Math.min(minEraseCount, count);
    maxEraseCount = Math.max(maxEraseCount, count);
    if (count >= ratedEraseCycles * (WEAKEST_LIFE + LIFE_SPREAD * ((unit * GOLDEN_RATIO) % 1))) wornUnits++;
  });
  const meanEraseCount = total / eraseCounts.length;
  return {
    meanEraseCount,
    minEraseCount,
    maxEraseCount,
    lifeUsed: meanEraseCount / ratedEraseCycles,
    wornUnits,
    spareLeft: Math.max(0, 1 - wornUnits / (eraseCounts.length * RESERVE_SHARE)),
  };
}
