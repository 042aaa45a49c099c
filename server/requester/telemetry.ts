import { NvmeMiError } from '../../shared/errors.js';
import { LOG_ID } from '../../shared/nvme/admin.js';
import { LPA } from '../../shared/nvme/identify-controller.js';
import { CREATE_TELEMETRY, telemetryBytes, telemetryHeader } from '../../shared/nvme/telemetry.js';
import type { DataArea, TelemetryHeader } from '../../shared/nvme/telemetry.js';
import { hostTelemetryPage } from '../../shared/pages/telemetry-log.js';
import type { Drive } from './drive.js';
import { readHeader } from './long-read.js';
import type { LongLog } from './long-read.js';

export interface TelemetryChoice {
  /** `new` has the drive replace the host's last capture, which needs permission to write. */
  capture: 'new' | 'host' | 'controller';
  /** 3 unless given. */
  area?: DataArea;
  signal?: AbortSignal;
}

/** Drives before NVMe 2.0 do not number the host's captures, so the sizes and the reason count too. */
function generationOf(header: TelemetryHeader, ofController: boolean): string {
  const { hostdgn, ctrldgn, ctrlavail, dalb1, dalb2, dalb3, dalb4, rsnident } = header;
  const number = ofController ? [ctrldgn, ctrlavail] : [hostdgn];
  return JSON.stringify([...number, dalb1, dalb2, dalb3, dalb4, rsnident]);
}

/** Reads the header, for `readLong`. A log that holds no capture is its header alone. */
export async function openTelemetry(drive: Drive, { capture, area = 3, signal }: TelemetryChoice): Promise<LongLog> {
  await drive.pages.require(hostTelemetryPage);
  if (area === 4 && !((await drive.admin.summary()).lpa & LPA.telemetryArea4)) {
    throw new NvmeMiError('nvme', 'no-telemetry', 'This drive has no telemetry data area 4 (LPA bit 6)');
  }

  const ofController = capture === 'controller';
  const page = { lid: ofController ? LOG_ID.telemetryController : LOG_ID.telemetryHost };
  // If the answer is lost, a second capture only takes the place of the first.
  const header = await readHeader(drive, { ...page, lsp: capture === 'new' ? CREATE_TELEMETRY : 0 }, signal);
  const fields = telemetryHeader.read(header);
  if (fields.lpi !== page.lid) {
    throw new NvmeMiError('nvme', 'bad-log', 'What the drive sent as its telemetry header is not one');
  }
  return {
    name: 'the telemetry',
    page,
    header,
    totalBytes: ofController && !fields.ctrlavail ? header.length : telemetryBytes(fields, area),
    generationOf: (bytes) => generationOf(telemetryHeader.read(bytes), ofController),
  };
}
