import type { SavedState, Write } from './writes.js';

export interface OutboxEntry<Body = unknown> {
  id: number;
  receiver: string;
  body: Body;
}

/** What waits to be delivered, in order for each receiver. It is all in memory too, so it works on a full disk. */
export class Outbox {
  private readonly entries = new Map<number, OutboxEntry>();
  private lastId: number;

  constructor(
    { outbox, lastIds }: SavedState,
    private readonly write: (write: Write) => void,
  ) {
    for (const [id, receiver, json] of outbox) this.entries.set(id, { id, receiver, body: JSON.parse(json) });
    this.lastId = lastIds.outbox;
  }

  /** `receiver` is stored, so it must hold no secret. */
  add<Body>(receiver: string, body: Body): OutboxEntry<Body> {
    const entry = { id: ++this.lastId, receiver, body };
    this.entries.set(entry.id, entry);
    this.write(['queued', entry.id, receiver, JSON.stringify(body)]);
    return entry;
  }

  /** Oldest first. */
  waiting<Body>(receiver: string): OutboxEntry<Body>[] {
    return [...this.entries.values()].filter((entry) => entry.receiver === receiver) as OutboxEntry<Body>[];
  }

  remove(ids: readonly number[]): void {
    for (const id of ids) this.entries.delete(id);
    this.write(['delivered', [...ids]]);
  }

  /** Those for which something waits. */
  receivers(): string[] {
    return [...new Set(Array.from(this.entries.values(), ({ receiver }) => receiver))];
  }
}

/** Small JSON values by name. */
export class Values {
  private readonly texts: Map<string, string>;

  constructor(
    { values }: SavedState,
    private readonly write: (write: Write) => void,
  ) {
    this.texts = new Map(values);
  }

  get<T>(name: string): T | undefined {
    const json = this.texts.get(name);
    return json === undefined ? undefined : (JSON.parse(json) as T);
  }

  /** Undefined removes it. */
  set(name: string, value: unknown): void {
    const json = value === undefined ? undefined : JSON.stringify(value);
    if (json === this.texts.get(name)) return;
    if (json === undefined) this.texts.delete(name);
    else this.texts.set(name, json);
    this.write(['value', name, json ?? null]);
  }
}
