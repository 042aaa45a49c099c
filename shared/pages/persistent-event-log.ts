import { LOG_ID } from '../nvme/admin.js';
import { LPA } from '../nvme/identify-controller.js';
import { eventLogHeader } from '../nvme/persistent-events.js';
import { eventLogStructure } from '../present/event-timeline.js';
import { attribute } from './needs.js';
import { logPage } from './page.js';

export const persistentEventLogPage = {
  ...logPage({
    name: 'persistent-event-log',
    layout: eventLogHeader,
    lid: LOG_ID.persistentEvents,
    scope: 'subsystem',
    needs: {
      ...attribute('lpa', LPA.persistentEvents, 'has no persistent event log (LPA bit 4)'),
      code: 'no-event-log',
    },
    long: true,
  }),
  structure: eventLogStructure,
};
