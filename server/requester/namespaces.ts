import { fromHex } from '../../shared/bytes.js';
import type { Decoded, Draft } from '../../shared/layout/index.js';
import { CNS, COMMAND_SET } from '../../shared/nvme/admin.js';
import {
  ATTACHMENT_ACTION,
  NAMESPACE_ACTION,
  namespaceAttachmentCommand,
  namespaceCreation,
  namespaceManagementCommand,
} from '../../shared/nvme/admin-management.js';
import {
  controllerList,
  DESCRIPTOR_TYPE,
  MAX_LISTED_NAMESPACES,
  namespaceDescriptors,
  namespaceList,
} from '../../shared/nvme/identify-lists.js';
import type { AdminCommands } from './admin-commands.js';

export type NamespaceFields = Draft<Decoded<typeof namespaceCreation>>;

/** Lists are mostly zeros, so the first request is for this much, and the rest is read only if that is full. */
const FIRST_BYTES = 64;

/** Listing and managing namespaces. */
export class NamespaceCommands {
  constructor(private readonly admin: AdminCommands) {}

  /** Those attached to the controller, or with `allocated` all that exist. */
  async list({ allocated = false, controller = undefined as number | undefined } = {}): Promise<number[]> {
    const ids: number[] = [];
    for (;;) {
      const fields = {
        cns: allocated ? CNS.allocatedNamespaces : CNS.activeNamespaces,
        nsid: ids.at(-1) ?? 0,
        controller,
      };
      let page = namespaceList.read(await this.admin.identify(fields, 0, FIRST_BYTES)).nsid_list;
      if (page.length * 4 === FIRST_BYTES) page = namespaceList.read(await this.admin.identify(fields)).nsid_list;
      const further = page.map(({ nsid }) => nsid).filter((nsid) => nsid > fields.nsid);
      ids.push(...further);
      if (further.length < MAX_LISTED_NAMESPACES) return ids;
    }
  }

  /** Of an active namespace. One without the descriptor is of the NVM command set. */
  async commandSet(nsid: number, controller?: number): Promise<number> {
    const bytes = await this.admin.identify({ cns: CNS.namespaceDescriptors, nsid, controller }, 0, FIRST_BYTES);
    const descriptor = namespaceDescriptors.read(bytes).ns_descs.find(({ nidt }) => nidt === DESCRIPTOR_TYPE.csi);
    return fromHex(descriptor?.nid ?? '')[0] ?? COMMAND_SET.nvm;
  }

  /** Gives the new namespace's identifier. It is not attached. */
  async create(fields: NamespaceFields, csi: number = COMMAND_SET.nvm): Promise<number> {
    const data = namespaceCreation.encode({ ncap: fields.nsze, nphndls: fields.phndls?.length, ...fields });
    return (await this.admin.send(namespaceManagementCommand({ sel: NAMESPACE_ACTION.create, csi }), { data })).dw0;
  }

  async delete(nsid: number): Promise<void> {
    await this.admin.send(namespaceManagementCommand({ sel: NAMESPACE_ACTION.delete, nsid }));
  }

  attach(nsid: number, controllers: readonly number[]): Promise<void> {
    return this.attachment(ATTACHMENT_ACTION.attach, nsid, controllers);
  }

  detach(nsid: number, controllers: readonly number[]): Promise<void> {
    return this.attachment(ATTACHMENT_ACTION.detach, nsid, controllers);
  }

  private async attachment(sel: number, nsid: number, controllers: readonly number[]): Promise<void> {
    const data = controllerList.encode({
      num_ctrl: controllers.length,
      ctrl_list: controllers.map((ctrl_id) => ({ ctrl_id })),
    });
    await this.admin.send(namespaceAttachmentCommand({ sel, nsid }), { data });
  }
}
