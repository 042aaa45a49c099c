/** One result in each form that it can be printed in. */
export interface Report {
  /** May hold bigints and raw bytes, which print as decimal strings and hex. */
  json: unknown;
  /** Lines for people. A line never spans two: whoever prints it escapes any control character. */
  text(): Iterable<string>;
  /** The structure as the drive sent it. */
  bytes?: Uint8Array;
}
