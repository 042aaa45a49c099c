// What passes between the main thread and thread.ts.

export type ThreadRole = { job: 'calls' } | { job: 'watch'; wakeFd: number };

export interface BlockingCall {
  name: 'ioctl' | 'write';
  args: (number | bigint)[];
}

/** A `slave-mqueue` file, or a datagram socket. */
export type Source = 'queue' | 'socket';

/** Without a source, it ends the watch. */
export interface WatchOrder {
  fd: number;
  source: Source | null;
}

export interface Received {
  bytes: Uint8Array;
  /** A socket address. */
  sender: Uint8Array;
}

export type WatchReport = 'obeyed' | { fd: number; received: Received };
