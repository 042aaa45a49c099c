import type { Time } from './drive.js';
import type { Problem } from './status.js';

/** The body of every refusal. */
export interface ApiError {
  error: {
    /** Stable and in kebab-case, for programs to match on. */
    code: string;
    message: string;
    hint: string | null;
  };
}

/** What anyone may ask: whether there is a need to sign in. */
export interface Session {
  token_required: boolean;
  /** True also when no token is required. */
  signed_in: boolean;
}

export interface ServerInfo {
  version: string;
  /** A fleet has no inspector, simulator panel or acknowledgement. */
  mode: 'monitor' | 'fleet';
  /** Whether commands that alter a real drive are let through. */
  allow_write: boolean;
  started_at: Time;
  /** The server's clock, against which the age of a reading is told. */
  time: Time;
  problems: Problem[];
}
