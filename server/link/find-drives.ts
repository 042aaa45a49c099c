import { inBandDrives } from './nvme/local-drives.js';
import type { FoundDrive } from './nvme/local-drives.js';

export type { FoundDrive };

/** What `list` shows and `serve --local` watches. `notes` says where it could not look. */
export async function findLocalDrives(): Promise<{ drives: FoundDrive[]; notes: string[] }> {
  return { drives: await inBandDrives(), notes: [] };
}
