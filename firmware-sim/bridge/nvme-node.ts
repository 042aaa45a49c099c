import { sleep } from '../../shared/clock.js';
import { returnsData, sendsData } from '../../shared/nvme/command.js';
import { submissionEntry } from '../../shared/nvme/dwords.js';
import { NO_BYTES } from '../../shared/bytes.js';
import type { Chassis } from '../chassis/chassis.js';
import type { SimulatedDrive } from '../chassis/drive.js';
import { Errno, failCallUnless, FIRST_DEVICE, KIND, u32Bytes } from './protocol.js';
import type { Caller, DeviceNode, Handler } from './protocol.js';

const IOCTL = {
  namespaceId: 0x4e40,
  admin: 0xc0484e41,
  io: 0xc0484e43,
  reset: 0x4e44,
  subsystemReset: 0x4e45,
  rescan: 0x4e46,
  admin64: 0xc0504e47,
  io64: 0xc0504e48,
} as const;

/** In struct nvme_passthru_cmd. The opcode, NSID and dwords lie as in a submission queue entry. */
const AT = {
  metadata: 16,
  data: 24,
  metadataLength: 32,
  dataLength: 36,
  timeout: 64,
  result: 68,
  result64: 72,
} as const;
const MAX_TRANSFER = 4 << 20;
const DEFAULT_TIMEOUT_MS = 60_000;

/** /dev/nvmeN and its namespaces. `cC` after N, as in /dev/ng903c1n1, goes through controller C instead of the first. */
export function nvmeNode(chassis: Chassis, path: string): DeviceNode | undefined {
  const [, family, number, controller, namespace] = /^\/dev\/(nvme|ng)(\d+)(?:c(\d+))?(?:n(\d+))?$/.exec(path) ?? [];
  const drive = chassis.drives[Number(number) - FIRST_DEVICE];
  if (!drive?.powered || (family === 'ng' && !namespace)) return undefined;
  const controllerId = Number(controller ?? drive.spec.controllerIds[0]);
  const nsid = Number(namespace ?? 0);
  const isThere = !namespace || drive.subsystem.activeNamespaces(controllerId).includes(nsid);
  if (!isThere || !drive.spec.controllerIds.includes(controllerId)) return undefined;

  const ioctl: Handler = (caller, { args: [request, address] }) => {
    failCallUnless(drive.powered, 'ENODEV');
    const code = Number(request);
    switch (code) {
      case IOCTL.namespaceId:
        failCallUnless(nsid > 0, 'ENOTTY');
        return nsid;
      case IOCTL.admin:
      case IOCTL.admin64:
      case IOCTL.io:
      case IOCTL.io64:
        return passThrough(drive, controllerId, caller, code, address);
      case IOCTL.reset:
        drive.subsystem.resetControllers([controllerId]);
        return 0;
      case IOCTL.subsystemReset:
        drive.reset();
        return 0;
      case IOCTL.rescan:
        return 0;
      default:
        throw new Errno('ENOTTY');
    }
  };
  return { kind: KIND.node, open: () => ({ ioctl }) };
}

async function passThrough(
  drive: SimulatedDrive,
  controllerId: number,
  caller: Caller,
  code: number,
  address: bigint,
): Promise<number> {
  const request = await caller.peek(address, AT.result);
  const command = submissionEntry.read(request);
  const bufferAt = (pointer: number, length: number): { address: bigint; size: number } => {
    const start = request.readBigInt64LE(pointer);
    return { address: start, size: start === 0n ? 0 : request.readUInt32LE(length) };
  };
  const [data, metadata] = [bufferAt(AT.data, AT.dataLength), bufferAt(AT.metadata, AT.metadataLength)];
  failCallUnless(data.size <= MAX_TRANSFER && metadata.size <= MAX_TRANSFER, 'EINVAL');
  const sent = async (buffer: typeof data): Promise<Uint8Array> =>
    sendsData(command.opcode) ? caller.peek(buffer.address, buffer.size) : NO_BYTES;

  const submission = {
    controllerId,
    path: 'in-band',
    command,
    data: await sent(data),
    metadata: await sent(metadata),
  } as const;
  const result =
    code === IOCTL.admin || code === IOCTL.admin64 ? drive.subsystem.admin(submission) : drive.subsystem.io(submission);
  if (result.unanswered) {
    // Linux gives the command up, resets the controller and reports an interrupted call.
    await sleep(drive.clock, request.readUInt32LE(AT.timeout) || DEFAULT_TIMEOUT_MS);
    drive.subsystem.resetControllers([controllerId]);
    throw new Errno('EINTR');
  }
  if (result.durationMs) await sleep(drive.clock, result.durationMs);
  if (returnsData(command.opcode)) {
    caller.poke(data.address, result.data.subarray(0, data.size));
    caller.poke(metadata.address, (result.metadata ?? NO_BYTES).subarray(0, metadata.size));
  }
  const wide = code === IOCTL.admin64 || code === IOCTL.io64;
  caller.poke(address + BigInt(wide ? AT.result64 : AT.result), u32Bytes(result.dw0));
  if (wide) caller.poke(address + BigInt(AT.result64 + 4), u32Bytes(result.dw1));
  return result.status;
}
