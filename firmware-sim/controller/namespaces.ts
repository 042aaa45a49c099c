import { ALL_NAMESPACES } from '../../shared/nvme/command.js';
import { submissionEntry } from '../../shared/nvme/dwords.js';
import { formatIndex } from '../../shared/nvme/identify-namespace.js';
import { NVME_STATUS } from '../../shared/nvme/status.js';
import type { Controller } from './controller.js';
import { PAGE_BYTES } from './endurance-group.js';
import type { EnduranceGroup, Tenant } from './endurance-group.js';
import { failUnless, requireField } from './failure.js';
import { Volume } from './io/index.js';
import { blockFormatOf, Namespace } from './namespace.js';
import type { FormatChoice } from './namespace.js';
import type { SubsystemSpec } from './spec.js';

/** More than the 1,024 that the Changed Namespace List holds, so that a host can make it overflow. */
export const MAX_NAMESPACES = 2048;
export const MAX_FDP_NAMESPACES = 128;

export interface NamespaceOrder extends FormatChoice {
  commandSet: number;
  group: EnduranceGroup;
  blocks: bigint;
  shared: boolean;
  /** The Placement Handle List; empty leaves the choice to the controller. */
  handles: readonly number[];
}

/** The allocated namespaces, and the rules for naming, creating and deleting one. */
export class Namespaces {
  /** In ascending order of identifier. */
  all: readonly Namespace[] = [];
  private created = 0;

  constructor(
    private readonly spec: SubsystemSpec,
    private readonly controllers: readonly Controller[],
  ) {}

  attachedTo(controller: { id: number }): Namespace[] {
    return this.all.filter(({ attachedTo }) => attachedTo.has(controller.id));
  }

  /** Undefined for a valid identifier that is not in use. An invalid one fails the command, as does that of all. */
  allocated(nsid: number): Namespace | undefined {
    // TP4056d, Figure 105.
    requireField(nsid !== ALL_NAMESPACES, submissionEntry.fields.nsid);
    failUnless(nsid >= 1 && nsid <= MAX_NAMESPACES, NVME_STATUS.invalidNamespaceOrFormat);
    return this.all.find(({ id }) => id === nsid);
  }

  attached(controller: Controller, nsid: number): Namespace | undefined {
    const namespace = this.allocated(nsid);
    return namespace?.attachedTo.has(controller.id) ? namespace : undefined;
  }

  /** An inactive identifier is an invalid field (TP4056d, Figure 105). */
  active(controller: Controller, nsid: number): Namespace {
    const namespace = this.attached(controller, nsid);
    requireField(namespace);
    return namespace;
  }

  activeOrAll(controller: Controller, nsid: number): Namespace[] {
    return nsid === ALL_NAMESPACES ? this.attachedTo(controller) : [this.active(controller, nsid)];
  }

  create(order: NamespaceOrder): Namespace {
    const { commandSet, group, shared, flbas, dps } = order;
    const format = blockFormatOf(order, group);
    const handles = chooseHandles(group, order.handles);
    checkSharedFormat(group, handles, flbas, []);
    const groupIsFull = group.configuration !== null && group.namespaces.length >= MAX_FDP_NAMESPACES;
    failUnless(this.all.length < MAX_NAMESPACES && !groupIsFull, NVME_STATUS.namespaceIdentifierUnavailable);
    const firstPage = findRoom(group, order.blocks * BigInt(format.blockBytes));

    const gap = this.all.findIndex(({ id }, index) => id !== index + 1);
    const id = (gap < 0 ? this.all.length : gap) + 1;
    const count = ++this.created;
    const uuid = (): Uint8Array => this.uuidOf(count);
    const traits = { id, commandSet, group, shared, uuid, handles, hostChoseHandles: order.handles.length > 0 };
    const volume = new Volume(group.flash, firstPage, Number(order.blocks), format);
    const namespace = new Namespace(traits, { flbas, dps }, volume);
    this.all = this.all.toSpliced(id - 1, 0, namespace);
    return namespace;
  }

  delete(namespace: Namespace): void {
    this.noteChange(namespace);
    namespace.volume.deallocateAll();
    for (const { notices } of this.controllers) notices.setMask(namespace.id, 0);
    this.all = this.all.filter((other) => other !== namespace);
  }

  /** Tells each controller that has the namespace attached. */
  noteChange(namespace: Namespace): void {
    for (const controller of this.controllers) {
      if (namespace.attachedTo.has(controller.id)) controller.noteNamespaceChange(namespace.id);
    }
  }

  /** Made from the drive's name and a count, so that no two drives or namespaces share one, and a run can be repeated. */
  private uuidOf(count: number): Uint8Array {
    // Loading this takes a tenth as long as starting Node, and few commands ask for a UUID.
    const { createHash } = process.getBuiltinModule('node:crypto');
    const { vendorId, model, serial } = this.spec;
    const name = JSON.stringify([vendorId, model, serial, count]);
    const uuid = createHash('sha256').update(name).digest().subarray(0, 16);
    // Version 8 and the variant of RFC 9562.
    uuid.writeUInt8(0x80 | (uuid.readUInt8(6) & 0x0f), 6);
    uuid.writeUInt8(0x80 | (uuid.readUInt8(8) & 0x3f), 8);
    return uuid;
  }
}

/** Namespaces that share a handle have one format (TP4146a, 4.1.2 and 4.1.6). Those in `changing` will all get it. */
export function checkSharedFormat(
  group: EnduranceGroup,
  handles: readonly number[],
  flbas: number,
  changing: readonly Tenant[],
): void {
  if (!group.configuration) return;
  const differs = (other: Tenant): boolean =>
    !changing.includes(other) &&
    other.handles.some((handle) => handles.includes(handle)) &&
    formatIndex(other.choice.flbas) !== formatIndex(flbas);
  failUnless(!group.namespaces.some(differs), NVME_STATUS.invalidFormat);
}

/** TP4146a, 4.1.6. */
function chooseHandles(group: EnduranceGroup, list: readonly number[]): readonly number[] {
  const { configuration } = group;
  if (!configuration) return [0];
  const count = configuration.handles.length;
  const controllersChoice = group.namespaces.find(({ traits }) => !traits.hostChoseHandles)?.handles[0];
  if (list.length > 0) {
    const usable = list.every((handle) => handle < count && handle !== controllersChoice);
    failUnless(usable && new Set(list).size === list.length, NVME_STATUS.invalidPlacementHandleList);
    return list;
  }
  const isFree = (_: unknown, handle: number): boolean =>
    !group.namespaces.some(({ handles }) => handles.includes(handle));
  const handle = controllersChoice ?? configuration.handles.findIndex(isFree);
  failUnless(handle >= 0, NVME_STATUS.invalidPlacementHandleList);
  return [handle];
}

/** A namespace is one run of logical pages, in the first gap that holds it. */
function findRoom(group: EnduranceGroup, bytes: bigint): number {
  const pages = Math.ceil(Number(bytes) / PAGE_BYTES);
  let start = 0;
  for (const { volume } of group.namespaces.toSorted((a, b) => a.volume.firstPage - b.volume.firstPage)) {
    if (volume.firstPage - start >= pages) return start;
    start = volume.firstPage + volume.pages;
  }
  failUnless(group.logicalPages - start >= pages, NVME_STATUS.namespaceInsufficientCapacity, {
    commandSpecific: bytes < 2n ** 64n ? bytes : 2n ** 64n - 1n,
  });
  return start;
}
