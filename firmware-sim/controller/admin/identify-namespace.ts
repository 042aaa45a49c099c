import { NO_BYTES, toHex } from '../../../shared/bytes.js';
import { COMMAND_SET } from '../../../shared/nvme/admin.js';
import { DESCRIPTOR_TYPE, namespaceDescriptors } from '../../../shared/nvme/identify-lists.js';
import {
  COMMON_NSFEAT,
  FPI_SUPPORTED,
  identifyNamespace,
  independentNamespace,
  keyValueNamespace,
  NMIC_SHARED,
  zonedNamespace,
} from '../../../shared/nvme/identify-namespace.js';
import { NVME_STATUS } from '../../../shared/nvme/status.js';
import { PAGE_BYTES } from '../endurance-group.js';
import { failUnless, requireField } from '../failure.js';
import { IO_CAPABILITIES } from '../io/index.js';
import type { Model } from '../model.js';
import { isAvailable, LBA_FORMATS } from '../namespace.js';
import type { Namespace } from '../namespace.js';

// In each of these, a null namespace asks for what all namespaces have in common.

const NO_LIMIT = 0xffff_ffff;

/** The fields that every form of Identify Namespace repeats, from one place so that they cannot differ. */
function commonFields(model: Model, namespace: Namespace | null): Record<'nmic' | 'rescap' | 'fpi' | 'endgid', number> {
  return {
    nmic: (namespace?.traits.shared ?? model.controllers.length > 1) ? NMIC_SHARED : 0,
    rescap: IO_CAPABILITIES.rescap,
    fpi: FPI_SUPPORTED | (namespace?.formatPercentLeft(model.nowMs) ?? 0),
    endgid: namespace?.group.id ?? 0,
  };
}

/** NSATTR. Bit 0 is set when writes fail for any reason, and Linux then makes the disk read-only. */
const attributesOf = (model: Model, namespace: Namespace | null): number =>
  namespace && model.options.stress().readOnly ? 1 : 0;

/** A format that is not available keeps its index, with a block size of 0. */
function formatsFor(model: Model, namespace: Namespace | null): { ds: number; ms: number; rp: number }[] {
  const groups = namespace ? [namespace.group] : model.groups;
  return LBA_FORMATS.map((format) =>
    groups.some((group) => isAvailable(format, group)) ? format : { ds: 0, ms: 0, rp: 0 },
  );
}

/** CNS 00h and 11h. A zoned namespace is made of logical blocks too. */
export function describeBlocks(model: Model, namespace: Namespace | null): Uint8Array {
  failUnless(namespace?.commandSet !== COMMAND_SET.keyValue, NVME_STATUS.invalidCommandSet);
  const { nsfeat, mc, dpc, dlfeat } = IO_CAPABILITIES;
  const own = namespace && {
    nsze: BigInt(namespace.volume.blocks),
    ncap: BigInt(namespace.volume.blocks),
    nuse: BigInt(namespace.volume.usedBlocks()),
    nvmcap: BigInt(namespace.volume.pages * PAGE_BYTES),
    ...namespace.choice,
  };
  return identifyNamespace.encode({
    nsfeat,
    mc,
    dpc,
    dlfeat,
    nsattr: attributesOf(model, namespace),
    nlbaf: LBA_FORMATS.length - 1,
    lbafs: formatsFor(model, namespace),
    ...commonFields(model, namespace),
    ...own,
  });
}

/** CNS 08h. */
export function describeIndependently(model: Model, namespace: Namespace | null): Uint8Array {
  const { notReady, fatal } = model.options.stress();
  return independentNamespace.encode({
    nsattr: attributesOf(model, namespace),
    nsfeat: namespace && !namespace.group.hasVolatileCache ? COMMON_NSFEAT.noVolatileWriteCache : 0,
    ...commonFields(model, namespace),
    nstat: namespace && !notReady && !fatal ? 1 : 0,
  });
}

/** CNS 05h and 1Bh. */
export function describeForCommandSet(model: Model, namespace: Namespace | null, commandSet: number): Uint8Array {
  const own = namespace?.commandSet ?? commandSet;
  requireField(own === commandSet || (own === COMMAND_SET.zoned && commandSet === COMMAND_SET.nvm));
  if (commandSet === COMMAND_SET.zoned) {
    // A zone is one reclaim unit.
    const zoneBytes = (namespace ?? model).group.pagesPerUnit * PAGE_BYTES;
    const lbafe = formatsFor(model, namespace).map(({ ds }) => ({ zsze: BigInt(ds && zoneBytes / 2 ** ds) }));
    return zonedNamespace.encode({ mar: NO_LIMIT, mor: NO_LIMIT, lbafe });
  }
  if (commandSet === COMMAND_SET.nvm) return NO_BYTES;
  return keyValueNamespace.encode({
    nsze: BigInt((namespace?.volume.pages ?? 0) * PAGE_BYTES),
    kvfs: [{ kml: 16, vml: PAGE_BYTES }],
    ...commonFields(model, namespace),
  });
}

/** CNS 03h. An NGUID or EUI-64 needs a maker's OUI, and this maker has none. */
export function describeIdentifiers({ traits }: Namespace): Uint8Array {
  return namespaceDescriptors.encode({
    ns_descs: [
      { nidt: DESCRIPTOR_TYPE.uuid, nidl: 16, nid: toHex(traits.uuid()) },
      { nidt: DESCRIPTOR_TYPE.csi, nidl: 1, nid: toHex(Uint8Array.of(traits.commandSet)) },
    ],
  });
}
