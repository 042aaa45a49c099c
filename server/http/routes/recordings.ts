import type { Monitor } from '../../monitor/monitor.js';
import { found } from '../http-error.js';
import { route } from '../route.js';
import type { Route } from '../route.js';

export function recordingRoutes(monitor: Monitor): Route[] {
  return [
    route(
      'GET /drives/:id/recordings',
      { summary: 'The snapshots that were saved when the drive turned critical, newest first' },
      async ({ param }) => ({ recordings: found(await monitor.recordings(param('id')), 'drive') }),
    ),
    route(
      'GET /recordings/:name',
      { summary: 'One such snapshot. It waits for one that is still being made', produces: ['application/gzip'] },
      async ({ param, response }) => {
        const bytes = found(await monitor.recorder?.read(param('name')), 'recording, or it is no longer kept');
        response.attachment(param('name')).type('application/gzip').send(Buffer.from(bytes));
        return undefined;
      },
    ),
  ];
}
