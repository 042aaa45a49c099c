import { z } from 'zod';
import { SIMULATED_WORKLOADS, SIMULATOR_ACTIONS } from '../../../shared/api/simulator.js';
import { faultsSchema, MAX_WORKLOAD_BYTES_PER_SECOND } from '../../simulator/chassis-file.js';
import type { Panel } from '../../simulator/panel.js';
import type { Panels } from '../../simulator/panels.js';
import { found } from '../http-error.js';
import { route } from '../route.js';
import type { Route } from '../route.js';

const change = z.strictObject({
  workload: z
    .strictObject({
      kind: z.enum(SIMULATED_WORKLOADS),
      hints: z.boolean(),
      bytes_per_second: z.number().min(0).max(MAX_WORKLOAD_BYTES_PER_SECOND),
    })
    .partial()
    .optional(),
  faults: faultsSchema.optional(),
});

export function simulatorRoutes(panels: Panels): Route[] {
  const panelOf = (id: string): Panel => found(panels.get(id), 'simulated drive');
  return [
    route('GET /simulator/drives/:id', { summary: "A simulated drive's workload and faults" }, ({ param }) =>
      panelOf(param('id')).state(),
    ),
    route(
      'PATCH /simulator/drives/:id',
      { summary: 'Change the workload or faults', body: change },
      ({ param, body }) => panelOf(param('id')).change(body),
    ),
    route(
      'POST /simulator/drives/:id/actions',
      {
        summary: 'Pull, insert, replace or power-cycle the drive',
        body: z.strictObject({ action: z.enum(SIMULATOR_ACTIONS) }),
      },
      ({ param, body }) => panelOf(param('id')).act(body.action),
    ),
    route(
      'GET /simulator/drives/:id/media',
      {
        summary: "The simulator's own view of the reclaim units of one endurance group",
        query: z.object({ endurance_group: z.coerce.number().int().min(1).default(1) }),
      },
      ({ param, query }) => found(panelOf(param('id')).media(query.endurance_group), 'endurance group'),
    ),
  ];
}
