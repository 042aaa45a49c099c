import type { Clock } from '../../shared/clock.js';
import { NvmeMiError } from '../../shared/errors.js';
import { askMctpd } from './mctpd.js';
import type { MctpdEndpoint } from './mctpd.js';
import { inBandDrives } from './nvme/local-drives.js';
import type { FoundDrive } from './nvme/local-drives.js';
import { destinationName } from './ssh/destination.js';
import type { Destination } from './ssh/destination.js';
import { askRemoteMctpd } from './ssh/remote-mctpd.js';

export type { FoundDrive };

export interface Findings {
  drives: FoundDrive[];
  /** Where it could not look, and what it could not tell. */
  notes: string[];
}

/** What `list` shows and `serve --local` watches. */
export async function findLocalDrives(): Promise<Findings> {
  const [inBand, outOfBand] = await Promise.all([inBandDrives(), localEndpoints()]);
  return { drives: [...inBand, ...outOfBand.drives], notes: outOfBand.notes };
}

/** The drives that another machine's mctpd knows. */
export async function findRemoteDrives(
  destination: Destination,
  options: { clock: Clock; note: (text: string) => void },
): Promise<Findings> {
  return findingsOf(await askRemoteMctpd(destination, options), `ssh:${destinationName(destination)}/`);
}

async function localEndpoints(): Promise<Findings> {
  // Under `sim exec` the machine's own endpoints are out of reach.
  if (process.env.NVME_MI_BRIDGE_NODES !== undefined) return { drives: [], notes: [] };
  try {
    return findingsOf(await askMctpd(), '');
  } catch (error) {
    if (!(error instanceof NvmeMiError)) throw error;
    // Most machines have no mctpd, which is worth no word.
    return { drives: [], notes: error.code === 'no-mctpd' ? [] : [error.message] };
  }
}

function findingsOf(endpoints: MctpdEndpoint[], prefix: string): Findings {
  const findings: Findings = { drives: [], notes: [] };
  for (const { network, eid, nvmeMi, connectivity } of endpoints) {
    const target = `${prefix}mctp:${network},${eid}`;
    const unasked = { serial: null, model: null, firmware: null };
    if (nvmeMi) findings.drives.push({ target, targets: [target], ...unasked, transport: 'mctp', state: connectivity });
    if (nvmeMi === null)
      findings.notes.push(`mctpd does not say what ${target} is; \`nvme-mi scan ${target}\` asks it`);
  }
  return findings;
}
