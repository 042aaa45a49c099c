import { ALL_NAMESPACES } from '../../shared/nvme/command.js';
import { formatIndex } from '../../shared/nvme/identify-namespace.js';
import { NVME_STATUS } from '../../shared/nvme/status.js';
import type { Random } from '../random.js';
import type { Controller } from './controller.js';
import { PAGE_BYTES } from './endurance-group.js';
import type { EnduranceGroup } from './endurance-group.js';
import { failUnless, requireField } from './failure.js';
import { Volume } from './io/index.js';
import { blockFormatOf, Namespace } from './namespace.js';
import type { FormatChoice } from './namespace.js';

/** More than the 1,024 that the Changed Namespace List holds, so that a host can make it overflow. */
export const MAX_NAMESPACES = 2048;
export const MAX_FDP_NAMESPACES = 128;

export interface NamespaceOrder extends FormatChoice {
  commandSet: number;
  blocks: bigint;
  shared: boolean;
  /** The Placement Handle List; empty leaves the choice to the controller. */
  handles: readonly number[];
}

/** The allocated namespaces, and the rules for naming, creating and deleting one. */
export class Namespaces {
  /** In ascending order of identifier. */
  all: readonly Namespace[] = [];

  constructor(
    private readonly group: EnduranceGroup,
    private readonly controllers: readonly Controller[],
    private readonly random: Random,
  ) {}

  get unallocatedBytes(): number {
    return this.all.reduce((pages, { volume }) => pages - volume.pages, this.group.logicalPages) * PAGE_BYTES;
  }

  attachedTo(controller: { id: number }): Namespace[] {
    return this.all.filter(({ attachedTo }) => attachedTo.has(controller.id));
  }

  /** Undefined for a valid identifier that is not in use. An invalid one fails the command. */
  allocated(nsid: number): Namespace | undefined {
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
    const { commandSet, shared, flbas, dps } = order;
    const format = blockFormatOf(order);
    const handles = this.chooseHandles(order.handles);
    this.checkSharedFormat(handles, flbas, []);
    const limit = this.group.configuration ? MAX_FDP_NAMESPACES : MAX_NAMESPACES;
    failUnless(this.all.length < limit, NVME_STATUS.namespaceIdentifierUnavailable);
    const firstPage = this.findRoom(order.blocks * BigInt(format.blockBytes));

    const gap = this.all.findIndex(({ id }, index) => id !== index + 1);
    const id = (gap < 0 ? this.all.length : gap) + 1;
    const nguid = Uint8Array.from({ length: 16 }, () => this.random.below(256));
    const traits = { id, commandSet, shared, nguid, handles, hostChoseHandles: order.handles.length > 0 };
    const volume = new Volume(this.group.flash, firstPage, Number(order.blocks), format);
    const namespace = new Namespace(traits, { flbas, dps }, volume);
    this.all = this.all.toSpliced(id - 1, 0, namespace);
    return namespace;
  }

  delete(namespace: Namespace): void {
    this.noteChange(namespace);
    namespace.volume.deallocateAll();
    this.all = this.all.filter((other) => other !== namespace);
  }

  /** Tells each controller that has the namespace attached. */
  noteChange(namespace: Namespace): void {
    for (const controller of this.controllers) {
      if (namespace.attachedTo.has(controller.id)) controller.noteNamespaceChange(namespace.id);
    }
  }

  /** Namespaces that share a handle have one format (TP4146a, 4.1.2 and 4.1.6). Those in `changing` will all get it. */
  checkSharedFormat(handles: readonly number[], flbas: number, changing: readonly Namespace[]): void {
    if (!this.group.configuration) return;
    const differs = (other: Namespace): boolean =>
      !changing.includes(other) &&
      other.handles.some((handle) => handles.includes(handle)) &&
      formatIndex(other.choice.flbas) !== formatIndex(flbas);
    failUnless(!this.all.some(differs), NVME_STATUS.invalidFormat);
  }

  /** TP4146a, 4.1.6. */
  private chooseHandles(list: readonly number[]): readonly number[] {
    const { configuration } = this.group;
    if (!configuration) return [0];
    const count = configuration.handles.length;
    const controllersChoice = this.all.find(({ traits }) => !traits.hostChoseHandles)?.handles[0];
    if (list.length > 0) {
      const usable = list.every((handle) => handle < count && handle !== controllersChoice);
      failUnless(usable && new Set(list).size === list.length, NVME_STATUS.invalidPlacementHandleList);
      return list;
    }
    const isFree = (_: unknown, handle: number): boolean => !this.all.some(({ handles }) => handles.includes(handle));
    const handle = controllersChoice ?? configuration.handles.findIndex(isFree);
    failUnless(handle >= 0, NVME_STATUS.invalidPlacementHandleList);
    return [handle];
  }

  /** A namespace is one run of logical pages, in the first gap that holds it. */
  private findRoom(bytes: bigint): number {
    const pages = Math.ceil(Number(bytes) / PAGE_BYTES);
    let start = 0;
    for (const { volume } of this.all.toSorted((a, b) => a.volume.firstPage - b.volume.firstPage)) {
      if (volume.firstPage - start >= pages) return start;
      start = volume.firstPage + volume.pages;
    }
    failUnless(this.group.logicalPages - start >= pages, NVME_STATUS.namespaceInsufficientCapacity, {
      commandSpecific: bytes < 2n ** 64n ? bytes : 2n ** 64n - 1n,
    });
    return start;
  }
}
