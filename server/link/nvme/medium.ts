import type { Bus } from '../bus.js';
import type { Link, Medium } from '../link.js';
import type { Target } from '../target-type.js';
import { InBandPort } from './admin-port.js';
import { exchangeInBand, needsMctpError } from './mi-in-band.js';
import { nvmeNode } from './node.js';
import type { NvmeNode } from './node.js';

/** The drive behind a device node. Opening touches nothing, so it succeeds for a node that comes later. */
export function openInBand(path: string, bus: Bus, node: NvmeNode = nvmeNode(path)): Medium {
  const ports = new Set<InBandPort>();

  function link(target: Target): Link {
    const port = new InBandPort(node, target, bus);
    ports.add(port);
    return {
      target,
      bus,
      mctp: needsMctpError(),
      smbus: null,
      admin: port,
      mi: (request) => exchangeInBand(port, request),
      namespaceId: () => node.namespaceId(),
      turn: (priority, work, purpose) => bus.holdFor(target, priority, work, purpose),
      async close() {
        ports.delete(port);
        port.close();
      },
    };
  }

  return { link, close: async () => ports.forEach((port) => port.close()) };
}
