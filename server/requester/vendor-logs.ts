import type { UuidList } from '../../shared/nvme/identify-lists.js';
import type { OcpSmartLog } from '../../shared/nvme/ocp.js';
import { ocpSmartPage } from '../../shared/pages/ocp-smart.js';
import type { Memory } from './memory.js';
import type { PageReader } from './page-reader.js';

/** Pages that vendors define, which a UUID index selects (TP4027). */
export class VendorLogs {
  constructor(
    private readonly pages: PageReader,
    private readonly memory: Memory,
  ) {}

  /** Null for a drive that has no list. Read once. */
  uuids(): Promise<UuidList | null> {
    return this.pages.uuids();
  }

  /** 0 when the UUID is not listed, which is where a drive without a list has its pages. */
  indexOf(uuid: string): Promise<number> {
    return this.pages.uuidIndex(uuid);
  }

  /** False when the drive's own lists rule the page out, so that asking would only add to its error log. */
  async mayHaveOcpLog(): Promise<boolean> {
    return (await this.pages.lack(ocpSmartPage)) === null;
  }

  /** Throws unless the page that comes back is the OCP one. */
  ocpSmartBytes(): Promise<Uint8Array> {
    return this.pages.bytes(ocpSmartPage);
  }

  async ocpSmart(): Promise<OcpSmartLog> {
    return ocpSmartPage.read(await this.ocpSmartBytes());
  }

  forget(): void {
    this.memory.forget('uuids');
  }
}
