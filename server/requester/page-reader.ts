import { hex } from '../../shared/bytes.js';
import { NvmeMiError } from '../../shared/errors.js';
import { CNS } from '../../shared/nvme/admin.js';
import { ALL_NAMESPACES } from '../../shared/nvme/command.js';
import { LOG_SUPPORT } from '../../shared/nvme/effects.js';
import { uuidEntry, uuidIndexOf, uuidList } from '../../shared/nvme/identify-lists.js';
import type { UuidList } from '../../shared/nvme/identify-lists.js';
import { idUuidPage } from '../../shared/pages/id-uuid.js';
import { guidIn, isVendorsPage } from '../../shared/pages/page.js';
import type { IdentifyPage, LogPage } from '../../shared/pages/page.js';
import { supportedLogPagesPage } from '../../shared/pages/supported-log-pages.js';
import type { AdminCommands, LogPage as LogFields } from './admin-commands.js';
import { checkFiller, isUnsupported } from './errors.js';
import type { Memory } from './memory.js';

const USUAL_UUIDS = 4;
/** A size field beyond this is damage, not a log. */
const MAX_LOG_BYTES = 1 << 20;
/** The entries of log 00h for the identifiers that vendors define. */
const FIRST_VENDOR_LOG = 0xc0;
const ENTRY_BYTES = 4;

/** Reads any page of `shared/pages/` by what the page says of itself. `where` names its scope: `lsi`, `nsid`, `controller`. */
export class PageReader {
  constructor(
    private readonly admin: AdminCommands,
    private readonly memory: Memory,
  ) {}

  /** Why the drive's own lists rule the page out, so that to ask would only add to its error log. Null when they do not. */
  async lack(page: LogPage | IdentifyPage): Promise<string | null> {
    if (page.needs && !page.needs.isMet(await this.admin.summary())) return `This drive ${page.needs.lack}`;
    if ('cns' in page || !page.vendor) return null;
    const index = await this.uuidIndex(page.vendor.uuid);
    if (index === 0 && (await this.uuids())) return `This drive does not list the ${page.vendor.name} UUID`;
    const listed = await this.vendorLogs(index);
    return !listed || listed.includes(page.lid) ? null : `This drive does not list log ${hex(page.lid)}`;
  }

  /** Throws for a page that is not tried even by name when the drive says that it lacks it. */
  async require({ needs }: LogPage | IdentifyPage): Promise<void> {
    if (!needs?.code || needs.isMet(await this.admin.summary())) return;
    throw new NvmeMiError('nvme', needs.code, `This drive ${needs.lack}`);
  }

  /** The fields of Get Log Page that select the page. */
  async select(page: LogPage, where: LogFields = {}): Promise<LogFields> {
    // The namespace of an FDP log is reserved.
    const nsid = where.nsid ?? (page.needs?.code === 'no-fdp' ? 0 : ALL_NAMESPACES);
    const uuid_index = page.vendor && (await this.uuidIndex(page.vendor.uuid));
    return { ...where, lid: page.lid, nsid, uuid_index };
  }

  /** The whole page, whatever it holds. Throws when it is another vendor's. */
  async bytes(page: LogPage, where?: LogFields): Promise<Uint8Array> {
    const fields = await this.select(page, where);
    const bytes = page.sizeIn
      ? await this.readSized(page, fields)
      : await this.admin.log(fields, { length: await this.wholeBytes(page) });
    checkVendor(page, bytes);
    return bytes;
  }

  /** Reads no more than is worth watching, and throws unless that can be true. */
  async value<T>(page: LogPage<T>, where?: LogFields): Promise<T> {
    const fields = await this.select(page, where);
    const whole = await this.wholeBytes(page);
    const bytes = page.sizeIn
      ? await this.readSized(page, fields)
      : await this.admin.logPart(fields, whole, 0, Math.min(whole, page.usedBytes ?? whole));
    checkFiller(page.structure.title, bytes, page);
    checkVendor(page, bytes);
    return page.read(bytes);
  }

  /** Null for a drive that has no list. Read once. */
  uuids(): Promise<UuidList | null> {
    return this.memory.once('uuids', async () => {
      if (await this.lack(idUuidPage)) return null;
      const fields = { cns: CNS.uuidList };
      const start = await this.admin.identifyIfKnown(fields, 0, (1 + USUAL_UUIDS) * uuidEntry.size);
      if (!start) return null;
      checkFiller(uuidList.name, start);
      const fits = uuidList.read(start).uuids.length < USUAL_UUIDS;
      return uuidList.read(fits ? start : await this.admin.identify(fields));
    });
  }

  /** 0 when the UUID is not listed, which is where a drive without a list has its pages. */
  async uuidIndex(uuid: string): Promise<number> {
    return uuidIndexOf((await this.uuids()) ?? { uuids: [] }, uuid);
  }

  /** The vendor logs that log 00h lists under a UUID index, or null when the drive does not say. Read once. */
  private vendorLogs(uuid_index: number): Promise<number[] | null> {
    return this.memory.once(`vendor logs ${uuid_index}`, async () => {
      if (await this.lack(supportedLogPagesPage)) return null;
      const { lid, size, structure } = supportedLogPagesPage;
      try {
        // From the start, where every drive lists log 00h itself: that tells an empty list from a blank page.
        const bytes = await this.admin.logPart({ lid, uuid_index }, size, 0, size);
        checkFiller(structure.title, bytes);
        const ids = Array.from({ length: size / ENTRY_BYTES - FIRST_VENDOR_LOG }, (_, at) => FIRST_VENDOR_LOG + at);
        return ids.filter((id) => (bytes[id * ENTRY_BYTES] ?? 0) & LOG_SUPPORT.supported);
      } catch (error) {
        if (isUnsupported(error)) return null;
        throw error;
      }
    });
  }

  private async wholeBytes(page: LogPage): Promise<number> {
    return page.wholeBytes ? page.wholeBytes(await this.admin.summary()) : page.size;
  }

  /** Reads the header for the size, then all from the start again, so that count and entries are of one moment. */
  private async readSized(page: LogPage, fields: LogFields): Promise<Uint8Array> {
    const whole = await this.wholeBytes(page);
    let size = page.size;
    for (;;) {
      const bytes = await this.admin.logPart(fields, Math.max(size, whole), 0, size);
      checkFiller(page.structure.title, bytes, { mayBeZeros: true });
      const claimed = page.sizeIn?.(bytes) ?? size;
      if (claimed <= size) return bytes;
      if (claimed > MAX_LOG_BYTES) {
        const message = `The ${page.structure.title} claims ${claimed} bytes; the limit is ${MAX_LOG_BYTES}`;
        throw new NvmeMiError('nvme', 'too-long', message);
      }
      size = claimed;
    }
  }
}

function checkVendor(page: LogPage, bytes: Uint8Array): void {
  const { vendor, lid, size } = page;
  if (!vendor || isVendorsPage(page, bytes)) return;
  if (bytes.length < size)
    throw new NvmeMiError('mi', 'truncated', `The drive returned ${bytes.length} bytes, not ${size}`);
  const message = `Log ${hex(lid)} of this drive is not the ${vendor.name} page: its GUID is ${guidIn(page, bytes)}`;
  const hint = `\`nvme-mi get-log -i 0x${lid.toString(16)} -l ${size}\` shows its bytes`;
  throw new NvmeMiError('nvme', 'not-ocp', message, hint);
}
