import { createHash, randomBytes } from 'node:crypto';
import type { Clock } from '../../shared/clock.js';

/** The longest that Redfish allows. */
export const SESSION_IDLE_SECONDS = 86_400;
/** Many clients never log out, so the session that was used least lately makes room. */
const MAX_SESSIONS = 256;

export interface LoginSession {
  id: string;
  userName: string;
  createdWallMs: number;
  usedMs: number;
}

const keyOf = (token: string): string => createHash('sha256').update(token).digest('hex');

/** Redfish's login sessions. They end with the process. */
export class Sessions {
  /** By the digest of their token, the one used least lately first. */
  private readonly byKey = new Map<string, LoginSession>();

  constructor(private readonly clock: Clock) {}

  open(userName: string): { session: LoginSession; token: string } {
    const [oldest] = this.list();
    if (oldest && this.byKey.size >= MAX_SESSIONS) this.close(oldest.id);
    const token = randomBytes(32).toString('hex');
    const id = randomBytes(8).toString('hex');
    const session = { id, userName, createdWallMs: this.clock.wallMs(), usedMs: this.clock.nowMs() };
    this.byKey.set(keyOf(token), session);
    return { session, token };
  }

  /** Whether the token is that of a session, which is then kept alive. */
  use(token: string): boolean {
    this.endIdle();
    const key = keyOf(token);
    const session = this.byKey.get(key);
    if (!session) return false;
    this.byKey.delete(key);
    this.byKey.set(key, { ...session, usedMs: this.clock.nowMs() });
    return true;
  }

  list(): LoginSession[] {
    this.endIdle();
    return [...this.byKey.values()];
  }

  close(id: string): void {
    for (const [key, session] of this.byKey) if (session.id === id) this.byKey.delete(key);
  }

  private endIdle(): void {
    const oldestMs = this.clock.nowMs() - 1000 * SESSION_IDLE_SECONDS;
    for (const [key, { usedMs }] of this.byKey) {
      if (usedMs > oldestMs) return;
      this.byKey.delete(key);
    }
  }
}
