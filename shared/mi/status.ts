import { hex } from '../bytes.js';
import { bits, namesByValue, struct, u16, u8 } from '../layout/index.js';
import { miHeader, responseHeader } from './header.js';
import type { ReplyTo } from './header.js';
import { withMic } from './mic.js';

/** The status of the message itself. An Admin command that ran and failed has `success` here and an NVMe status besides. */
export const MI_STATUS = {
  success: 0x00,
  moreProcessingRequired: 0x01,
  internalError: 0x02,
  invalidOpcode: 0x03,
  invalidParameter: 0x04,
  invalidCommandSize: 0x05,
  invalidInputDataSize: 0x06,
  accessDenied: 0x07,
  unableToAbort: 0x08,
  vpdUpdatesExceeded: 0x20,
  pcieInaccessible: 0x21,
  endpointBufferClearedBySanitize: 0x22,
  enclosureServicesFailure: 0x23,
  enclosureServicesTransferFailure: 0x24,
  enclosureFailure: 0x25,
  enclosureServicesTransferRefused: 0x26,
  unsupportedEnclosureFunction: 0x27,
  enclosureServicesUnavailable: 0x28,
  enclosureDegraded: 0x29,
  sanitizeInProgress: 0x2a,
} as const;

const STATUS_NAMES = namesByValue(MI_STATUS);
const FIRST_VENDOR_STATUS = 0xe0;

export function miStatusText(status: number): string {
  return `${STATUS_NAMES[status] ?? (status >= FIRST_VENDOR_STATUS ? 'vendor-specific status' : 'reserved status')} (${hex(status)})`;
}

const REFERENCE = 'NVMe-MI 1.2, response messages';

/** How every response begins. An error response ends here for every message type, Admin included. */
export const statusResponse = struct('Response', REFERENCE, 8, {
  ...miHeader.fields,
  status: u8(4, 'Status', { hex: true, names: STATUS_NAMES }),
});

export const invalidParameterResponse = struct('Invalid Parameter response', REFERENCE, 8, {
  ...statusResponse.fields,
  bit: bits(5, 0, 3, 'Bit of the bad field'),
  byte: u16(6, 'Byte of the bad field'),
});

export const MORE_PROCESSING_STEP_MS = 100;

export const moreProcessingResponse = struct('More Processing Required response', REFERENCE, 8, {
  ...statusResponse.fields,
  wait: u16(6, 'Longest further wait', { show: (steps) => `${steps * MORE_PROCESSING_STEP_MS} ms` }),
});

/** The lowest bit of a bad field, counted from byte 0 of the request. */
export interface ParameterLocation {
  byte: number;
  bit: number;
}

export function encodeErrorResponse(request: ReplyTo, status: number, location?: ParameterLocation): Uint8Array {
  return withMic(invalidParameterResponse.encode({ ...responseHeader(request), status, ...location }));
}

export function encodeMoreProcessing(request: ReplyTo, waitMs: number): Uint8Array {
  const wait = Math.min(0xffff, Math.ceil(waitMs / MORE_PROCESSING_STEP_MS));
  const status = MI_STATUS.moreProcessingRequired;
  return withMic(moreProcessingResponse.encode({ ...responseHeader(request), status, wait }));
}
