/** No forecast reaches further than thirty years. */
export const HORIZON_DAYS = 10_957;

export const AMPLIFICATION_SOURCES = ['fdp', 'endurance-log', 'ocp'] as const;
export type AmplificationSource = (typeof AMPLIFICATION_SOURCES)[number];

export interface WriteAmplification {
  /** Media bytes for each host byte, over the counters' lifetime. */
  ratio: number;
  source: AmplificationSource;
  /** The same over the last span that bore a ratio, a minute or more. */
  recent_ratio: number | null;
  /** The share of the media's wear that came from the drive's own copying, from 0 to 1. */
  life_cost_ratio: number;
}

export const LIFE_SOURCES = ['wear-trend', 'endurance-estimate', 'rated-tbw', 'worn-out'] as const;
export type LifeSource = (typeof LIFE_SOURCES)[number];

/** How long until the rated life is used, if the host goes on writing as it was seen to. */
export interface Life {
  /** The likeliest figure. 0 once the rated life is used, and at most `HORIZON_DAYS`. */
  days_left: number;
  days_left_low: number;
  /** Null when the range reaches beyond `HORIZON_DAYS`. */
  days_left_high: number | null;
  /** How much longer it would last at a write amplification of 1. Null when the forecast rests on no ratio. */
  days_lost_to_amplification: number | null;
  source: LifeSource;
  /** What the forecast rests on, in a sentence. */
  basis: string;
  /** On a drive with several, the group that ends first. */
  endurance_group?: number;
}

export interface LifespanFigures {
  /** Null when no source bears a ratio. */
  write_amplification: WriteAmplification | null;
  /** Null while too little is known. */
  life: Life | null;
  /** Why `life` is null, in a sentence. */
  life_note: string | null;
  /** How often a day the host writes the drive's capacity. */
  drive_writes_per_day: number | null;
}

export const NO_LIFESPAN: LifespanFigures = {
  write_amplification: null,
  life: null,
  life_note: null,
  drive_writes_per_day: null,
};
