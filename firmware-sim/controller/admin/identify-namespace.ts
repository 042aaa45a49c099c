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
import { ENDURANCE_GROUP_ID, PAGE_BYTES } from '../endurance-group.js';
import { failUnless, requireField } from '../failure.js';
import { IO_CAPABILITIES } from '../io/index.js';
import type { Model } from '../model.js';
import { LBA_FORMATS } from '../namespace.js';
import type { Namespace } from '../namespace.js';

// In each of these, a null namespace asks for what all namespaces have in common.

const NO_LIMIT = 0xffff_ffff;

/** The fields that every form of Identify Namespace repeats, from one place so that they cannot differ. */
function commonFields(model: Model, namespace: Namespace | null): Record<'nmic' | 'rescap' | 'fpi' | 'endgid', number> {
  return {
    nmic: (namespace?.traits.shared ?? model.controllers.length > 1) ? NMIC_SHARED : 0,
    rescap: IO_CAPABILITIES.rescap,
    fpi: FPI_SUPPORTED | (namespace?.formatPercentLeft(model.nowMs) ?? 0),
    endgid: namespace ? ENDURANCE_GROUP_ID : 0,
  };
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
    nguid: namespace.traits.nguid,
    ...namespace.choice,
  };
  return identifyNamespace.encode({
    nsfeat: nsfeat | COMMON_NSFEAT.uidReuse,
    mc,
    dpc,
    dlfeat,
    nlbaf: LBA_FORMATS.length - 1,
    lbafs: LBA_FORMATS,
    ...commonFields(model, namespace),
    ...own,
  });
}

/** CNS 08h. */
export function describeIndependently(model: Model, namespace: Namespace | null): Uint8Array {
  return independentNamespace.encode({
    nsfeat:
      COMMON_NSFEAT.uidReuse | (namespace && !model.group.hasVolatileCache ? COMMON_NSFEAT.noVolatileWriteCache : 0),
    ...commonFields(model, namespace),
    nstat: namespace && !model.options.stress().notReady ? 1 : 0,
  });
}

/** CNS 05h and 1Bh. */
export function describeForCommandSet(model: Model, namespace: Namespace | null, commandSet: number): Uint8Array {
  const own = namespace?.commandSet ?? commandSet;
  requireField(own === commandSet || (own === COMMAND_SET.zoned && commandSet === COMMAND_SET.nvm));
  if (commandSet === COMMAND_SET.zoned) {
    const lbafe = LBA_FORMATS.map(({ ds }) => ({ zsze: BigInt(zoneBytes(model) / 2 ** ds) }));
    return zonedNamespace.encode({ mar: NO_LIMIT, mor: NO_LIMIT, lbafe });
  }
  if (commandSet === COMMAND_SET.nvm) return NO_BYTES;
  return keyValueNamespace.encode({
    nsze: BigInt((namespace?.volume.pages ?? 0) * PAGE_BYTES),
    nguid: namespace?.traits.nguid,
    kvfs: [{ kml: 16, vml: PAGE_BYTES }],
    ...commonFields(model, namespace),
  });
}

/** A zone is one reclaim unit. */
function zoneBytes({ group }: Model): number {
  return group.pagesPerUnit * PAGE_BYTES;
}

/** CNS 03h. */
export function describeIdentifiers({ traits }: Namespace): Uint8Array {
  return namespaceDescriptors.encode({
    ns_descs: [
      { nidt: DESCRIPTOR_TYPE.nguid, nidl: 16, nid: toHex(traits.nguid) },
      { nidt: DESCRIPTOR_TYPE.csi, nidl: 1, nid: toHex(Uint8Array.of(traits.commandSet)) },
    ],
  });
}
