import {
  FDP_ATTRIBUTE,
  FDP_EVENT_LOG,
  fdpConfigurations,
  fdpConfigurationSize,
  fdpHandleUsage,
  fdpStatistics,
  HANDLE_TYPE,
  HANDLE_USE,
} from '../../../shared/nvme/fdp.js';
import { NVME_STATUS } from '../../../shared/nvme/status.js';
import type { EnduranceGroup } from '../endurance-group.js';
import { failUnless } from '../failure.js';
import { PAGE_BYTES, reclaimGroupBitsOf } from '../group-geometry.js';
import { MAX_FDP_NAMESPACES } from '../namespaces.js';
import type { FdpConfigurationSpec } from '../spec.js';
import type { LogQuery } from './request.js';

export function requireFdpEnabled(group: EnduranceGroup): FdpConfigurationSpec {
  failUnless(group.configuration, NVME_STATUS.fdpDisabled);
  return group.configuration;
}

export function configurationsLog(group: EnduranceGroup): Uint8Array {
  const configs = group.configurations.map((configuration) => {
    const { handles, reclaimGroups, volatileWriteCache, valid = true } = configuration;
    return {
      size: fdpConfigurationSize(handles.length),
      fdpa:
        (valid ? FDP_ATTRIBUTE.valid : 0) |
        (volatileWriteCache ? FDP_ATTRIBUTE.volatileWriteCache : 0) |
        reclaimGroupBitsOf(configuration),
      nrg: reclaimGroups,
      nruh: handles.length,
      maxpids: reclaimGroups * handles.length - 1,
      nnss: MAX_FDP_NAMESPACES,
      runs: BigInt(group.geometryFor(configuration).pagesPerUnit * PAGE_BYTES),
      erutl: configuration.timeLimitSeconds,
      ruhs: handles.map((isolation) => ({
        ruht: isolation === 'initial' ? HANDLE_TYPE.initiallyIsolated : HANDLE_TYPE.persistentlyIsolated,
      })),
    };
  });
  return fdpConfigurations.encode({ n: configs.length - 1, size: fdpConfigurations.sizeOf({ configs }), configs });
}

export function handleUsageLog(group: EnduranceGroup): Uint8Array {
  const ruhus = requireFdpEnabled(group).handles.map((_, handle) => {
    const user = group.namespaces.find(({ handles }) => handles.includes(handle));
    if (!user) return { ruha: HANDLE_USE.unused };
    return { ruha: user.traits.hostChoseHandles ? HANDLE_USE.hostSpecified : HANDLE_USE.controllerSpecified };
  });
  return fdpHandleUsage.encode({ nruh: ruhus.length, ruhus });
}

export function statisticsLog(group: EnduranceGroup): Uint8Array {
  requireFdpEnabled(group);
  return fdpStatistics.encode(group.statistics());
}

export function eventsLog(group: EnduranceGroup, { lsp }: LogQuery): Uint8Array {
  requireFdpEnabled(group);
  return group.events.page(lsp & FDP_EVENT_LOG.host ? 'host' : 'controller');
}
