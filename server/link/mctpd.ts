// Asks mctpd, over D-Bus, for the endpoints that it has set up.
import { execFile } from 'node:child_process';
import { z } from 'zod';
import { NvmeMiError } from '../../shared/errors.js';
import { MESSAGE_TYPE } from '../../shared/mctp/packet.js';
import { quoted } from './helper/protocol.js';

/** A shell's status for a program that is not there. */
const NOT_FOUND = 127;
const CALL_LIMIT_SECONDS = 10;
export const MAX_REPLY_BYTES = 4 << 20;

/** Any other complaint means that there is no such service, or no D-Bus. */
const REFUSED = /denied|timed out/i;

/** mctpd 2, then mctpd 1. */
const SERVICES = [
  ['au.com.codeconstruct.MCTP1', '/au/com/codeconstruct/mctp1'],
  ['xyz.openbmc_project.MCTP', '/xyz/openbmc_project/mctp'],
] as const;

/** Runs busctl here or on another machine. `output` is its standard output, or its complaint if the status is not 0. */
export type Busctl = (args: readonly string[]) => Promise<{ status: number; output: string }>;

export interface MctpdEndpoint {
  network: number;
  eid: number;
  /** `available`, or `degraded` when mctpd has lost touch with it. Null before mctpd 2. */
  connectivity: string | null;
  /** Null when mctpd has no message types for it, as happens with release 2.0. */
  nvmeMi: boolean | null;
}

const variant = <T extends z.ZodType>(data: T): z.ZodObject<{ data: T }> => z.object({ data });
const interfaces = z.object({
  'xyz.openbmc_project.MCTP.Endpoint': z
    .object({
      NetworkId: variant(z.int().min(0)),
      EID: variant(z.int().min(0).max(0xff)),
      SupportedMessageTypes: variant(z.array(z.int())).optional(),
    })
    .optional(),
  'au.com.codeconstruct.MCTP.Endpoint1': z.object({ Connectivity: variant(z.string()).optional() }).optional(),
});
const managedObjects = variant(z.tuple([z.record(z.string(), interfaces)]));

/** In the order of network and EID. Rejects with the code `no-mctpd` where none runs. */
export async function askMctpd(busctl: Busctl = localBusctl): Promise<MctpdEndpoint[]> {
  const complaints = new Set<string>();
  for (const [service, root] of SERVICES) {
    const call = ['call', service, root, 'org.freedesktop.DBus.ObjectManager', 'GetManagedObjects'];
    const { status, output } = await busctl([
      '--json=short',
      '--auto-start=no',
      `--timeout=${CALL_LIMIT_SECONDS}`,
      ...call,
    ]);
    if (status === 0) return endpointsIn(output);
    if (REFUSED.test(output)) {
      throw new NvmeMiError('link', 'mctpd-failed', `mctpd cannot be asked: busctl says ${quoted(output.trim())}`);
    }
    complaints.add(status === NOT_FOUND ? 'there is no busctl' : `busctl says ${quoted(output.trim())}`);
  }
  const hint = 'OpenBMC has it with the distro feature mctp. Without it, name the bus in an i2c: target';
  throw new NvmeMiError('link', 'no-mctpd', `There is no mctpd: ${[...complaints].join('; ')}`, hint);
}

function endpointsIn(reply: string): MctpdEndpoint[] {
  const endpoints = Object.values(objectsIn(reply)).flatMap((object): MctpdEndpoint[] => {
    const endpoint = object['xyz.openbmc_project.MCTP.Endpoint'];
    if (!endpoint) return [];
    const types = endpoint.SupportedMessageTypes?.data ?? [];
    const connectivity = object['au.com.codeconstruct.MCTP.Endpoint1']?.Connectivity?.data;
    return [
      {
        network: endpoint.NetworkId.data,
        eid: endpoint.EID.data,
        connectivity: connectivity?.toLowerCase() ?? null,
        nvmeMi: types.length === 0 ? null : types.includes(MESSAGE_TYPE.nvmeMi),
      },
    ];
  });
  return endpoints.sort((a, b) => a.network - b.network || a.eid - b.eid);
}

function objectsIn(reply: string): Record<string, z.infer<typeof interfaces>> {
  try {
    return managedObjects.parse(JSON.parse(reply)).data[0];
  } catch {
    throw new NvmeMiError('link', 'mctpd-failed', `mctpd's list of endpoints cannot be read: ${quoted(reply.trim())}`);
  }
}

const localBusctl: Busctl = (args) =>
  new Promise((resolve) => {
    const limits = { timeout: 2000 * CALL_LIMIT_SECONDS, maxBuffer: MAX_REPLY_BYTES };
    execFile('busctl', args, limits, (error, stdout, stderr) => {
      if (!error) resolve({ status: 0, output: stdout });
      else resolve({ status: error.code === 'ENOENT' ? NOT_FOUND : 1, output: stderr || error.message });
    });
  });
