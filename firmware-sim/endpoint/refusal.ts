import type { Field } from '../../shared/layout/index.js';
import { MI_STATUS } from '../../shared/mi/status.js';
import type { ParameterLocation } from '../../shared/mi/status.js';

/** Ends a request with an NVMe-MI error response. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    readonly location?: ParameterLocation,
  ) {
    super(`The request was refused with status ${status}`);
  }
}

export function refuseUnless(valid: unknown, status: number): asserts valid {
  if (!valid) throw new Refusal(status);
}

/** `field` is of a layout that starts at byte 0 of the request. */
export function requireParameter(valid: unknown, field: Pick<Field<unknown>, 'offset' | 'bit'>): asserts valid {
  if (!valid) throw new Refusal(MI_STATUS.invalidParameter, { byte: field.offset, bit: field.bit ?? 0 });
}

/** With the MEB bit, data in the message is an invalid parameter (4.2.3). `dataOffset` is where the data starts. */
export function refuseDataBesideBuffer(meb: boolean, data: Uint8Array, dataOffset: number): void {
  requireParameter(!meb || data.length === 0, { offset: dataOffset });
}
