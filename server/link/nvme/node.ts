import { open } from 'node:fs/promises';
import { NvmeMiError, UsageError } from '../../../shared/errors.js';
import { ADMIN_OPCODE } from '../../../shared/nvme/admin.js';
import type { NvmeCommand, NvmeCompletion } from '../../../shared/nvme/command.js';
import { submissionEntry } from '../../../shared/nvme/dwords.js';
import { blockingCall } from '../native/blocking-calls.js';
import { errnoName, loadLibc, pinnedBytes } from '../native/libc.js';
import { errnoOf } from '../optional-module.js';

const IOCTL = { namespaceId: 0x4e40, admin: 0xc0484e41 } as const;

/** In struct nvme_passthru_cmd. The opcode, NSID and dwords lie as in a submission queue entry. */
const AT = { data: 24, dataLength: 36, timeout: 64, result: 68, end: 72 } as const;

/** Status code type 3 with these codes comes from the host's driver, and not from the drive. */
const HOST_PATH_ERRORS = [0x370, 0x371];

/** The calls that can be made on an NVMe device node. */
export interface NvmeNode {
  /** `buffer` goes to the drive or is filled by it. When `timeoutMs` runs out, the kernel resets the controller; 0 means 60 s. */
  admin(command: NvmeCommand, buffer: Uint8Array, timeoutMs: number): Promise<NvmeCompletion>;
  /** Null for a controller's node. */
  namespaceId(): Promise<number | null>;
}

/** The node is opened, read-only, for each call: nothing then outlasts a drive that is reset, pulled or replaced. */
export function nvmeNode(path: string): NvmeNode {
  async function ioctl(request: number, argument: bigint, memory: Uint8Array[]): Promise<number> {
    const file = await open(path, 'r').catch((error: unknown) => {
      throw openError(path, errnoOf(error));
    });
    try {
      return await blockingCall({ name: 'ioctl', args: [file.fd, request, argument] }, memory);
    } finally {
      await file.close();
    }
  }

  return {
    async admin(command, buffer, timeoutMs) {
      const libc = await loadLibc('In-band targets');
      const data = pinnedBytes(buffer.length);
      data.set(buffer);
      const request = pinnedBytes(AT.end);
      request.set(submissionEntry.encode(command));
      if (data.length > 0) request.writeBigUInt64LE(libc.addressOf(data), AT.data);
      request.writeUInt32LE(data.length, AT.dataLength);
      request.writeUInt32LE(timeoutMs, AT.timeout);
      const status = await ioctl(IOCTL.admin, libc.addressOf(request), [request, data]);
      if (status < 0) throw commandError(path, errnoName(status), command);
      if (HOST_PATH_ERRORS.includes(status & 0x7ff))
        throw failedError(`The kernel cannot reach the controller of ${path}`);
      return { status, dw0: request.readUInt32LE(AT.result), dw1: 0, data: new Uint8Array(data) };
    },
    async namespaceId() {
      const result = await ioctl(IOCTL.namespaceId, 0n, []);
      return result > 0 ? result : null;
    },
  };
}

const ROOT_HINT = 'Run as root, or with CAP_SYS_ADMIN and the right to read the node';

function failedError(message: string): NvmeMiError {
  const hint = "`nvme-mi list` shows the controller's state, and `dmesg` what the kernel has seen";
  return new NvmeMiError('link', 'device-failed', message, hint);
}

export function openError(path: string, errno: string): NvmeMiError {
  if (errno === 'ENOENT')
    return new NvmeMiError('link', 'no-device', `There is no ${path}`, "`nvme-mi list` shows this machine's drives");
  if (errno === 'EACCES' || errno === 'EPERM')
    return new NvmeMiError('link', 'no-permission', `You may not read ${path}`, ROOT_HINT);
  return failedError(`${path} does not open: ${errno === 'EAGAIN' ? 'its controller is not live' : errno}`);
}

export function commandError(path: string, errno: string, { opcode }: NvmeCommand): NvmeMiError {
  if (errno === 'EACCES' || errno === 'EPERM') {
    const kept = opcode === ADMIN_OPCODE.setFeatures ? '. Some features are for the driver alone to set' : '';
    return new NvmeMiError(
      'link',
      'no-permission',
      `The kernel does not let you send this to ${path}`,
      ROOT_HINT + kept,
    );
  }
  if (errno === 'EINTR') {
    const hint = 'It may have taken effect, and the kernel has probably reset the controller; see `dmesg`';
    return new NvmeMiError('link', 'no-response', `The kernel gave the command to ${path} up`, hint);
  }
  if (errno === 'EINVAL')
    return new UsageError(
      'too-much-data',
      'The kernel refused the command, as it does when there is more data than the controller takes at once',
    );
  if (errno === 'ENOTTY') return new NvmeMiError('link', 'no-device', `${path} is not an NVMe device`);
  return failedError(`A command to ${path} failed: ${errno}`);
}
