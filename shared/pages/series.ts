/** A figure that is unknown gives no series. */
export type Figure = number | string | boolean | null | undefined;

/** One metric of a page. A name that ends in `_total` is a counter. */
export interface Series<Value> {
  name: string;
  help: string;
  read(value: Value): Figure;
}

export const times = (value: Figure, factor: number): number | null => (value == null ? null : Number(value) * factor);

export const ratio = (percent: Figure): number | null => (percent == null ? null : Number(percent) / 100);
