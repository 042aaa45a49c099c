import { LOG_ID } from '../nvme/admin.js';
import { LPA } from '../nvme/identify-controller.js';
import { telemetryHeader } from '../nvme/telemetry.js';
import { attribute } from './needs.js';
import { logPage } from './page.js';
import type { Need } from './page.js';

const needs: Need = { ...attribute('lpa', LPA.telemetry, 'has no telemetry (LPA bit 3)'), code: 'no-telemetry' };
const TELEMETRY = { layout: telemetryHeader, scope: 'controller', needs, long: true } as const;

export const hostTelemetryPage = logPage({ ...TELEMETRY, name: 'telemetry-log', lid: LOG_ID.telemetryHost });

export const controllerTelemetryPage = logPage({
  ...TELEMETRY,
  name: 'telemetry-ctrl-log',
  lid: LOG_ID.telemetryController,
});
