import { createHash } from 'node:crypto';
import { mkdir, open, readdir, readFile, rename, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { messageOf } from '../../shared/errors.js';

const SUFFIX = '.jsonl.gz';
const UNFINISHED = '.partial';
/** The time, and then the drive. Any other file in the folder is not ours. */
const NAME = /^(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)(\d\d)Z_([\w.-]+)\.jsonl\.gz$/;

export interface Kept {
  name: string;
  /** Stands for the drive's identity. */
  drive: string;
  takenMs: number;
  size: number;
  /** Until they are on the disk. */
  bytes?: Uint8Array;
}

/** A serial number may hold any byte, and the hash keeps apart those that read alike without them. */
export function driveOf(identity: string): string {
  const hash = createHash('sha256').update(identity).digest('hex').slice(0, 8);
  return `${identity.replace(/[^\w.-]+/g, '-').slice(0, 80)}-${hash}`;
}

export function nameOf(identity: string, wallMs: number): string {
  return `${new Date(wallMs).toISOString().replace(/[-:]|\.\d+/g, '')}_${driveOf(identity)}${SUFFIX}`;
}

function keptAs(name: string, size: number): Kept | null {
  const [, year, month, day, hour, minute, second, drive] = NAME.exec(name) ?? [];
  const takenMs = Date.parse(`${year}-${month}-${day}T${hour}:${minute}:${second}Z`);
  return drive && Number.isFinite(takenMs) ? { name, drive, takenMs, size } : null;
}

/** The flight recorder's files, within a limit. One that the disk does not take stays in memory, and is served from there. */
export class Recordings {
  /** Why the last write failed, while any file waits for the disk. */
  failure: string | null = null;
  private readonly byName = new Map<string, Kept>();
  /** One change to the folder at a time. */
  private work: Promise<void>;

  /** Without a folder, all stay in memory. */
  constructor(
    private readonly folder: string | null,
    readonly limitBytes: number,
  ) {
    this.work = this.findFiles();
  }

  /** Newest first. */
  async list(): Promise<Kept[]> {
    await this.work;
    return [...this.byName.values()].toSorted((a, b) => b.takenMs - a.takenMs);
  }

  /** Only a name from the list is ever made into a path. */
  async read(name: string): Promise<Uint8Array | null> {
    await this.work;
    const kept = this.byName.get(name);
    if (!kept || kept.bytes || !this.folder) return kept?.bytes ?? null;
    return readFile(join(this.folder, kept.name)).catch(() => (this.byName.delete(name), null));
  }

  /** Replaces an earlier file of the name. It never rejects, and gives false for one that is past the limit by itself. */
  async put(name: string, bytes: Uint8Array): Promise<boolean> {
    const kept = keptAs(name, bytes.length);
    if (!kept || bytes.length > this.limitBytes) return false;
    await (this.work = this.work.then(async () => {
      this.byName.set(name, { ...kept, bytes });
      await this.makeRoom(name);
      await this.writeWaiting();
    }));
    return true;
  }

  /** Tries the disk again for those that it did not take. */
  retry(): Promise<void> {
    return (this.work = this.work.then(() => this.writeWaiting()));
  }

  private async findFiles(): Promise<void> {
    const { folder } = this;
    if (!folder) return;
    for (const name of await readdir(folder).catch(() => [])) {
      const path = join(folder, name);
      if (name.endsWith(UNFINISHED) && NAME.test(name.slice(0, -UNFINISHED.length))) await rm(path).catch(() => {});
      const file = NAME.test(name) ? await stat(path).catch(() => null) : null;
      const kept = file?.isFile() && keptAs(name, file.size);
      if (kept) this.byName.set(name, kept);
    }
    if (this.limitBytes > 0) await this.makeRoom();
  }

  /** The drive that has the most gives up its oldest, so that one which keeps failing does not cost the others theirs. */
  private async makeRoom(spared?: string): Promise<void> {
    for (;;) {
      const all = [...this.byName.values()];
      if (all.reduce((sum, { size }) => sum + size, 0) <= this.limitBytes) return;
      const counts = new Map<string, number>();
      for (const { drive } of all) counts.set(drive, (counts.get(drive) ?? 0) + 1);
      const countOf = ({ drive }: Kept): number => counts.get(drive) ?? 0;
      const [first] = all
        .filter(({ name }) => name !== spared)
        .toSorted((a, b) => countOf(b) - countOf(a) || a.takenMs - b.takenMs);
      if (!first) return;
      this.byName.delete(first.name);
      if (this.folder) await rm(join(this.folder, first.name), { force: true }).catch(() => {});
    }
  }

  private async writeWaiting(): Promise<void> {
    const { folder } = this;
    if (!folder) return;
    try {
      for (const kept of this.byName.values()) {
        if (kept.bytes) await writeWhole(folder, kept.name, kept.bytes);
        kept.bytes = undefined;
      }
      this.failure = null;
    } catch (error) {
      this.failure = messageOf(error);
    }
  }
}

async function writeWhole(folder: string, name: string, bytes: Uint8Array): Promise<void> {
  const unfinished = join(folder, name + UNFINISHED);
  await mkdir(folder, { recursive: true });
  try {
    const file = await open(unfinished, 'w');
    await file
      .writeFile(bytes)
      .then(() => file.sync())
      .finally(() => file.close());
    await rename(unfinished, join(folder, name));
  } catch (error) {
    await rm(unfinished, { force: true }).catch(() => {});
    throw error;
  }
}
