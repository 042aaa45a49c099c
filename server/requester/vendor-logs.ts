import { NvmeMiError } from '../../shared/errors.js';
import { CNS, LOG_ID } from '../../shared/nvme/admin.js';
import { LOG_SUPPORT, supportedLogs } from '../../shared/nvme/effects.js';
import { CTRATT, LPA } from '../../shared/nvme/identify-controller.js';
import { uuidEntry, uuidIndexOf, uuidList } from '../../shared/nvme/identify-lists.js';
import type { UuidList } from '../../shared/nvme/identify-lists.js';
import { OCP_SMART_GUID, OCP_UUID, ocpSmartLog } from '../../shared/nvme/ocp.js';
import type { OcpSmartLog } from '../../shared/nvme/ocp.js';
import type { AdminCommands } from './admin-commands.js';
import { Remembered } from './remembered.js';

const USUAL_UUIDS = 4;

/** Pages that vendors define, which a UUID index selects (TP4027). */
export class VendorLogs {
  private readonly list = new Remembered(() => this.readList());

  constructor(private readonly admin: AdminCommands) {}

  /** Null for a drive that has no list. Read once. */
  uuids(): Promise<UuidList | null> {
    return this.list.get();
  }

  /** 0 when the UUID is not listed, which is where a drive without a list has its pages. */
  async indexOf(uuid: string): Promise<number> {
    return uuidIndexOf((await this.uuids()) ?? { uuids: [] }, uuid);
  }

  /** False when the drive's own lists rule the page out, so that asking would only add to its error log. */
  async mayHaveOcpLog(): Promise<boolean> {
    if (await this.uuids()) return (await this.indexOf(OCP_UUID)) > 0;
    if (((await this.admin.summary()).lpa & LPA.supportedLogs) === 0) return true;
    const [entry = 0] = await this.admin.logPart(
      { lid: LOG_ID.supportedLogs },
      supportedLogs.size,
      4 * LOG_ID.ocpSmart,
      4,
    );
    return (entry & LOG_SUPPORT.supported) !== 0;
  }

  /** Throws unless the page that comes back is the OCP one. */
  async ocpSmartBytes(): Promise<Uint8Array> {
    const page = { lid: LOG_ID.ocpSmart, uuid_index: await this.indexOf(OCP_UUID) };
    const bytes = await this.admin.log(page, { length: ocpSmartLog.size });
    const guid = ocpSmartLog.decode(bytes).log_page_guid;
    if (guid === OCP_SMART_GUID) return bytes;
    const hint = '`nvme-mi get-log -i 0xc0 -l 512` shows its bytes';
    throw new NvmeMiError('nvme', 'not-ocp', `Log C0h of this drive is not the OCP page: its GUID is ${guid}`, hint);
  }

  async ocpSmart(): Promise<OcpSmartLog> {
    return ocpSmartLog.decode(await this.ocpSmartBytes());
  }

  forget(): void {
    this.list.forget();
  }

  private async readList(): Promise<UuidList | null> {
    if (((await this.admin.summary()).ctratt & CTRATT.uuidList) === 0) return null;
    const start = uuidList.read(
      await this.admin.identify({ cns: CNS.uuidList }, 0, (1 + USUAL_UUIDS) * uuidEntry.size),
    );
    return start.uuids.length < USUAL_UUIDS ? start : uuidList.read(await this.admin.identify({ cns: CNS.uuidList }));
  }
}
