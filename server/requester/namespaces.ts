import { fromHex } from '../../shared/bytes.js';
import type { Decoded, Draft } from '../../shared/layout/index.js';
import { CNS, COMMAND_SET, IDENTIFY_SIZE } from '../../shared/nvme/admin.js';
import {
  ATTACHMENT_ACTION,
  NAMESPACE_ACTION,
  namespaceAttachmentCommand,
  namespaceCreation,
  namespaceManagementCommand,
} from '../../shared/nvme/admin-management.js';
import { hasVersion } from '../../shared/nvme/controller-summary.js';
import {
  controllerList,
  DESCRIPTOR_TYPE,
  MAX_LISTED_NAMESPACES,
  namespaceDescriptors,
  namespaceList,
} from '../../shared/nvme/identify-lists.js';
import type { NamespaceDescriptors } from '../../shared/nvme/identify-lists.js';
import type { AdminCommands, IdentifyFields } from './admin-commands.js';
import { checkFiller } from './errors.js';

export type NamespaceFields = Draft<Decoded<typeof namespaceCreation>>;

/** Lists are mostly zeros, so the first request is for this much, and the rest is read only if that is full. */
const FIRST_BYTES = 64;
const DESCRIPTOR_HEAD_BYTES = 4;

export type Descriptors = NamespaceDescriptors['ns_descs'];

/** Null when they name none. */
export function commandSetIn(descriptors: Descriptors): number | null {
  const descriptor = descriptors.find(({ nidt }) => nidt === DESCRIPTOR_TYPE.csi);
  return fromHex(descriptor?.nid ?? '')[0] ?? null;
}

/** Listing and managing namespaces. */
export class NamespaceCommands {
  constructor(private readonly admin: AdminCommands) {}

  /** Those attached to the controller, or with `allocated` all that exist. */
  async list({ allocated = false, controller = undefined as number | undefined } = {}): Promise<number[]> {
    const cns = allocated ? CNS.allocatedNamespaces : CNS.activeNamespaces;
    const ids: number[] = [];
    for (;;) {
      const nsid = ids.at(-1) ?? 0;
      const fields = { cns, nsid, controller };
      const listed = await this.listFrom(fields, await this.admin.identify(fields, 0, FIRST_BYTES));
      const further = listed.filter((id) => id > nsid);
      ids.push(...further);
      if (further.length < MAX_LISTED_NAMESPACES) return ids;
    }
  }

  /** The first 1,024 of one command set that exist. Null from a drive that does not know the set, or cannot tell. */
  async allocatedIn(csi: number): Promise<number[] | null> {
    const fields = { cns: CNS.commandSetAllocatedNamespaces, csi };
    const start = await this.admin.identifyIfKnown(fields, 0, FIRST_BYTES);
    return start && this.listFrom(fields, start);
  }

  /** Of an active namespace. A drive older than NVMe 1.3 has none, and is not asked. */
  async descriptors(nsid: number, controller?: number): Promise<Descriptors> {
    if (!hasVersion(await this.admin.summary(), 1, 3)) return [];
    const fields = { cns: CNS.namespaceDescriptors, nsid, controller };
    for (let length = FIRST_BYTES; ; length *= 8) {
      const bytes = await this.admin.identifyIfKnown(fields, 0, length);
      if (!bytes) return [];
      checkFiller(namespaceDescriptors.name, bytes, { mayBeZeros: true });
      const { ns_descs } = namespaceDescriptors.read(bytes);
      const used = ns_descs.reduce((sum, { nidl }) => sum + DESCRIPTOR_HEAD_BYTES + nidl, 0);
      const hasEnded = used + DESCRIPTOR_HEAD_BYTES <= length;
      if (hasEnded || length >= IDENTIFY_SIZE) return ns_descs;
    }
  }

  /** Of an active namespace. One without the descriptor is of the NVM command set. */
  async commandSet(nsid: number, controller?: number): Promise<number> {
    return commandSetIn(await this.descriptors(nsid, controller)) ?? COMMAND_SET.nvm;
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

  private async listFrom(fields: IdentifyFields, start: Uint8Array): Promise<number[]> {
    checkFiller(namespaceList.name, start, { mayBeZeros: true });
    const isFull = namespaceList.read(start).nsid_list.length * 4 === start.length;
    const bytes = isFull ? await this.admin.identify(fields) : start;
    return namespaceList.read(bytes).nsid_list.map(({ nsid }) => nsid);
  }

  private async attachment(sel: number, nsid: number, controllers: readonly number[]): Promise<void> {
    const data = controllerList.encode({
      num_ctrl: controllers.length,
      ctrl_list: controllers.map((ctrl_id) => ({ ctrl_id })),
    });
    await this.admin.send(namespaceAttachmentCommand({ sel, nsid }), { data });
  }
}
