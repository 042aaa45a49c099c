import { LOG_ID } from '../nvme/admin.js';
import { reservationNotificationLog } from '../nvme/io.js';
import { logPage } from './page.js';

export const resvNotifLogPage = logPage({
  name: 'resv-notif-log',
  layout: reservationNotificationLog,
  lid: LOG_ID.reservationNotification,
  scope: 'controller',
  consumes: true,
  mayBeZeros: true,
});
