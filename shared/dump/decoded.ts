import type { View } from '../dissect/dissector.js';
import type { Report } from '../present/report.js';

export interface Decoded {
  kind: string;
  /** It gives no figure from bytes that `problems` condemn. */
  report: Report;
  /** A checksum or length that is wrong, with its byte. */
  problems: string[];
  /** The fields as they stand, sound or not. */
  views(): View[];
}

/** The text of a structure that was refused. */
export const NO_FIGURES = ['No figures, since these bytes cannot be trusted; --verbose shows them as they stand'];
