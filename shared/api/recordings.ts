import type { Time } from './drive.js';

/** A snapshot that the server saved when a drive turned critical. */
export interface Recording {
  name: string;
  /** Of the download, without any base path. */
  path: string;
  taken_at: Time;
  /** Null until its first part is saved. */
  bytes: number | null;
  /** False while the drive is still being read. */
  finished: boolean;
}
