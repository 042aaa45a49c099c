import type { DriveSource } from '../../../shared/api/source.js';
import { DriveList, driveQuerySchema } from '../drive-list.js';
import { pageReady } from '../page-ready.js';
import { route } from '../route.js';
import type { Route } from '../route.js';

export function driveListRoutes(source: DriveSource): Route[] {
  const list = new DriveList(source);
  return [
    route(
      'GET /drives',
      {
        summary: 'Slots with their state and latest figures: all, or a page. X-Total-Count says how many match',
        query: driveQuerySchema,
      },
      async ({ query, response }) => {
        await pageReady(source, list, query);
        const { drives, matching } = list.select(query);
        response.set('X-Total-Count', String(matching));
        return drives;
      },
    ),
    route('GET /summary', { summary: 'How many drives there are in each state' }, async () => {
      await source.fleet?.outlined;
      return list.summary();
    }),
  ];
}
