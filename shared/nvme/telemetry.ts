import { ascii, flag, struct, u16, u24, u32, u8 } from '../layout/index.js';
import type { Decoded } from '../layout/index.js';
import { LOG_ID } from './admin.js';

/** The header is one block too. A drive refuses an offset or a length that is not whole blocks. */
export const TELEMETRY_BLOCK_BYTES = 512;

/** The log specific field of log 07h that makes a new capture. */
export const CREATE_TELEMETRY = 1;

export type DataArea = 1 | 2 | 3 | 4;

/** Every data area starts at block 1, so each holds those before it. What is in them only the vendor knows. */
export const telemetryHeader = struct('Telemetry header', 'NVMe 2.0, Figures 215 and 216', TELEMETRY_BLOCK_BYTES, {
  lpi: u8(0, 'Log', {
    hex: true,
    names: { [LOG_ID.telemetryHost]: 'host-initiated', [LOG_ID.telemetryController]: 'controller-initiated' },
  }),
  ieee: u24(5, 'IEEE OUI of the vendor who can read it', { hex: true }),
  dalb1: u16(8, 'Last block of data area 1'),
  dalb2: u16(10, 'Last block of data area 2'),
  dalb3: u16(12, 'Last block of data area 3'),
  dalb4: u32(16, 'Last block of data area 4'),
  hostdgn: u8(381, 'Generation of the host-initiated data'),
  ctrlavail: flag(382, 0, 'The controller has data of its own'),
  ctrldgn: u8(383, 'Generation of the controller-initiated data'),
  rsnident: ascii(384, 128, 'Reason', '\0'),
});
export type TelemetryHeader = Decoded<typeof telemetryHeader>;

/** The size of a log up to the end of a data area, with its header. */
export function telemetryBytes({ dalb1, dalb2, dalb3, dalb4 }: TelemetryHeader, area: DataArea): number {
  // Some drives leave 0 in an area that adds nothing to the one before.
  const lastBlock = Math.max(...[dalb1, dalb2, dalb3, dalb4].slice(0, area));
  return (1 + lastBlock) * TELEMETRY_BLOCK_BYTES;
}

/** Whether these bytes are a header and one or more whole data areas, as a saved log is. */
export function isTelemetry(bytes: Uint8Array): boolean {
  const header = telemetryHeader.read(bytes);
  const isLog = header.lpi === LOG_ID.telemetryHost || header.lpi === LOG_ID.telemetryController;
  const endsWithAnArea = ([1, 2, 3, 4] as const).some((area) => telemetryBytes(header, area) === bytes.length);
  return isLog && bytes.length > telemetryHeader.size && endsWithAnArea;
}
