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
import { PAGE_BYTES, reclaimGroupBitsOf } from '../endurance-group.js';
import { failUnless } from '../failure.js';
import type { Model } from '../model.js';
import { MAX_FDP_NAMESPACES } from '../namespaces.js';
import { FDP_CONFIGURATIONS } from '../spec.js';
import type { FdpConfigurationSpec } from '../spec.js';
import type { LogQuery } from './logs.js';

export function requireFdpEnabled({ group }: Model): FdpConfigurationSpec {
  failUnless(group.configuration, NVME_STATUS.fdpDisabled);
  return group.configuration;
}

export function configurationsLog({ model }: LogQuery): Uint8Array {
  const configs = FDP_CONFIGURATIONS.map((configuration) => {
    const { handles, reclaimGroups, volatileWriteCache } = configuration;
    return {
      size: fdpConfigurationSize(handles.length),
      fdpa:
        FDP_ATTRIBUTE.valid |
        (volatileWriteCache ? FDP_ATTRIBUTE.volatileWriteCache : 0) |
        reclaimGroupBitsOf(configuration),
      nrg: reclaimGroups,
      nruh: handles.length,
      maxpids: reclaimGroups * handles.length - 1,
      nnss: MAX_FDP_NAMESPACES,
      runs: BigInt(model.group.pagesPerUnit * PAGE_BYTES),
      erutl: configuration.timeLimitSeconds,
      ruhs: handles.map((isolation) => ({
        ruht: isolation === 'initial' ? HANDLE_TYPE.initiallyIsolated : HANDLE_TYPE.persistentlyIsolated,
      })),
    };
  });
  return fdpConfigurations.encode({ n: configs.length - 1, size: fdpConfigurations.sizeOf({ configs }), configs });
}

export function handleUsageLog({ model }: LogQuery): Uint8Array {
  const ruhus = requireFdpEnabled(model).handles.map((_, handle) => {
    const user = model.namespaces.all.find(({ handles }) => handles.includes(handle));
    if (!user) return { ruha: HANDLE_USE.unused };
    return { ruha: user.traits.hostChoseHandles ? HANDLE_USE.hostSpecified : HANDLE_USE.controllerSpecified };
  });
  return fdpHandleUsage.encode({ nruh: ruhus.length, ruhus });
}

export function statisticsLog({ model }: LogQuery): Uint8Array {
  requireFdpEnabled(model);
  return fdpStatistics.encode(model.group.statistics());
}

export function eventsLog({ model, lsp }: LogQuery): Uint8Array {
  requireFdpEnabled(model);
  return model.group.events.page(lsp & FDP_EVENT_LOG.host ? 'host' : 'controller');
}
