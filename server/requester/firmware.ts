import { UsageError } from '../../shared/errors.js';
import { MAX_ADMIN_DATA } from '../../shared/mi/admin.js';
import { numdOfBytes } from '../../shared/nvme/admin.js';
import { firmwareCommitCommand, firmwareDownloadCommand } from '../../shared/nvme/admin-management.js';
import { NVME_STATUS } from '../../shared/nvme/status.js';
import type { AdminCommands } from './admin-commands.js';
import { NvmeStatusError } from './errors.js';

/** These statuses say that the image is committed, and what will activate it. */
const RESET_NEEDED: Readonly<Record<number, 'conventional' | 'subsystem' | 'controller'>> = {
  [NVME_STATUS.firmwareNeedsConventionalReset]: 'conventional',
  [NVME_STATUS.firmwareNeedsSubsystemReset]: 'subsystem',
  [NVME_STATUS.firmwareNeedsControllerReset]: 'controller',
};

export interface DownloadOptions {
  offset?: number;
  pieceSize?: number;
  /** A piece that the drive refuses because it has those bytes already counts as sent. */
  ignoreOverlap?: boolean;
  onProgress?: (doneBytes: number, totalBytes: number) => void;
}

export class FirmwareCommands {
  constructor(private readonly admin: AdminCommands) {}

  async download(
    image: Uint8Array,
    { offset = 0, pieceSize = MAX_ADMIN_DATA, ignoreOverlap, onProgress }: DownloadOptions = {},
  ): Promise<void> {
    if (image.length === 0 || [image.length, offset, pieceSize].some((bytes) => bytes % 4 !== 0)) {
      throw new UsageError(
        'bad-image',
        `An image, its offset and its pieces are whole dwords; this image has ${image.length} bytes`,
      );
    }
    for (let done = 0; done < image.length; done += pieceSize) {
      const data = image.subarray(done, done + pieceSize);
      const command = firmwareDownloadCommand({ numd: numdOfBytes(data.length), ofst: (offset + done) / 4 });
      await this.admin.send(command, { data }).catch((error: unknown) => {
        const overlaps = error instanceof NvmeStatusError && error.status === NVME_STATUS.overlappingRange;
        if (!overlaps || !ignoreOverlap) throw error;
      });
      onProgress?.(done + data.length, image.length);
    }
  }

  /** Gives the kind of reset that the drive needs before it will activate the image, if it says so. */
  async commit(slot: number, action: number, bootPartition = 0): Promise<(typeof RESET_NEEDED)[number] | null> {
    try {
      await this.admin.send(firmwareCommitCommand({ fs: slot, ca: action, bpid: bootPartition }));
      return null;
    } catch (error) {
      const reset = error instanceof NvmeStatusError ? RESET_NEEDED[error.status] : undefined;
      if (reset) return reset;
      throw error;
    }
  }
}
